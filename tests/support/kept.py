"""Inputs for datasets and variants."""

import io

from openpyxl import Workbook

# Not UTF-8, so that reading it gives a warning.
REGISTER = "Tag;Vida;retired\nÑ1;31;yes\nT2;38;yes\nT3;44;yes\nT4;47;yes\nT5;25;no\nT6;40;no\n".encode("cp1252")


def life_study(**reference):
    return {"kind": "life_fit", "assets": reference | {"columns": {"id": "Tag", "age_years": "Vida"}}}


def upload(client, files, **options):
    return client.post("/v1/datasets", files=[("files", file) for file in files.items()], data=options)


def workbook_of(sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()
