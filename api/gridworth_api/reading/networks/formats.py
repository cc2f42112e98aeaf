"""Tell from its content what kind of network file this is, and read it."""

from typing import Any

from gridworth_api.reading.documents import parse_document
from gridworth_api.reading.networks.builder import TABLES, NetworkBuilder
from gridworth_api.reading.networks.from_matpower.case import read_matpower
from gridworth_api.reading.networks.from_pandapower.frames import is_pandapower
from gridworth_api.reading.networks.from_pandapower.network import read_pandapower
from gridworth_api.reading.networks.unsupplied import drop_unsupplied
from gridworth_api.reading.text import UnreadableError, decode
from gridworth_core.messages.message import Message

_FORMATS = Message.phrase(
    "network_file_formats",
    "a network file is pandapower JSON, a MATPOWER .m case, a workbook, or the network.json of `gridworth convert`",
)
_BINARY_STARTS = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): Message.error(
        "network_file_is_pickle", "it is a pickle, which could run code; save it with to_json"
    ),
    (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"): Message.error(
        "network_file_is_mat", "it is a MAT-file; save it as a .m file with savecase"
    ),
}


def read_network_file(name: str, content: bytes, encoding: str | None) -> NetworkBuilder | dict[str, Any]:
    """Another tool's network, in its builder; or one in a study's own form, whose tables may still be in files."""
    for starts, refusal in _BINARY_STARTS.items():
        if content.startswith(starts):
            raise UnreadableError(refusal)
    text, encoding_assumed = decode(content, encoding)
    if not text.strip() or text.lstrip().startswith("{") or name.lower().endswith(".json"):
        document = parse_document(text, "json")
        if isinstance(document, dict) and not document.keys().isdisjoint(TABLES):
            # In the other formats only comments and names, which are not imported, depend on the encoding.
            if encoding_assumed:
                raise UnreadableError(
                    Message.error(
                        "network_file_not_utf8", 'it is not UTF-8; save it so, or add "encoding" beside "file"'
                    )
                )
            return document
        if not is_pandapower(document):
            raise UnreadableError(
                Message.error("file_without_network", "it holds no network; {formats}", formats=_FORMATS)
            )
        builder = read_pandapower(document)
    elif name.lower().endswith(".m") or "baseMVA" in text:
        builder = read_matpower(text)
    else:
        raise UnreadableError(
            Message.error("network_format_unknown", "its format is not known; {formats}", formats=_FORMATS)
        )
    builder.stop_if_faulty()
    drop_unsupplied(builder)
    builder.drop_limits_without_room()
    return builder
