"""Tell from their content what kind of network some files hold, and read it."""

import posixpath
import re
from importlib import import_module
from typing import Any

from gridworth_api.reading.documents import parse_document
from gridworth_api.reading.model_files import ModelFiles
from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import TABLES, NetworkBuilder
from gridworth_api.reading.networks.devices import place_devices
from gridworth_api.reading.networks.foreign_files import refusal_of
from gridworth_api.reading.networks.from_matpower.case import read_matpower
from gridworth_api.reading.networks.from_pandapower.frames import is_pandapower
from gridworth_api.reading.networks.from_pandapower.network import read_pandapower
from gridworth_api.reading.networks.unsupplied import drop_unsupplied
from gridworth_api.reading.text import UnreadableError, decode
from gridworth_core.messages.message import Message

_FORMATS = Message.phrase(
    "network_file_formats",
    "a network is PowerFactory DGS, PSS/E RAW, CYME text files, OpenDSS, CIM XML, pandapower JSON, a MATPOWER .m case, "
    "a workbook, or the network.json of `gridworth convert`",
)
_HEAD_BYTES, _ZIP = 2**18, b"PK\x03\x04"
# What a file's text holds, by format. The folder `from_FORMAT` has a module `network` with `read(files, paths)`.
_SIGNS = {
    "cim": r"\A\s*(?=<).*?<rdf:RDF\b",
    "dgs": r"^\$\$\w+[;,\t]|\A\s*\{.*?\"(?:General|Elm\w+)\"\s*:\s*\{\s*\"(?:Attributes|Values)\"",
    "json": r"\A\s*(?:\{|\Z)",
    "cyme": r"^\[GENERAL\].*?^CYM(?:E|DIST)_|^\[[A-Z ]+\]\s*^FORMAT_",
    "matpower": r"baseMVA",
    "psse": r"\A(?:\s*@![^\n]*\n)*\s*(?:[01][ \t]*[, ]|,)[ \t]*(?:\d+\.?\d*(?:[eE][-+]?\d+)?)?[ \t]*"
    r"(?:[, ][ \t]*\d\d\b|,?[ \t]*/|$)",
    "opendss": r"^[ \t]*(?:new\s+(?:object\s*=\s*)?[\"']?\w+\.|(?:redirect|compile)\s+\S)",
}
_OF_SEVERAL_FILES = ("cim", "cyme", "opendss")


def is_zip(content: bytes) -> bool:
    return content.startswith(_ZIP)


def _format_of(content: bytes, encoding: str | None) -> str | None:
    head = content[:_HEAD_BYTES]
    try:
        text = decode(head, encoding)[0]
    except UnreadableError:  # it may have been cut within a character
        text = head.replace(b"\0", b"").decode("latin-1").lstrip("\xff\xfe\xef\xbb\xbf")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    flags = re.MULTILINE | re.DOTALL
    return next(
        (name for name, sign in _SIGNS.items() if re.search(sign, text, flags | re.IGNORECASE * (name == "opendss"))),
        None,
    )


def may_hold_network(name: str, content: bytes, encoding: str | None) -> bool:
    """Rather than a table, whose first line can look like that of a RAW file."""
    ending, found = posixpath.splitext(name.lower())[1], _format_of(content, encoding)
    if ending in (".csv", ".tsv"):
        return found == "dgs"
    by_content = content.strip() and (found or is_zip(content))
    return bool(by_content or refusal_of(name, content) or ending in (".json", ".m", ".raw", ".dss", ".dgs", ".xml"))


def _several(paths: list[str]) -> UnreadableError:
    return UnreadableError(
        Message.error("network_several_models", "it holds several networks; name one as main: {files}", files=paths)
    )


def _model_in_folder(files: ModelFiles, folder: str) -> tuple[str, list[str]]:
    found: dict[str, list[str]] = {}
    paths = list(files.under(folder))
    for path in paths:
        content = files.peek(path)
        if is_zip(content) and b".xml" in content[:1000] and b"[Content_Types]" not in content:
            found.setdefault("cim", []).append(path)  # CGMES profiles are often zipped one by one
        elif (name := _format_of(content, files.encoding)) and (
            name != "json" or (re.search(rb'pandapowerNet|"loads"\s*:', content) and b'"kind"' not in content[:1000])
        ):
            found.setdefault(name, []).append(path)
    if not found:
        refusals = filter(None, (refusal_of(path, files.peek(path)) for path in paths))
        raise UnreadableError(
            next(refusals, Message.error("file_without_network", "it holds no network; {formats}", formats=_FORMATS))
        )
    (name, own), *others = found.items()
    if others or (len(own) > 1 and name not in _OF_SEVERAL_FILES):
        raise _several([path for each in found.values() for path in each])
    if name == "cyme" and len(folders := sorted(set(map(posixpath.dirname, own)))) > 1:
        raise _several(folders)
    return name, own


def _model_in_file(files: ModelFiles, path: str) -> tuple[str, list[str]]:
    content = files.peek(path)
    name = _format_of(content, files.encoding)
    if (refusal := refusal_of(path, content)) and (name is None or b"\0\0" in content[:1000]):
        raise UnreadableError(refusal)
    name = name or {".json": "json", ".m": "matpower"}.get(posixpath.splitext(path.lower())[1])
    if name is None:
        decode(content, files.encoding)
        raise UnreadableError(
            Message.error("network_format_unknown", "its format is not known; {formats}", formats=_FORMATS)
        )
    return name, [path]


def _read_json(files: ModelFiles, path: str) -> NetworkBuilder | dict[str, Any]:
    document = parse_document(files.text(path), "json")
    if isinstance(document, dict) and not document.keys().isdisjoint(TABLES):
        if files.assumed_encodings:
            raise UnreadableError(
                Message.error("network_file_not_utf8", 'it is not UTF-8; save it so, or add "encoding" beside "file"')
            )
        return document
    if not is_pandapower(document):
        raise UnreadableError(Message.error("file_without_network", "it holds no network; {formats}", formats=_FORMATS))
    return read_pandapower(document)


def read_network_files(files: ModelFiles, main: str | None) -> tuple[NetworkBuilder | dict[str, Any], str]:
    """Another tool's network, in its builder; or one in a study's own form, whose tables may still be in files.

    Also the path of its first file.
    """
    path = files.named
    if not files.is_folder(path) and is_zip(content := files.peek(path)) and not refusal_of(path, content):
        unpacked = ModelFiles.of_zip(content, files.limits)
        unpacked.encoding, inside = files.encoding, list(unpacked.under(""))
        if not main and len(inside) == 1 and _format_of(unpacked.peek(inside[0]), files.encoding) == "cim":
            return _read("cim", files, [path]), path  # one profile, whose fellows may be zipped beside it
        files, path = unpacked, ""
    if main:
        path = files.find(main, path if files.is_folder(path) else posixpath.dirname(path))
    name, paths = (_model_in_folder if files.is_folder(path) else _model_in_file)(files, path)
    return _read(name, files, paths), paths[0]


def _read(name: str, files: ModelFiles, paths: list[str]) -> NetworkBuilder | dict[str, Any]:
    if name == "json":
        found = _read_json(files, paths[0])
    elif name == "matpower":
        found = read_matpower(files.text(paths[0]))
    else:
        found = import_module(f"gridworth_api.reading.networks.from_{name}.network").read(files, paths)
    if isinstance(found, NetworkBuilder):
        found.stop_if_faulty()
        drop_unsupplied(found)
        found.drop_limits_without_room()
        place_devices(found)
        if name not in ("json", "matpower"):
            found.use_names_as_ids()
            for assumed in files.assumed_encodings:
                found.warn(import_warnings.encoding_assumed, assumed)
    return found
