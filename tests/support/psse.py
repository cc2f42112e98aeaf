"""Small RAW files: a swing bus GRID at 110 kV, TOWN at 20 kV and MILL at 10 kV, unless others are given."""

from gridworth_api.reading.files import UploadedFiles
from gridworth_api.reading.networks.from_psse.layouts import SECTIONS
from tests.support.reading import read_network

USUAL = {
    "bus": "1,'GRID',110,3\n2,'TOWN',20\n3,'MILL',10",
    "load": "2,'1',1,1,1,10,2",
    "machine": "1,'1'",
    "branch": "1,2,'1',0.01,0.1\n2,3,'1',0.01,0.1",
}
# One of everything, in version 35.
EVERYTHING = {
    "bus": "1,'GRID',110,3,1,1,1,1.02,0,1.08,0.92\n2,'TOWN',20,2,1,1,1,1,-1\n3,'MILL',10,1,1,1,1,0.99,-2",
    "load": "2,'1',1,1,1,10,2,3,1,4,-5,1,1,0,6,1,1\n3,'1',1,1,1,1,0",
    "fixed_shunt": "2,'1',1,0,3",
    "machine": "1,'1',20,5,50,-50,1.02,0,0,100,0,1,0,0,1,1,100,80,0\n2,'1',5,1,9,-9,1.01,3",
    "branch": "1,2,'1',0.01,0.1,0.02,'North',50,60,,,,,,,,,,,0,-0.05,0,0,1,1,12",
    "switch": "2,3,'@1',0.0001,50,,,,,,,,,,,,0,0,1,2,'Coupler'",
    "transformer": "1,2,3,'1',2,3,2,30000,0.005,2,'T1',1\n2e5,0.1,50,1e5,0.1,20,1e5,0.2,20,1,-1\n"
    "115,110,0,50,,,,,,,,,,,,1,2,0,121,99,1.1,0.9,17,1\n21\n10.5",
    "two_terminal": "'LINK',1,5,2,100\n1,2,20,5\n3,2,20,15",
    "vsc": "'VSC',1,5\n1,1,1,100,1.02,10,1,0,0,0,1,20,-20\n3,2,2,1,0.95",
    "correction": "1,0.9,0.8,0,1.1,1.2,0,0,0,0",
    "multi_terminal": "'STAR',2,1,1,1,1\n1,,,,,,,,,,,,100\n2,,,,,,,,,,,,1\n1,1\n1,2,'1'",
    "facts": "'SVG',3,0,1,0,0,1.0,5",
    "switched_shunt": "2,'1',1,0,1,1.05,0.95,0,0,100,'',4,1,2,4",
    "induction": "3,'1',1,1,1,1,1,1,1,1,5,10,2,0.5",
    "substation": "1,'S',-2.5,-79.5\n1,'A',2,1\n2,'B',2,1\n0\n1,2,'1','Q1',2,1\n0\n2,1,'L','1'\n2,2,'B',1,'1'\n0",
}


def raw(version=33, change=0, **sections):
    """Its sections end with a bare 0, as the format allows."""
    names = [name for name in SECTIONS if name != "switch" or version >= 34]
    parts = [f"{(USUAL | sections).get(name, '')}\n0\n".lstrip("\n") for name in names]
    return f"{change}, 100, {version}, 0, 0, 50\ntitle's\n\n" + "0\n" * (version >= 34) + "".join(parts) + "Q\n"


def read_raw(text):
    return read_network("case.raw", UploadedFiles({"case.raw": text.encode() if isinstance(text, str) else text}))


def imported(version=33, **sections):
    return read_raw(raw(version, **sections))


def by_id(rows):
    return {row.id: row for row in rows}


def warning(read, name):
    return next((note.values for note in read.notes if note.code == f"import_psse_{name}"), None)
