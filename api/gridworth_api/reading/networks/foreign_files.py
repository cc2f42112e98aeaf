"""Files that hold a network in a form that cannot be read, and how to export each."""

import posixpath

from gridworth_core.messages.message import Message

_PICKLE = Message.error("network_file_is_pickle", "it is a pickle, which could run code; save it with to_json")
_MAT = Message.error("network_file_is_mat", "it is a MAT-file; save it as a .m file with savecase")
_POWERFACTORY = Message.error(
    "network_file_is_powerfactory_project",
    "it is a PowerFactory project; activate it there and use File > Export > DGS Format, as ASCII or JSON",
)
_DGS_OTHER = Message.error(
    "network_file_is_other_dgs", "it is DGS in XML or a workbook; export it again as ASCII or JSON"
)
_PSSE = Message.error(
    "network_file_is_psse_case",
    "it is a PSS/E saved case; open it there and save it as Power Flow Raw Data, version 32 to 35",
)
_CYME = Message.error(
    "network_file_is_cyme_project",
    "it is a CYME study or database; export its network, equipment and load as text (ASCII) files, "
    "and give them together",
)
_OTHER_TOOL = Message.error(
    "network_file_of_other_tool", "it is the project of a tool that is not read; export it as CGMES or as PSS/E RAW"
)
_ARCHIVE = Message.error("network_file_is_other_archive", "it is an archive of a kind that is not read; give a zip")
_BY_START = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): _PICKLE,
    (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"): _MAT,
    (b"FuP_pHyS",): _PSSE,
    (b"\x00\x01\x00\x00Standard Jet", b"\x00\x01\x00\x00Standard ACE"): _CYME,
    (b"Rar!", b"7z\xbc\xaf", b"\x1f\x8b"): _ARCHIVE,
}
_BY_ENDING = {
    **dict.fromkeys((".pfd", ".dz", ".dle"), _POWERFACTORY),
    **dict.fromkeys((".sav", ".savx", ".rawx"), _PSSE),
    **dict.fromkeys((".sxst", ".xst", ".mdb", ".accdb"), _CYME),
    **dict.fromkeys((".pwb", ".aux", ".epc", ".nepprj", ".sin", ".oti", ".glm", ".uct", ".xiidm"), _OTHER_TOOL),
}


def refusal_of(path: str, content: bytes) -> Message | None:
    by_start = next((refusal for starts, refusal in _BY_START.items() if content.startswith(starts)), None)
    by_root = _DGS_OTHER if b"<DGS" in content[:2000] else None
    return by_start or by_root or _BY_ENDING.get(posixpath.splitext(path.lower())[1])
