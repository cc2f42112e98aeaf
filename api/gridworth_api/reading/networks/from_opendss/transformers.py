"""Transformers, autotransformers and their codes. A winding's values are kept under its number, such as `kv2`."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any, ClassVar

from gridworth_api.reading.networks.from_opendss import syntax
from gridworth_api.reading.networks.from_opendss.elements import COMMON_PARSERS, Element, Finder, Parser, as_word

_MOST_WINDINGS = 9
_OF_A_WINDING = {"conn": False, "kv": 12.47, "kva": 1e3, "tap": 1.0, "%r": 0.2, "maxtap": 1.1, "mintap": 0.9}
_OF_A_WINDING |= {"numtaps": 32}
_WINDING_DEFAULTS = {f"{name}{at + 1}": value for name, value in _OF_A_WINDING.items() for at in range(_MOST_WINDINGS)}
_WINDING_PARSERS: dict[str, Parser] = {"bus": syntax.terminal, "conn": syntax.is_delta}
_LISTS = {"buses": "bus", "conns": "conn", "kvs": "kv", "kvas": "kva", "taps": "tap", "%rs": "%r"}
_REACTANCES = {"xhl": "x12", "xhx": "x12", "xht": "x13", "xlt": "x23", "xxt": "x23"}
_NOT_OF_A_CODE = ("bus", "bank", "enabled", "leadlag", "faultrate", "pctperm", "repair")


class Transformer(Element):
    __slots__ = ()
    DEFAULTS: ClassVar[Mapping[str, Any]] = {
        **_WINDING_DEFAULTS,
        **{"phases": 3, "windings": 2, "wdg": 1, "x12": 7.0, "x13": 35.0, "x23": 30.0, "normhkva": None},
        **{"%noloadloss": 0.0, "%imag": 0.0, "faultrate": 0.007, "pctperm": 0.0, "repair": 0.0},
    }
    PARSERS: ClassVar[Mapping[str, Parser]] = COMMON_PARSERS | {"leadlag": as_word, "bank": lambda _, text: text}

    def set(self, name: str, text: str, find: Finder) -> None:
        values = self.values
        if name in _LISTS:
            for at, item in zip(range(1, self["windings"] + 1), syntax.items(text), strict=False):
                self._set_winding(_LISTS[name], at, item)
            values["wdg"] = self["windings"]
        elif name in _OF_A_WINDING or name == "bus":
            self._set_winding(name, self["wdg"], text)
            if name == "kva" and (self["wdg"] == 1 or self["windings"] == 2):
                values |= {f"kva{at + 1}": values[f"kva{self['wdg']}"] for at in range(self["windings"])}
        elif name == "wdg":
            values[name] = syntax.whole(name, text, self["windings"])
        elif name == "windings":
            self.forget(*(values.keys() & _WINDING_DEFAULTS.keys()), "wdg")
            values[name] = syntax.whole(name, text, _MOST_WINDINGS, 2)
        elif name == "%loadloss":
            values["%r1"] = values["%r2"] = syntax.number(name, text) / 2
        elif name == "xscarray":
            pairs = combinations(range(1, self["windings"] + 1), 2)
            values |= {f"x{i}{j}": x for (i, j), x in zip(pairs, syntax.numbers(name, text), strict=False)}
        elif name == "xfmrcode":
            own = {each: value for each, value in values.items() if each.startswith(_NOT_OF_A_CODE)}
            self.values = find("XfmrCode", text).values | own | {"wdg": 1}
        else:
            super().set(_REACTANCES.get(name, name), text, find)

    def _set_winding(self, name: str, winding: int, text: str) -> None:
        self.values[f"{name}{winding}"] = _WINDING_PARSERS.get(name, syntax.number)(name, text)
        if name == "kva" and winding == 1:
            self.forget("normhkva")

    def impedance(self, one: int, other: int) -> complex:
        """Between two windings, the lower number first, in per unit on 1 MVA."""
        percent = complex(self[f"%r{one}"] + self[f"%r{other}"], self[f"x{one}{other}"] or 0)
        return percent * 10 / self.positive("kva1")


class AutoTrans(Transformer):
    """Its ratings and impedances are those seen at its terminals, so it is balanced as any other."""

    __slots__ = ()
    DEFAULTS: ClassVar[Mapping[str, Any]] = {**Transformer.DEFAULTS, "kv1": 115.0, "x12": 10.0}
