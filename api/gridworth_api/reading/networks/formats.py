"""Tell from its content what kind of network file this is, and read it."""

from typing import Any

from gridworth_api.reading.documents import parse_document
from gridworth_api.reading.networks.draft import TABLES, Draft
from gridworth_api.reading.networks.from_matpower.case import read_matpower
from gridworth_api.reading.networks.from_pandapower.frames import is_pandapower
from gridworth_api.reading.networks.from_pandapower.network import read_pandapower
from gridworth_api.reading.networks.pruning import prune
from gridworth_api.reading.text import UnreadableError, decode

_FORMATS = (
    "a network file is pandapower JSON, a MATPOWER .m case, a workbook, or the network.json of `gridworth convert`"
)
_BINARY_STARTS = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, which could run code; save it with to_json",
    (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"): "a MAT-file; save it as a .m file with savecase",
}


def read_network_file(name: str, content: bytes, encoding: str | None) -> Draft | dict[str, Any]:
    """Another tool's network as a draft; or one in a study's own form, whose tables may still be in files."""
    for starts, what in _BINARY_STARTS.items():
        if content.startswith(starts):
            raise UnreadableError(f"it is {what}")
    text, doubt = decode(content, encoding)
    if not text.strip() or text.lstrip().startswith("{") or name.lower().endswith(".json"):
        document = parse_document(text, "json")
        if isinstance(document, dict) and not document.keys().isdisjoint(TABLES):
            # In the other formats only comments and names, which are not imported, depend on the encoding.
            if doubt:
                raise UnreadableError('it is not UTF-8; save it so, or add "encoding" beside "file"')
            return document
        if not is_pandapower(document):
            raise UnreadableError(f"it holds no network; {_FORMATS}")
        draft = read_pandapower(document)
    elif name.lower().endswith(".m") or "baseMVA" in text:
        draft = read_matpower(text)
    else:
        raise UnreadableError(f"its format is not known; {_FORMATS}")
    draft.stop_if_faulty()
    prune(draft)
    return draft
