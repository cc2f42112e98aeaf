"""Wires, cables and their arrangement: WireData, CNData, TSData, LineSpacing and LineGeometry."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from gridworth_api.reading.networks import line_geometry
from gridworth_api.reading.networks.from_opendss import syntax
from gridworth_api.reading.networks.from_opendss.elements import COMMON_PARSERS, Element, Finder, Parser, as_word
from gridworth_api.reading.networks.line_geometry import Conductor, Screen, Wire
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_FOOT = 0.3048
_GMR_OF_SOLID_WIRE = 0.7788
_AC_OVER_DC = 1.02
WIRE_CLASSES = {"wi": "WireData", "cn": "CNData", "ts": "TSData"}
WIRE_LISTS = ("wires", "cncables", "tscables", "conductors")


class WireData(Element):
    __slots__ = ()
    DEFAULTS: ClassVar[Mapping[str, Any]] = (
        {"k": 2, "epsr": 2.3, "tapelap": 20}
        | dict.fromkeys(
            ("rdc", "rac", "gmrac", "radius", "diastrand", "gmrstrand", "rstrand", "inslayer", "diains", "diacable")
        )
        | dict.fromkeys(("diashield", "tapelayer"))
    )
    PARSERS: ClassVar[Mapping[str, Parser]] = COMMON_PARSERS | dict.fromkeys(
        ("runits", "gmrunits", "radunits"), syntax.metres
    )

    def set(self, name: str, text: str, find: Finder) -> None:
        if name == "diam":
            self.values["radius"] = syntax.number(name, text) / 2
        super().set(name, text, find)

    def _metres(self, name: str) -> float:
        units = ("gmrunits", "radunits") if name.startswith("gmr") else ("radunits", "gmrunits")
        return self.positive(name) * float(self[units[0]] or self[units[1]] or 1)

    def _is_given(self, name: str) -> bool:
        """Saved circuits write -1 for what was not."""
        return bool((self[name] or 0) > 0)

    def wire(self) -> Wire:
        from_dc = self._is_given("rdc") and not self._is_given("rac")
        ohm = self["rdc"] * _AC_OVER_DC if from_dc else self.required("rac")
        radius = self._metres("radius") if self._is_given("radius") else self._metres("gmrac") / _GMR_OF_SOLID_WIRE
        gmr = self._metres("gmrac") if self._is_given("gmrac") else radius * _GMR_OF_SOLID_WIRE
        return Wire(ohm / (self["runits"] or 1), gmr, radius)

    def screen(self) -> Screen | None:
        if self.kind == "WireData":
            return None
        outer = self._metres("diains") / 2
        farads = line_geometry.insulation_capacitance(outer - self._metres("inslayer"), outer, self["epsr"])
        if self.kind == "TSData":
            return line_geometry.tape_shield(
                self._metres("diashield"), self._metres("tapelayer"), self["tapelap"], farads
            )
        radius = self._metres("diastrand") / 2
        gmr = self._metres("gmrstrand") if self._is_given("gmrstrand") else radius * _GMR_OF_SOLID_WIRE
        strand = Wire(self.positive("rstrand") / (self["runits"] or 1), gmr, radius)
        return line_geometry.concentric_neutral(strand, round(self["k"]), self._metres("diacable"), farads)


def listed_wires(name: str, text: str, earlier: Sequence[Element], find: Finder) -> tuple[Element, ...]:
    """Bare wires that are listed after cables are their neutrals."""
    if name == "conductors":
        return tuple(find(kind, wire) for kind, _, wire in (item.partition(".") for item in syntax.items(text)))
    cables = [wire for wire in earlier if wire.kind != "WireData"] if name == "wires" else []
    return (*cables, *(find(WIRE_CLASSES[name[:2]], item) for item in syntax.items(text)))


class LineSpacing(Element):
    __slots__ = ()
    DEFAULTS: ClassVar[Mapping[str, Any]] = {"nconds": 3, "nphases": 3, "units": _FOOT, "x": (), "h": ()}
    PARSERS: ClassVar[Mapping[str, Parser]] = COMMON_PARSERS | {
        "x": syntax.numbers,
        "h": syntax.numbers,
        "units": syntax.metres,
    }


class LineGeometry(Element):
    """A conductor's own values are kept under a property's name and its number, such as `x2`."""

    __slots__ = ()
    DEFAULTS: ClassVar[Mapping[str, Any]] = {"nconds": 3, "nphases": 3, "cond": 1, "units": _FOOT}
    PARSERS: ClassVar[Mapping[str, Parser]] = COMMON_PARSERS | {"linetype": as_word}

    def set(self, name: str, text: str, find: Finder) -> None:
        values, at = self.values, self["cond"]
        if name == "cond":
            values[name] = syntax.whole(name, text, self["nconds"])
        elif name in ("x", "h"):
            values[f"{name}{at}"] = syntax.number(name, text)
            values.setdefault(f"units{at}", self["units"])
        elif name == "units":
            values[name] = values[f"units{at}"] = syntax.metres(name, text)
        elif name in ("wire", "cncable", "tscable"):
            values[f"wire{at}"] = find(WIRE_CLASSES[name[:2]], text)
        elif name in WIRE_LISTS:
            self.take_wires(listed_wires(name, text, self.wires(), find))
        elif name == "spacing":
            self.take_spacing(find("LineSpacing", text))
        else:
            super().set(name, text, find)

    def wires(self) -> list[WireData]:
        return [wire for at in range(self["nconds"]) if (wire := self[f"wire{at + 1}"])]

    def take_wires(self, wires: Sequence[Element]) -> None:
        self.values |= {f"wire{at}": wire for at, wire in zip(range(1, self["nconds"] + 1), wires, strict=False)}

    def take_spacing(self, spacing: Element) -> None:
        self.values |= {"nconds": spacing["nconds"], "nphases": spacing["nphases"]}
        for at, x, height in zip(range(1, spacing["nconds"] + 1), spacing["x"], spacing["h"], strict=False):
            self.values |= {f"x{at}": x, f"h{at}": height, f"units{at}": spacing["units"]}

    def phases(self) -> int:
        return int(min(self["nphases"], self["nconds"]))

    def conductors(self) -> list[Conductor]:
        found = []
        for at in range(1, self["nconds"] + 1):
            wire, metres = self[f"wire{at}"], self[f"units{at}"] or 1
            if not isinstance(wire, WireData) or self[f"h{at}"] is None:
                raise UnreadableError(
                    Message.error(
                        "opendss_conductor_incomplete", "conductor {number} lacks its wire or its position", number=at
                    ).at(self.id)
                )
            try:
                found.append(
                    Conductor((self[f"x{at}"] or 0) * metres, self[f"h{at}"] * metres, wire.wire(), wire.screen())
                )
            except UnreadableError as error:
                raise error.at(wire.id) from None
        return found
