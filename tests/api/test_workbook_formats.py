"""Workbooks in other formats than .xlsx, written here record by record."""

import io
import zipfile
from struct import pack

import pytest

from tests.api.test_planners_tables import loads
from tests.support.reading import messages_of

HEADER = ["id", "bus", "Demanda máxima"]
END, FREE = 0xFFFFFFFE, 0xFFFFFFFF


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def xls(fault=None):
    def record(kind, data=b""):
        return pack("<HH", kind, len(data)) + data

    def text(words, length="H"):
        return pack(f"<{length}B", len(words), 1) + words.encode("utf-16-le")

    def opening(start):
        styles = record(0xE0, bytes(20)) + record(0xE0, pack("<HH16x", 0, 164))
        sheet = record(0x85, pack("<I2x", start) + text("S", "B"))
        shown = record(0x41E, pack("<H", 164) + text('0" kW"'))
        return record(0x809, pack("<HH12x", 0x600, 5)) + shown + styles + sheet + record(0x0A)

    texts = [(row, at, each) for row, cells in enumerate([HEADER, ["A", "101"]]) for at, each in enumerate(cells)]
    sheet = record(0x809, pack("<HH12x", 0x600, 16)) + record(0x208, pack("<H10xI", 1, 0x20))
    sheet += b"".join(record(0x204, pack("<3H", row, at, 0) + text(each)) for row, at, each in texts)
    sheet += (
        record(0x205, pack("<3HBB", 1, 2, 0, 42, 1)) if fault == "error" else record(0x203, pack("<3Hd", 1, 2, 1, 250))
    )
    sheet += record(0x203, pack("<3Hd", 65535, 60000, 0, 1)) * (fault == "far")
    stream = (opening(len(opening(0))) + sheet + record(0x0A)).ljust(4096, b"\0")

    def entry(name, kind, child, first, length):
        return pack(
            "<64sHBB3I36xIQ", name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, FREE, FREE, child, first, length
        )

    head = bytes.fromhex("d0cf11e0a1b11ae1") + pack("<16x5H10x8I", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, END, 0, END, 0)
    table = pack("<10I", 0xFFFFFFFD, END, *range(3, 10), END)
    entries = entry("Root Entry", 5, 1, END, 0) + entry("Workbook", 2, FREE, 2, 4096)
    return (head + bytes(4)).ljust(512, b"\xff") + table.ljust(512, b"\xff") + entries.ljust(512, b"\0") + stream


def xlsb(fault=None):
    def record(kind, data=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(data)]) + data

    def text(words):
        return pack("<I", len(words)) + words.encode("utf-16-le")

    sheet = record(129) + record(148, pack("<4I", 0, 1, 0, 2)) + record(145)
    for row, cells in enumerate([HEADER, ["A", "101"]]):
        sheet += record(0, pack("<I7xB5x", row, 0x10 * row))
        sheet += b"".join(record(6, pack("<II", at, 0) + text(each)) for at, each in enumerate(cells))
    sheet += record(3, pack("<IIB", 2, 0, 42)) if fault == "error" else record(5, pack("<IId", 2, 1, 250))
    sheet += (record(0, pack("<I13x", 10**6)) + record(5, pack("<IId", 16000, 0, 1))) * (fault == "far")
    styles = record(615, pack("<I", 1)) + record(44, pack("<H", 164) + text('0" kW"')) + record(616)
    styles += record(617, pack("<I", 2)) + record(47, bytes(16)) + record(47, pack("<HH12x", 0, 164)) + record(618)
    book = (
        record(143)
        + record(156, bytes(8) + text("r1") + text("S"))
        + record(144)
        + record(157, bytes(26))
        + record(132)
    )
    links = (
        '<Relationships xmlns="x"><Relationship Id="r1" Type="x/worksheet" Target="worksheets/1.bin"/></Relationships>'
    )
    root = '<Relationships><Relationship Id="r" Type="x/officeDocument" Target="xl/workbook.bin"/></Relationships>'
    parts = {"workbook.bin": book, "_rels/workbook.bin.rels": links, "styles.bin": styles}
    parts["worksheets/1.bin"] = sheet + record(146) + record(130)
    return zipped({f"xl/{name}": content for name, content in parts.items()} | {"_rels/.rels": root})


def ods(fault=None):
    def cell(words, more='office:value-type="string"'):
        return f"<table:table-cell {more}><text:p>{words}</text:p></table:table-cell>"

    number = 'table:style-name="c" office:value-type="float" office:value="250"'
    peak = (
        cell("#N/A", 'table:formula="NA()" office:value-type="string"') if fault == "error" else cell("250 kW", number)
    )
    far = cell("x", 'table:number-columns-repeated="16000"') * (fault == "far")
    spaces = " ".join(f'xmlns:{name}="{name}"' for name in ("office", "table", "text", "style", "number"))
    content = (
        f'<office:document-content {spaces}><number:number-style style:name="n"><number:text> kW</number:text>'
        '</number:number-style><style:style style:name="c" style:data-style-name="n"/><table:table table:name="S">'
        f"<table:table-row>{''.join(map(cell, HEADER))}</table:table-row>"
        f'<table:table-row table:visibility="filter">{cell("A")}{cell("101")}{peak}</table:table-row>'
        f'<table:table-row table:number-rows-repeated="1000000">{far}</table:table-row>'
        "</table:table></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


@pytest.mark.parametrize("written", [xls, xlsb, ods])
def test_formats_errors_hidden_rows_and_the_size_limit_count_as_in_xlsx(written):
    read = loads(written())
    assert read.study.network.loads[0].peak_mw == 0.25
    assert [(warning.code, warning.values["rows"]) for warning in read.warnings] == [("hidden_rows_read", [2])]
    assert "row 2, column Demanda máxima" in messages_of(loads, written("error"), units={"peak_mw": "kW"})[0]
    assert "GRIDWORTH_MAX_UNPACKED_MB" in messages_of(loads, written("far"))[0]
