"""Sources, loads, generation, capacitors, reactors and controls. Of rival properties, the last one given counts."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, ClassVar

from gridworth_api.reading.networks.from_opendss import syntax
from gridworth_api.reading.networks.from_opendss.elements import (
    COMMON_PARSERS,
    MOST_CONDUCTORS,
    Element,
    Finder,
    Parser,
    as_word,
)
from gridworth_api.reading.networks.from_opendss.lines import full_matrix
from gridworth_api.reading.networks.phases import balanced_impedance
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Word

Defaults = Mapping[str, Any]
Parsers = Mapping[str, Parser]


def _power_factor(name: str, text: str) -> float:
    if abs(value := syntax.number(name, text)) > 1:
        raise syntax.invalid(name, Word("between -1 and 1"), text)
    return value


def _kvar_at(kw: float, power_factor: float) -> float:
    return kw * math.sqrt(1 - power_factor**2) / power_factor if power_factor else 0.0


def _factor_of(kw: float, kvar: float) -> float:
    return math.copysign(kw / math.hypot(kw, kvar), kw * kvar or 1) if kw or kvar else 1.0


_POWER_PARSERS = COMMON_PARSERS | {"pf": _power_factor, "status": as_word}


class Vsource(Element):
    __slots__ = ()
    DEFAULTS: ClassVar[Defaults] = {
        **{"phases": 3, "basekv": 115.0, "pu": 1.0, "angle": 0.0, "frequency": None, "basemva": 100.0},
        **{"mvasc3": 2000.0, "isc3": 10_000.0, "x1r1": 4.0, "r1": 1.65, "x1": 6.6, "given": "mvasc3"},
    }
    PARSERS: ClassVar[Parsers] = COMMON_PARSERS | {"z1": syntax.impedance, "puz1": syntax.impedance, "model": as_word}

    def set(self, name: str, text: str, find: Finder) -> None:
        super().set(name, text, find)
        if name == "z1":
            self.values |= {"r1": self[name].real, "x1": self[name].imag}
        if name in ("mvasc3", "isc3", "puz1", "z1", "r1", "x1"):
            self.values["given"] = name

    def ohms(self) -> complex:
        """In each phase."""
        kv, given = self.positive("basekv"), self["given"]
        if (self["model"] or "").startswith("i"):
            return 0j
        if given == "puz1":
            return complex(self[given] * kv**2 / self.positive("basemva"))
        if given in ("mvasc3", "isc3"):
            mva = self.positive(given) * (math.sqrt(3) * kv / 1000 if given == "isc3" else 1)
            return kv**2 / mva * complex(1, self["x1r1"]) / math.hypot(1, self["x1r1"])
        return complex(self["r1"], self["x1"])


class LoadShape(Element):
    """Only whether it is in kW. Its values are not read."""

    __slots__ = ()
    PARSERS: ClassVar[Parsers] = {"useactual": syntax.is_yes}

    def set(self, name: str, text: str, find: Finder) -> None:
        super().set(name, text, find)
        if name == "action" and text.lower().startswith("n"):  # normalize
            self.forget("useactual")


class _Shaped(Element):
    """OpenDSS replaces its power with the peak of a shape in kW, until a power is given again."""

    __slots__ = ()

    def set(self, name: str, text: str, find: Finder) -> None:
        super().set(name, text, find)
        if name in ("yearly", "daily", "duty"):
            with suppress(UnreadableError):
                if find("LoadShape", text)["useactual"]:
                    self.values["sized_by_shape"] = True
        elif name == "kw" or (self.kind == "Load" and name in ("kva", "xfkva", "kwh")):
            self.forget("sized_by_shape")


class Load(_Shaped):
    __slots__ = ()
    DEFAULTS: ClassVar[Defaults] = {
        **{"phases": 3, "kw": 10.0, "pf": 0.88, "kvar": _kvar_at(10, 0.88), "kva": 0.0, "model": 1, "numcust": 1},
        **{"xfkva": 0.0, "allocationfactor": 0.5, "kwh": 0.0, "kwhdays": 30.0, "cfactor": 4.0},
    }
    PARSERS: ClassVar[Parsers] = _POWER_PARSERS | {"numcust": lambda name, text: syntax.whole(name, text, 10**8, 0)}

    def set(self, name: str, text: str, find: Finder) -> None:
        super().set(name, text, find)
        if name in ("kw", "kvar", "kva"):
            self.values["given"] = name
        elif name in ("xfkva", "allocationfactor") and self["xfkva"] > 0:
            self.values |= {"given": "kw", "kw": self["xfkva"] * self["allocationfactor"] * abs(self["pf"])}
        elif name in ("kwh", "kwhdays", "cfactor"):
            self.values |= {"given": "kw", "kw": self["kwh"] / (24 * self.positive("kwhdays")) * self["cfactor"]}

    def settle(self) -> None:
        if self["given"] == "kvar":
            self.values["pf"] = _factor_of(self["kw"], self["kvar"])
            return
        if self["given"] == "kva":
            self.values["kw"] = self["kva"] * abs(self["pf"])
        self.values["kvar"] = _kvar_at(self["kw"], self["pf"])


class Generator(_Shaped):
    """Or an induction machine."""

    __slots__ = ()
    DEFAULTS: ClassVar[Defaults] = {"phases": 3, "kv": 12.47, "kw": 1000.0, "pf": 0.88, "kvar": 60.0, "model": 1} | {
        "vpu": 1.0,
        "maxkvar": 120.0,
        "minkvar": -120.0,
    }
    PARSERS: ClassVar[Parsers] = _POWER_PARSERS

    def set(self, name: str, text: str, find: Finder) -> None:
        super().set(name, text, find)
        if name == "kvar":
            self.values["pf"] = _factor_of(self["kw"], self["kvar"])
        elif name in ("kw", "pf"):
            self.values["kvar"] = _kvar_at(self["kw"], self["pf"])
        if name in ("kw", "pf", "kvar"):
            self.values |= {"maxkvar": 2 * abs(self["kvar"]), "minkvar": -2 * abs(self["kvar"])}


class Inverter(Element):
    """A PVSystem or a Storage."""

    __slots__ = ()
    DEFAULTS: ClassVar[Defaults] = {
        **{"phases": 3, "pf": 1.0, "kvar": None, "kva": None, "irradiance": 1.0, "pmpp": 500.0, "%pmpp": 100.0},
        **{"%cutout": 20.0, "kw": None, "kwrated": 25.0, "%discharge": 100.0, "%charge": 100.0, "state": "idling"},
        **{"kvarmax": None, "kvarmaxabs": None},
    }
    PARSERS: ClassVar[Parsers] = {
        **_POWER_PARSERS,
        **dict.fromkeys(("state", "effcurve", "p-tcurve"), as_word),
        **dict.fromkeys(("wattpriority", "pfpriority"), syntax.is_yes),
    }

    def set(self, name: str, text: str, find: Finder) -> None:
        super().set({"pctpmpp": "%pmpp", "kvarlimit": "kvarmax"}.get(name, name), text, find)
        if name == "pf":
            self.forget("kvar")
        elif name == "kw":
            state = "discharge" if self[name] > 0 else "charge" if self[name] else "idling"
            self.values |= {"state": state, f"%{state}": 100 * abs(self[name]) / self.positive("kwrated")}

    def output_kva(self) -> complex:
        if self.kind == "PVSystem":
            rating, kw = self["kva"] or 500.0, self["pmpp"] * self["irradiance"]
            kw = min(kw, self["pmpp"] * self["%pmpp"] / 100) if kw >= rating * self["%cutout"] / 100 else 0.0
        else:
            percent = {"d": self["%discharge"], "c": -self["%charge"]}.get(self["state"][0], 0.0)
            rating, kw = self["kva"] or self["kwrated"], self["kwrated"] * percent / 100
        kvar = _kvar_at(kw, self["pf"]) if self["kvar"] is None else self["kvar"]
        return self._within_limits(kw, kvar, rating)

    def _within_limits(self, kw: float, kvar: float, rating: float) -> complex:
        """Reactive power has priority, unless the watts or the power factor are given it."""
        most = self["kvarmaxabs"] if kvar < 0 and self["kvarmaxabs"] is not None else self["kvarmax"]
        most = math.inf if most is None else abs(most)
        if self["pfpriority"] and (kw or kvar):
            return complex(kw, kvar) * min(1, rating / math.hypot(kw, kvar), most / abs(kvar) if kvar else 1)
        most = min(most, math.sqrt(max(rating**2 - kw**2, 0)) if self["wattpriority"] else rating)
        kvar = max(-most, min(kvar, most))
        return complex(math.copysign(min(abs(kw), math.sqrt(max(rating**2 - kvar**2, 0))), kw), kvar)


class Impedance(Element):
    """A capacitor or a reactor: a shunt, unless its second terminal is at the phases of another bus.

    Several phases that end at one node make a star point, whatever its bus is called.
    """

    __slots__ = ()

    def is_in_series(self) -> bool:
        if not (far := self["bus2"]) or far.bus.lower() == self.terminal().bus.lower():
            return False
        nodes = far.conductors(self["phases"])
        return any(nodes) and not len({*nodes}) == 1 < len({*self.terminal().conductors(self["phases"])})

    def ohms(self, hertz: float) -> complex | None:
        """In each phase; None if nothing is switched in."""
        raise NotImplementedError

    def _ohms_at(self, kvar: float) -> float:
        across_kv = self.positive("kv") / (1 if self["conn"] or self["phases"] == 1 else math.sqrt(3))
        return float(1000 * across_kv**2 * self["phases"] / kvar)

    def _per_phase(self, name: str) -> float:
        phases = self["phases"]
        if name not in self.values:
            return 0.0
        return float(balanced_impedance(full_matrix(name, self[name], phases)).real * phases / 3)

    def set(self, name: str, text: str, find: Finder) -> None:
        if name.endswith("matrix"):
            self.values[name] = syntax.triangle(name, text, self["phases"])
        super().set(name, text, find)
        if name in ("kvar", "cuf", "cmatrix", "x", "z", "z1", "lmh", "rmatrix", "xmatrix"):
            self.values["given"] = name


_IMPEDANCE_DEFAULTS = {"phases": 3, "kv": 12.47, "given": "kvar", "faultrate": 0.0005, "pctperm": 100.0, "repair": 3.0}


class Reactor(Impedance):
    __slots__ = ()
    DEFAULTS: ClassVar[Defaults] = _IMPEDANCE_DEFAULTS | {"kvar": 100.0, "r": 0.0, "x": 0.0, "rp": 0.0, "lmh": 0.0}
    PARSERS: ClassVar[Parsers] = COMMON_PARSERS | {
        "z": syntax.impedance,
        "z1": syntax.impedance,
        "parallel": syntax.is_yes,
    }

    def ohms(self, hertz: float) -> complex | None:
        given = self["given"]
        if given.endswith("matrix"):
            r, x = self._per_phase("rmatrix"), self._per_phase("xmatrix")
            return 1 / (1 / r - 1j / x) if self["parallel"] and r and x else complex(r, x)
        if given in ("z", "z1"):
            ohms = complex(self[given])
        elif given == "kvar":
            if not self["kvar"]:
                return None
            ohms = complex(self["r"], self._ohms_at(self["kvar"]))
        else:
            ohms = complex(self["r"], self["x"] if given == "x" else 2e-3 * math.pi * hertz * self["lmh"])
        return 1 / (1 / ohms + 1 / self["rp"]) if self["rp"] and ohms else ohms


class Capacitor(Impedance):
    __slots__ = ()
    DEFAULTS: ClassVar[Defaults] = _IMPEDANCE_DEFAULTS | {"kvar": (1200.0,), "numsteps": 1}
    PARSERS: ClassVar[Parsers] = COMMON_PARSERS | {
        **dict.fromkeys(("kvar", "cuf", "r", "xl", "harm", "states"), syntax.numbers),
        "numsteps": lambda name, text: syntax.whole(name, text, 100),
    }

    def set(self, name: str, text: str, find: Finder) -> None:
        steps_before = self["numsteps"]
        super().set(name, text, find)
        if name == "numsteps" and steps_before == 1 and len(self["kvar"]) == 1:
            steps = self[name]
            self.values["kvar"] = (self["kvar"][0] / steps,) * steps
            self.values |= {each: (self[each][0] * steps,) * steps for each in ("r", "xl") if self[each]}

    def ohms(self, hertz: float) -> complex | None:
        given, siemens = self["given"], 0j
        sizes = (self._per_phase(given),) if given == "cmatrix" else self[given][: self["numsteps"]]
        for step, size in enumerate(sizes):
            r, xl, harmonic, state = (
                (self[name] or ())[step] if step < len(self[name] or ()) else float(name == "states")
                for name in ("r", "xl", "harm", "states")
            )
            if size and state:
                xc = self._ohms_at(size) if given == "kvar" else 1e6 / (2 * math.pi * hertz * size)
                siemens += 1 / complex(r, (xc / harmonic**2 if harmonic else xl) - xc)
        return 1 / siemens if siemens else None


def _terminal_number(name: str, text: str) -> int:
    return syntax.whole(name, text, MOST_CONDUCTORS)


class Control(Element):
    """Protection, a switch's or regulator's control, or a meter: it stands at a terminal of another element."""

    __slots__ = ()
    DEFAULTS: ClassVar[Defaults] = {"terminal": 1, "tapnum": None, "maxtapchange": 16}
    PARSERS: ClassVar[Parsers] = {
        **dict.fromkeys(("element", "state", "normal", "type"), as_word),
        **dict.fromkeys(("terminal", "tapwinding"), _terminal_number),
        "enabled": syntax.is_yes,
    }
    _SAME: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("monitoredobj", "switchedobj", "transformer"), "element"),
        **dict.fromkeys(("monitoredterm", "switchedterm"), "terminal"),
        "winding": "tapwinding",
        "action": "state",
    }

    def set(self, name: str, text: str, find: Finder) -> None:
        super().set(self._SAME.get(name, name), text, find)

    def open_phases(self) -> list[bool]:
        """One for all, or one for each."""
        return [state.startswith(("o", "t")) for state in syntax.items(self["state"] or self["normal"] or "closed")]
