"""Two- and three-winding transformers."""

import cmath
import math
from collections.abc import Sequence
from itertools import permutations

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_dgs import dgs_warnings
from gridworth_api.reading.networks.from_dgs.failures import transformer_outage_data
from gridworth_api.reading.networks.from_dgs.model import Connection, Model
from gridworth_api.reading.networks.from_dgs.objects import DgsObject
from gridworth_api.reading.networks.from_dgs.single_phase import Unit, in_banks, joined_windings, rate_between_phases
from gridworth_api.reading.networks.from_dgs.switchgear import Switchgear
from gridworth_api.reading.networks.from_dgs.taps import TapChanger, three_winding_columns, two_winding_columns
from gridworth_api.reading.networks.windings import Windings, star_impedances
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message, Word

_SIDES = "hml"
_CLOCK_DEGREES = 30


def short_circuit_impedance(percent: float, loss_kw: float, rated_mva: float) -> complex:
    """In per unit on 1 MVA."""
    whole, resistive = percent / 100, loss_kw / 1000 / rated_mva
    if abs(resistive) > abs(whole) * 1.0001:
        raise UnreadableError(
            Message.error(
                "dgs_losses_over_impedance", "its copper losses are more than its short-circuit voltage allows"
            )
        )
    return complex(resistive, math.copysign(math.sqrt(max(whole**2 - resistive**2, 0)), whole)) / rated_mva


def _no_load_mva(nameplate: DgsObject, current: str, rated_mva: float) -> complex:
    loss, apparent = nameplate.number("pfe", 0) / 1000, nameplate.number(current, 0) / 100 * rated_mva
    return complex(loss, math.sqrt(max(apparent**2 - loss**2, 0)))


def _magnetise(legs: list[Windings], no_load_mva: complex) -> None:
    """As if at their star point: with shares inverse to their reactances, the legs' voltage drops cancel."""
    inverses = [1 / (leg.impedance.imag or 1e-30) for leg in legs]
    largest = max(inverses, key=abs)
    if abs(sum(inverses)) < abs(largest) / 3:  # a negative leg nearly cancels the others
        inverses = [float(inverse == largest) for inverse in inverses]
    for leg, inverse in zip(legs, inverses, strict=True):
        leg.no_load_mva = no_load_mva * inverse / sum(inverses)


def _side(row: DgsObject, column: str, count: int) -> int:
    if (side := row.whole(column, 0)) not in range(count):
        raise row.refusal(column, Word("the number of a winding, from 0"))
    return side


class Transformers:
    def __init__(self, model: Model, switchgear: Switchgear) -> None:
        self._model, self._switchgear = model, switchgear
        self._single_phase: list[Unit] = []

    def _by_winding(self, row: DgsObject, sides: dict[int, Connection], kv: Sequence[float]) -> dict[int, Connection]:
        """Files written by other programs may have the cubicles in another order than the windings."""

        def misfit(windings: Sequence[int]) -> float:
            base_kv = (self._model.builder.base_kv[own.terminal.id] or 1 for own in sides.values())
            return sum(abs(math.log(kv[winding] / base)) for winding, base in zip(windings, base_kv, strict=True))

        best = min(permutations(range(len(kv)), len(sides)), key=misfit)
        if misfit(best) < misfit(list(sides)) - 0.5:
            self._model.warn(dgs_warnings.windings_reordered, row)
            return dict(zip(best, sides.values(), strict=True))
        return sides

    def _warn_of_approximations(self, row: DgsObject, nameplate: DgsObject) -> None:
        for kind, applies in (
            (import_warnings.tap_dependent_impedances, nameplate.flag("itapzdep")),
            (import_warnings.leakage_split_equally, {nameplate.number(c, 0.5) for c in ("itrdl", "itrdr")} != {0.5}),
            (import_warnings.unbalanced_elements, nameplate.whole("nt2ph", 3) != 3),
            (import_warnings.controllers_not_run, row.flag("ntrcn")),
        ):
            if applies:
                self._model.warn(kind, row)

    def _set_taps(self, row: DgsObject, nameplate: DgsObject, unit: Windings, short_circuit: list[float]) -> None:
        for number in ("", "2"):
            if not nameplate.flag(f"itapch{number}", default=not number):
                continue
            tap = TapChanger(self._model, row, nameplate, two_winding_columns(number))
            side = _side(nameplate, f"tap_side{number}", 2)
            if not number and (measured := tap.measured(short_circuit)):
                kv, degrees, percent, loss_kw = measured
                side = 1 - side if row.flag("iMeasLoc") else side
                unit.rated_kv[side] = cmath.rect(kv, math.radians(degrees))
                unit.impedance = short_circuit_impedance(percent, loss_kw, unit.rated_mva)
                continue
            unit.rated_kv[side] *= tap.factor()
            if unit.ratio_range is None:
                unit.set_tap_range(side, tap.reach())

    def add_two_winding(self, row: DgsObject, ends: list[Connection]) -> None:
        nameplate = self._model.export.required(row, "typ_id", "TypTr2")
        rated, kv = nameplate.positive("strn"), [nameplate.positive("utrn_h"), nameplate.positive("utrn_l")]
        sides = self._by_winding(row, dict(enumerate(ends)), kv)
        loss_kw = nameplate.number("pcutr", nameplate.number("uktrr", 0) * 10 * rated)
        unit = Windings(
            (sides[0].terminal.id, sides[1].terminal.id),
            list(kv),
            rated,
            short_circuit_impedance(nameplate.number("uktr"), loss_kw, rated),
            _no_load_mva(nameplate, "curmg", rated),
            nameplate.number("nt2ag", 0) * _CLOCK_DEGREES,
        )
        self._set_taps(row, nameplate, unit, [nameplate.number("uktr"), loss_kw])
        self._warn_of_approximations(row, nameplate)
        found = Unit(row, nameplate, sides, unit, row.units("ntnum"), all(map(self._switchgear.is_closed, ends)))
        if nameplate.whole("nt2ph", 3) == 3:
            self._add_as_one([found])
        else:
            rate_between_phases(found)
            self._single_phase.append(found)

    def add_single_phase_units(self) -> None:
        """Once all are known, since several may make a bank."""
        banks = {units[0].row.id: units for units in in_banks(self._single_phase)}
        self._model.each([units[0].row for units in banks.values()], lambda row: self._add_as_one(banks[row.id]))

    def _add_as_one(self, units: list[Unit]) -> None:
        model, first = self._model, units[0]
        whole = joined_windings(units) if len(units) > 1 else first.windings
        if len(units) > 1:
            model.builder.warn(dgs_warnings.banks_joined, " + ".join(model.name(unit.row) for unit in units))
        fields = {
            "rating_mva": whole.rated_mva * min(unit.row.positive("ratfac", 1) for unit in units),
            "built_year": min(filter(None, (model.built_year(unit.row) for unit in units)), default=None),
            **transformer_outage_data(model, *((unit.row, unit.nameplate) for unit in units)),
        }
        for key, name in model.units(first.row, "ntnum"):
            branch = model.builder.add_transformer(key, whole, full_name=name, **fields)
            for unit in units:
                for end, connection in unit.sides.items():
                    self._switchgear.equip(unit.row, branch, end, connection)

    def _legs(self, row: DgsObject, nameplate: DgsObject, kv: list[float]) -> list[Windings]:
        """Still without their ends. The first leads to the star point, the others from it."""
        rated = [nameplate.positive(f"strn3_{side}") for side in _SIDES]
        percents = [nameplate.number(f"uktr3_{side}") for side in _SIDES]
        losses = [nameplate.number(f"pcut3_{side}", 0) for side in _SIDES]
        taps = [TapChanger(self._model, row, nameplate, three_winding_columns(side)) for side in _SIDES]
        factors, tabled = [tap.factor() for tap in taps], _side(row, "iMeasTap", 3)
        if measured := taps[tabled].measured([*percents, *losses]):
            factors[tabled] = cmath.rect(measured[0] / kv[tabled], math.radians(measured[1]))
            percents, losses = measured[2:5], measured[5:8]
        # Each pair's values are on the smaller of its two ratings.
        pairs = [short_circuit_impedance(percents[n], losses[n], min(rated[n], rated[n - 2])) for n in range(3)]
        legs = []
        for n, impedance in enumerate(star_impedances(pairs)):
            lag, outer = nameplate.number(f"nt3ag_{_SIDES[n]}", 0) * _CLOCK_DEGREES, int(n > 0)
            legs.append(leg := Windings(("", ""), [kv[0], kv[n]], rated[n], impedance, 0, lag if n else -lag))
            if nameplate.flag("itapos", default=True):
                leg.rated_kv[outer] *= factors[n]
            else:
                leg.rated_kv[1 - outer] /= factors[n]
            leg.set_tap_range(outer, None if measured and n == tabled else taps[n].reach())
        return legs

    def add_three_winding(self, row: DgsObject, sides: dict[int, Connection]) -> None:
        model, builder, nameplate = (
            self._model,
            self._model.builder,
            self._model.export.required(row, "typ_id", "TypTr3"),
        )
        kv = [nameplate.positive(f"utrn3_{side}") for side in _SIDES]
        sides, legs = dict(sorted(self._by_winding(row, sides, kv).items())), self._legs(row, nameplate, kv)
        no_load, place = _no_load_mva(nameplate, "curm3", legs[0].rated_mva), nameplate.whole("i3loc", 0) - 1
        _magnetise([legs[place]] if place in sides else [legs[n] for n in sides], no_load)
        self._warn_of_approximations(row, nameplate)
        own = {"built_year": model.built_year(row), **transformer_outage_data(model, (row, nameplate))}
        for key, name in model.units(row, "nt3nm"):
            builder.add_bus(star := f"{key} star", kv[0], name=f"{name} star")
            for n, connection in sides.items():
                leg, side = legs[n], f"{_SIDES[n]}v"
                leg.ends = (star, connection.terminal.id) if n else (connection.terminal.id, star)
                rating = leg.rated_mva * row.positive(f"ratfac_{_SIDES[n]}", 1)
                if n == min(sides):
                    branch = builder.add_transformer(key, leg, full_name=name, rating_mva=rating, **own)
                else:
                    fields = {"full_name": f"{name} {side}", "rating_mva": rating, "out_with": key}
                    branch = builder.add_transformer(f"{key} {side}", leg, **fields)
                self._switchgear.equip(row, branch, int(n > 0), connection)
