"""Find the files of one model, and keep those of other models and other moments out of it.

Headers' dependencies are often stale, so files belong together by the objects that they share.
"""

import hashlib
import posixpath
import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from gridworth_api.reading.model_files import ModelFiles, over_limit
from gridworth_api.reading.networks.from_cim.rdf import Profile, read_profile, text_of
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_ZIP = b"PK\x03\x04"
_DEEPEST_ZIP = 2
_MOST_FILES = 5000
_NODES = ("ConnectivityNode", "TopologicalNode")


class _Unpacker:
    """One limit holds over all files and all that their zips hold."""

    def __init__(self, files: ModelFiles) -> None:
        self._given, self._room, self._count = files, files.limits.max_unpacked_mb * 2**20, 0
        self._seen: set[bytes] = set()

    def profiles(self, files: ModelFiles, path: str, shown: str, depth: int = 0) -> Iterator[Profile]:
        limits = self._given.limits
        try:
            content = files.peek(path)
            self._room, self._count = self._room - len(content), self._count + 1
            if self._room < 0:
                raise over_limit(limits)
            if self._count > _MOST_FILES:
                raise UnreadableError(
                    Message.error("cim_too_many_files", "its zips hold more than {most:,} files", most=_MOST_FILES)
                )
            is_zip = content.startswith(_ZIP) and b"[Content_Types]" not in content[:1000] and depth < _DEEPEST_ZIP
            inner = ModelFiles.of_zip(content, limits) if is_zip else None
            is_rdf = re.search(rb"<\w*:?RDF\b", content[: 2**18].replace(b"\0", b""))
            text = self._text(content, shown) if is_rdf and not content.startswith(_ZIP) else ""
        except UnreadableError as error:
            raise error.at(shown) from None
        del content
        if inner:
            for name in inner.under(""):
                if name.lower().endswith((".xml", ".rdf", ".zip")):
                    yield from self.profiles(inner, name, f"{shown}/{name}", depth + 1)
        elif text:
            yield read_profile(shown, text, limits.max_nesting)

    def _text(self, content: bytes, shown: str) -> str:
        """Empty for a second copy, as of the boundary that comes with each area."""
        if (digest := hashlib.sha256(content).digest()) in self._seen:
            return ""
        self._seen.add(digest)
        text, assumed = text_of(content, self._given.encoding)
        self._given.assumed_encodings += [shown] * assumed
        return text


def _claims(profile: Profile) -> dict[str, set[str]]:
    """By the kind of profile, the objects of which a model has only one such description."""
    claims = defaultdict[str, set[str]](set)
    for element in profile.elements.values():
        if element.cim_class in ("SvVoltage", "SvPowerFlow"):
            claims["SV"].add(element.link("TopologicalNode") or element.link("Terminal"))
        elif element.cim_class == "Terminal":
            for kind, link in (("EQ", "ConductingEquipment"), ("TP", "TopologicalNode")):
                if link in element.links:
                    claims["BD" + kind if "Boundary" in profile.declared else kind].add(element.id)
        elif "p" in element.cells or "open" in element.cells:
            claims["SSH"].add(element.id)
    return dict(claims)


def _mentions(profile: Profile) -> set[str]:
    return {target for element in profile.elements.values() for targets in element.links.values() for target in targets}


def _affinity(profile: Profile, named: Profile | None) -> tuple[bool, ...]:
    if not (named and named.header and profile.header):
        return profile is named, False, False
    own, other = profile.header, named.header
    depends = own.id in other.links.get("DependentOn", ()) or other.id in own.links.get("DependentOn", ())
    return profile is named, depends, own.cells.get("scenarioTime") == other.cells.get("scenarioTime")


def _without_rivals(profiles: list[Profile], named: Profile | None) -> list[Profile]:
    """Of two versions of one profile, the one nearer to the file that was named."""
    kept, owners = [], dict[tuple[str, str], Profile]()
    for profile in sorted(profiles, key=lambda each: _affinity(each, named), reverse=True):
        claims = _claims(profile)
        for kind, ids in claims.items():
            shared = Counter(owners[kind, name] for name in ids if (kind, name) in owners)
            if shared.total() > len(ids) / 2:
                rival = shared.most_common(1)[0][0]
                if _affinity(rival, named) > _affinity(profile, named):
                    break
                raise UnreadableError(
                    Message.error(
                        "cim_profile_repeated",
                        "{first} and {second} are two versions of the {profile} profile; keep one, or name it as main",
                        first=rival.path,
                        second=profile.path,
                        profile=kind[-2:] if kind.startswith("BD") else kind,
                    )
                )
        else:
            kept.append(profile)
            owners |= {(kind, name): profile for kind, ids in claims.items() for name in ids}
    return kept


def _check_joined(equipment: list[Profile], profiles: list[Profile]) -> None:
    """Several areas make one model if they meet at nodes."""
    area_of = {name: area for area in equipment for name in _claims(area)["EQ"]}
    areas_at, nodes_of = defaultdict[str, set[Profile]](set), defaultdict[Profile, set[str]](set)
    for terminal in (each for profile in profiles for each in profile.elements.values() if each.id in area_of):
        for node in filter(None, map(terminal.link, _NODES)):
            areas_at[node].add(area_of[terminal.id])
            nodes_of[area_of[terminal.id]].add(node)
    waiting, reached = equipment[:1], set()
    while waiting:
        reached.add(area := waiting.pop())
        waiting += [other for node in nodes_of.pop(area, ()) for other in areas_at.pop(node, ())]
    if len(reached) < len(equipment):
        raise UnreadableError(
            Message.error(
                "cim_unrelated_models",
                "it holds models that share no node; name one as main: {files}",
                files=[area.path for area in equipment],
            )
        )


def _with_fellows(equipment: list[Profile], others: list[Profile]) -> list[Profile]:
    """Those that describe its objects, and those that it draws on: the boundary and catalogues."""
    chosen, mentions = dict.fromkeys(equipment), {each: _mentions(each) for each in (*equipment, *others)}
    own = {name for area in equipment for name in area.elements}
    wanted = {name for area in equipment for name in mentions[area]}
    for profile in others * 4:  # the longest chain is EQ, TP, the boundary's TP, its EQ
        if profile in chosen:
            continue
        describes = not (own.isdisjoint(profile.elements) and own.isdisjoint(mentions[profile]))
        if describes or not wanted.isdisjoint(profile.elements):
            chosen[profile] = None
            wanted |= mentions[profile]
            if describes and "Boundary" not in profile.declared:
                own.update(profile.elements)
            else:
                wanted.update(profile.elements)
    return list(chosen)


def _fellow_paths(files: ModelFiles, path: str) -> Iterator[str]:
    for other in files.beside(path):
        if other != path and not posixpath.basename(other).startswith("."):
            suffix = posixpath.splitext(other.lower())[1]
            if suffix in (".xml", ".rdf") or (suffix == ".zip" and b".xml" in files.peek(other)[:1000].lower()):
                yield other


def gather(files: ModelFiles, paths: list[str]) -> tuple[list[Profile], list[str]]:
    """The model's profiles, equipment first, and the names of the other CIM files that were found."""
    unpacker, found = _Unpacker(files), list[Profile]()
    fellows = list(_fellow_paths(files, paths[0])) if len(paths) == 1 else []
    folder = posixpath.commonpath([posixpath.dirname(path) for path in paths])
    named = None
    for path in (*paths, *fellows):
        found += unpacker.profiles(files, path, path.removeprefix(f"{folder}/") if folder else path)
        named = found[0] if paths == [path] and len(found) == 1 else named
    areas = dict.fromkeys(profile for profile in found if "EQ" in _claims(profile))
    equipment = list(areas)
    if named in areas:
        equipment = [named]
    elif named:
        equipment = [area for area in areas if named in _with_fellows([area], [named])] or equipment
    if not equipment:
        raise UnreadableError(
            Message.error(
                "cim_equipment_missing",
                "the equipment profile (EQ) is missing; give all the model's files, as a folder or a zip",
            )
        )
    related = _with_fellows(equipment, [profile for profile in found if profile not in areas])
    kept = set(_without_rivals(related, named))
    chosen = [profile for profile in related if profile in kept]
    if len(equipment := [area for area in equipment if area in kept]) > 1:
        _check_joined(equipment, chosen)
    return chosen, [profile.path for profile in found if profile not in kept and profile.elements]
