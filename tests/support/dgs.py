"""Small DGS exports, written from lists of objects."""

import json

from gridworth_api.reading.files import UploadedFiles
from tests.support.reading import read_network

CABLE = {"rline": 0.2, "xline": 0.1, "cline": 0.25, "sline": 0.3, "InomAir": 0.25, "cohl_": 0}
NAMEPLATE = {"strn": 10, "utrn_h": 110, "utrn_l": 20, "uktr": 10, "pcutr": 600, "nt2ag": 5}


class Dgs:
    """An object's ID is its name."""

    def __init__(self):
        self.tables = {}

    def add(self, kind, key, *terminals, **cells):
        """Its cubicles are `key.0`, `key.1` and so on."""
        self.tables.setdefault(kind, {})[key] = {"FID": key, "loc_name": key, **cells}
        for side, terminal in enumerate(terminals):
            self.add("StaCubic", f"{key}.{side}", fold_id=terminal, obj_bus=side, obj_id=key)
        return self

    def change(self, key, **cells):
        next(table for table in self.tables.values() if key in table)[key] |= cells
        return self

    def _tables(self):
        for kind, table in self.tables.items():
            columns = list(dict.fromkeys(column for row in table.values() for column in row))
            yield kind, columns, [[row.get(column) for column in columns] for row in table.values()]

    def ascii(self):
        lines = ["* An invented network", "$$General;FID(a:40);Descr(a:40);Val(a:40)", "1;Version;7.0"]
        for kind, columns, rows in self._tables():
            lines.append(";".join([f"$${kind}", *(f"{column}(a:40)" for column in columns)]))
            lines += ["  " + ";".join("" if cell is None else str(cell) for cell in row) for row in rows]
        return "\n".join(lines) + "\n"

    def json(self):
        return json.dumps({kind: {"Attributes": columns, "Values": rows} for kind, columns, rows in self._tables()})

    def read(self):
        return read_dgs(self.ascii())


def read_dgs(content):
    return read_network("a.dgs", UploadedFiles({"a.dgs": content.encode() if isinstance(content, str) else content}))


def feeder():
    """Grid, HV, T1, A, L1 (2 km), B, L2 (3 km), C; with a load at B and at C."""
    model = Dgs().add("ElmNet", "Net", frnom=50).add("TypLne", "cable", **CABLE).add("TypTr2", "plate", **NAMEPLATE)
    for name, kv in (("HV", 110), ("A", 20), ("B", 20), ("C", 20)):
        model.add("ElmTerm", name, uknom=kv, fold_id="Net")
    model.add("ElmXnet", "Grid", "HV", bustp="SL", usetp=1.02).add("ElmTr2", "T1", "HV", "A", typ_id="plate")
    model.add("ElmLne", "L1", "A", "B", typ_id="cable", dline=2).add("ElmLne", "L2", "B", "C", typ_id="cable", dline=3)
    return model.add("ElmLod", "Town", "B", plini=2.5, qlini=0.5).add("ElmLod", "Farm", "C", plini=1, qlini=0.25)


def row_of(read, name):
    network = read.network
    return next(
        row for row in (*network.equipment(), *network.loads, *network.shunts, *network.buses) if row.id == name
    )


def warned(read, code):
    """The text of that warning; empty if there is none."""
    return "".join(str(message) for message in read.notes if message.code.endswith(code))
