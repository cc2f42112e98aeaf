"""Workbooks made and read by another library than the product's."""

import io

import openpyxl


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def workbook(edit=lambda book: None, /, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    edit(book)
    return saved(book)


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))
