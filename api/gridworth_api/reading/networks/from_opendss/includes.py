"""Which script is the main one, and where the files lie that scripts name."""

import posixpath
import re
from collections import defaultdict
from contextlib import suppress

from gridworth_api.reading.model_files import ModelFiles
from gridworth_api.reading.networks.from_opendss import syntax
from gridworth_api.reading.networks.from_opendss.properties import COMMANDS
from gridworth_api.reading.text import UnreadableError, decode
from gridworth_core.messages.message import Message

_MAY_INCLUDE_OR_BEGIN = re.compile(r"red|c|n\w*\s+(?:object\s*=\s*)?[\"']?circuit\.", re.IGNORECASE)
_ABSOLUTE = re.compile(r"[A-Za-z]:|[/\\]")
_MOST_FOLDERS = 12


def no_circuit() -> UnreadableError:
    return UnreadableError(
        Message.error(
            "opendss_no_circuit", "it makes no circuit; give the script that has New Circuit, with all that it includes"
        )
    )


def is_absolute(name: str) -> bool:
    return bool(_ABSOLUTE.match(name))


def locate(files: ModelFiles, name: str, *folders: str) -> str:
    """In the first folder that has it. Of a path on the author's machine, the longest tail that is there."""
    steps = name.replace("\\", "/").split("/")[-_MOST_FOLDERS:]
    tails = ["/".join(steps[at:]) for at in range(len(steps))] if is_absolute(name) else [name]
    for candidate in (*tails, f"{tails[-1]}.dss"):
        for folder in folders:
            with suppress(UnreadableError):
                return files.find(candidate, folder)
    return files.find(name, folders[0])


def main_script(files: ModelFiles, paths: list[str]) -> str:
    """The one that no other includes, and that makes a circuit itself or through what it includes."""
    if len(paths) == 1:
        return paths[0]
    includers, makers = defaultdict[str, list[str]](list), dict[str, None]()
    for path in paths:
        with suppress(UnreadableError):  # it is refused later, if it is needed
            for _, line in syntax.lines(decode(files.peek(path), files.encoding)[0]):
                if _MAY_INCLUDE_OR_BEGIN.match(line) and len(words := syntax.parameters(line)) > 1:
                    command = COMMANDS.word(words[0][1].lower())
                    if command == "new":
                        makers[path] = None
                    elif command in ("redirect", "compile"):
                        with suppress(UnreadableError):
                            includers[locate(files, words[1][1], posixpath.dirname(path))].append(path)
    waiting = list(makers)
    for path in waiting:  # grows
        waiting += (above := [each for each in dict.fromkeys(includers[path]) if each not in makers])
        makers |= dict.fromkeys(above)
    if not makers:
        raise no_circuit()
    if len(mains := [path for path in makers if not includers[path]]) > 1:
        raise UnreadableError(
            Message.error(
                "opendss_several_mains",
                "several scripts make a circuit; name one as main: {files}",
                files=sorted(mains),
            )
        )
    return mains[0] if mains else waiting[0]
