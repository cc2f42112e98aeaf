"""Inputs for datasets and variants."""

import io

from openpyxl import Workbook

# Two lines side by side, a generator at the reference bus, voltage limits and a unit out of service.
CASE = b"""function mpc = feeder
mpc.version = '2';
mpc.baseMVA = 10;
mpc.bus = [1 3 0 0 0 0 1 1 0 11 1 1.05 0.95; 2 1 2 1 0 0 1 1 0 11 1 1.05 0.95; 3 1 1 0 0 0 1 1 0 11 1 1.05 0.95];
mpc.gen = [1 3 0 5 -5 1 10 1 9 0; 2 1 0 1 -1 1 10 0 1 0];
mpc.branch = [1 2 0.01 0.02 0 5 0 0 0 0 1; 1 2 0.01 0.02 0 4 0 0 0 0 1; 2 3 0.01 0.02 0 5 0 0 0 0 1];
"""
RATES = [{"type": "line", "failure_rate_per_year": 0.1, "repair_hours": 4}]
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
