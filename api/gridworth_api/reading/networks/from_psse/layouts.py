"""The sections of a RAW file and their columns, in the names of PSS/E's manual. `-` is a column that is not read."""

import re
from functools import cache

VERSIONS = range(29, 36)
HEADER = ("IC", "SBASE", "REV", "XFRRAT", "NXFRAT", "BASFRQ")
TEXT_COLUMNS = frozenset(("NAME", "ID", "CKT"))
BUS_COLUMNS = re.compile(r"[IJK]|IREG|(?:IP|IB|IBUS)\d+|VCONVN?")
# Those that have no limit as their default.
LIMIT_COLUMNS = re.compile(r"[PQ][TB]|RATE.*|M(?:AX|IN)Q\d|SHMX|[NE]V(?:HI|LO)")
# In the file's order, each with the words by which the comment before it may announce it.
SECTIONS = {
    "bus": "BUS",
    "load": "LOAD",
    "fixed_shunt": "FIXED",
    "machine": "GENERATOR",
    "branch": "BRANCH|NON.?TRANSFORMER",
    "switch": "SYSTEM SWITCHING",
    "transformer": "TRANSFORMER (?!IMP)",
    "area": "AREA",
    "two_terminal": "TWO.TERMINAL",
    "vsc": "VSC|VOLTAGE SOURCE",
    "correction": "(?:TRANSFORMER )?IMPEDANCE",
    "multi_terminal": "MULTI.TERMINAL",
    "multi_section": "MULTI.SECTION",
    "zone": "ZONE",
    "transfer": "INTER.AREA",
    "owner": "OWNER",
    "facts": "FACTS",
    "switched_shunt": "SWITCHED SHUNT",
    "gne": "GNE",
    "induction": "INDUCTION",
    "substation": "SUBSTATION",
}
_OWNERS, _LATER_RATINGS = "- " * 8, "- " * 9
# By the first version that has the layout.
_LAYOUTS = {
    "bus": {29: "I NAME BASKV IDE GL BL - - VM VA", 31: "I NAME BASKV IDE - - - VM VA NVHI NVLO EVHI EVLO"},
    "load": {
        29: "I ID STATUS AREA ZONE PL QL IP IQ YP YQ - - INTRPT",
        34: "I ID STATUS AREA ZONE PL QL IP IQ YP YQ - - INTRPT DGENP DGENQ DGENF",
    },
    "fixed_shunt": {29: "I ID STATUS GL BL"},
    "machine": {
        29: f"I ID PG QG QT QB VS IREG - - - - - - STAT - PT PB {_OWNERS} WMOD WPF",
        35: f"I ID PG QG QT QB VS IREG - - - - - - - STAT - PT PB - {_OWNERS} WMOD WPF",
    },
    "branch": {
        29: "I J CKT R X B RATE1 RATE2 RATE3 GI BI GJ BJ STAT LEN",
        31: "I J CKT R X B RATE1 RATE2 RATE3 GI BI GJ BJ STAT - LEN",
        34: f"I J CKT R X B NAME RATE1 RATE2 RATE3 {_LATER_RATINGS} GI BI GJ BJ STAT - LEN",
    },
    "switch": {29: f"I J CKT X RATE1 RATE2 RATE3 {_LATER_RATINGS} STAT NSTAT - STYPE NAME"},
    "transformer": {29: f"I J K CKT CW CZ CM MAG1 MAG2 - NAME STAT {_OWNERS} - ZCOD"},
    "impedances": {29: "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1 VMSTAR ANSTAR"},
    # `#` is the winding's number.
    "winding": {
        29: "WINDV# NOMV# ANG# RATE#-1 RATE#-2 RATE#-3 COD# - RMA# RMI# - - - TAB#",
        34: f"WINDV# NOMV# ANG# RATE#-1 RATE#-2 RATE#-3 {_LATER_RATINGS} COD# - RMA# RMI# - - - TAB#",
        35: f"WINDV# NOMV# ANG# RATE#-1 RATE#-2 RATE#-3 {_LATER_RATINGS} COD# - - RMA# RMI# - - - TAB#",
    },
    "two_terminal": {29: "NAME MDC RDC SETVL VSCHD - RCOMP"},
    "two_terminal_end": {29: "IP#"},
    "vsc": {29: "NAME MDC RDC"},
    "vsc_end": {29: "IBUS# TYPE# MODE# DCSET# ACSET# ALOSS# BLOSS# MINLOSS# - - - MAXQ# MINQ#"},
    "multi_terminal": {29: "NAME NCONV NDCBS NDCLN MDC VCONV - VCONVN"},
    "multi_terminal_end": {29: f"IB# {'- ' * 11} SETVL#"},
    "facts": {29: "NAME I J MODE PDES QDES VSET SHMX - - - - - - - - SET1 SET2"},
    "switched_shunt": {
        29: "I MODSW - - - - BINIT",
        30: "I MODSW - - - - - BINIT",
        32: "I MODSW ADJM STAT - - - - - BINIT",
        35: "I ID MODSW ADJM STAT - - - - - - BINIT",
    },
    "gne": {29: "NAME"},
    "induction": {29: "I ID STAT - - - - - - - - - - PSET"},
    "substation": {29: "IS NAME LATI LONG"},
    "node": {29: "NI NAME I STATUS"},
    "node_switch": {29: "NI NJ CKT NAME TYPE STATUS"},
}


def section_order(version: int) -> list[str]:
    names = [name for name in SECTIONS if name != "switch" or version >= 34]
    if version < 31:  # fixed shunts are part of the buses' records
        names = [name for name in names if name not in ("fixed_shunt", "switched_shunt")]
        names.insert(names.index("correction"), "switched_shunt")
    return names


@cache
def columns(layout: str, version: int, number: int = 0) -> tuple[str, ...]:
    """None for a section that has no bearing on the network."""
    known = _LAYOUTS.get(layout, {29: ""})
    return tuple(known[max(first for first in known if first <= version)].replace("#", str(number)).split())
