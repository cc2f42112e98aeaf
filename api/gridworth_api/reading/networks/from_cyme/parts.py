"""Find the network, equipment and load files of an export, whatever they are called."""

import posixpath
import re

from gridworth_api.reading.model_files import ModelFiles
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_PARTS = {
    "network": r"SECTION",
    "equipment": r"LINE|LINE ?UNBALANCED|CONDUCTOR|CABLE|CONCENTRIC ?NEUTRAL ?CABLE|SUBSTATION|TRANSFORMER|SWITCH",
    "load": r"CUSTOMER ?LOADS",
}
_SIGNS = {
    part: re.compile(rf"\[(?:{names})\][\", \t]*[\r\n]".encode(), re.IGNORECASE) for part, names in _PARTS.items()
}


def _parts_in(files: ModelFiles, path: str) -> set[str]:
    content = files.peek(path).replace(b"\0", b"")  # so that UTF-16 reads as ASCII
    return {part for part, sign in _SIGNS.items() if sign.search(content)}


def _fellows(files: ModelFiles, named: str) -> dict[str, set[str]]:
    endings, found = (".txt", posixpath.splitext(named)[1].lower()), {}
    for path in files.beside(named):
        if posixpath.splitext(path)[1].lower() in endings and not posixpath.basename(path).startswith("."):
            try:
                found[path] = _parts_in(files, path)
            except UnreadableError:  # it may have nothing to do with the model
                continue
    return found


def _likeness(path: str, named: str) -> int:
    """How many of their names' words and numbers they share."""
    one, other = (set(re.findall(r"[^\W\d_]+|\d+", posixpath.basename(name).lower())) for name in (path, named))
    return len(one & other)


def _missing(part: str) -> Message:
    if part == "network":
        return Message.error("cyme_network_missing", "CYME's network file, which has [SECTION], is not with it")
    if part == "load":
        return Message.error("cyme_loads_missing", "CYME's load file, which has [CUSTOMER LOADS], is not with it")
    return Message.error(
        "cyme_equipment_missing", "CYME's equipment file, which has [LINE], [CABLE] and the like, is not with it"
    )


def files_of_export(files: ModelFiles, paths: list[str]) -> tuple[list[str], list[str]]:
    """And those of them that were chosen among several."""
    held = {part for path in paths for part in _parts_in(files, path)}
    fellows = _fellows(files, paths[0]) if len(held) < len(_PARTS) else {}
    taken, chosen, faults = list(paths), [], []
    for part in (part for part in _PARTS if part not in held):
        # Another model's joined file would bring its sections too.
        offers = {path: _likeness(path, paths[0]) for path, own in fellows.items() if part in own and not own & held}
        most = max(offers.values(), default=0)
        best = [path for path, likeness in offers.items() if likeness == most]
        if len(best) == 1:
            taken += best
            chosen += best * (len(offers) > 1)
            held |= fellows[best[0]]
        elif best:
            faults.append(
                Message.error(
                    "cyme_fellow_ambiguous",
                    "any of {files} could belong with it; put each export in a folder of its own",
                    files=best,
                )
            )
        else:
            faults.append(_missing(part))
    if faults:
        raise UnreadableError(*faults)
    return taken, chosen
