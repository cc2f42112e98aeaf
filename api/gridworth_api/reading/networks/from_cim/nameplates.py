"""A transformer's windings: from its ends' own values, mesh impedances, or the tests on a tank's datasheet."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from gridworth_api.reading.networks.from_cim.elements import Element
from gridworth_api.reading.networks.from_cim.grid import Grid
from gridworth_api.reading.networks.windings import star_impedances
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

Pairs = dict[frozenset[int], complex]


@dataclass
class Winding:
    end: Element
    terminal: Element
    rated: Element
    """The end itself, or its datasheet."""
    kv: float
    mva: float
    impedance: complex
    """Its leg of the star, in per unit on 1 MVA."""
    no_load_mva: complex


def _incomplete() -> UnreadableError:
    return UnreadableError(
        Message.error(
            "cim_windings_incomplete",
            "it needs a rating for each winding and an impedance between each pair; "
            "add the catalogue that holds its TransformerTankInfo and tests, or its mesh impedances",
        )
    )


def _datasheets(grid: Grid, tank: Element, ends: list[Element]) -> list[Element]:
    model = grid.model
    assets = model.referring("Asset", "PowerSystemResources", tank.id)
    sheets = [
        model.linked(tank, "TransformerTankInfo", "AssetDatasheet"),
        *(model.linked(a, "AssetInfo") for a in assets),
    ]
    sheet = next(filter(None, sheets), tank)
    infos = model.referring("TransformerEndInfo", "TransformerTankInfo", sheet.id)[:8]
    by_number = {info.whole("endNumber"): info for info in infos}
    numbers = [end.whole("endNumber", at) for at, end in enumerate(ends, 1)]
    if not by_number.keys() >= set(numbers):
        raise _incomplete()
    return [by_number[number] for number in numbers]


def _between(
    grid: Grid, ends: list[Element], cim_class: str, near: str, far: str
) -> Iterator[tuple[int, int, Element]]:
    numbers = {end.id: at for at, end in enumerate(ends)}
    for at, end in enumerate(ends):
        for values in grid.model.referring(cim_class, near, end.id)[:8]:
            if len(others := values.links.get(far, [])) == 1 and others[0] in numbers:
                yield at, numbers[others[0]], values
            elif len(ends) == 2:
                yield at, 1 - at, values


def _pairs(grid: Grid, windings: list[Winding]) -> Pairs:
    pairs, ends, sheets = Pairs(), [each.end for each in windings], [each.rated for each in windings]
    for near, far, test in _between(grid, sheets, "ShortCircuitTest", "EnergisedEnd", "GroundedEnds"):
        whole = test.number("leakageImpedance") / windings[near].kv ** 2
        r = (windings[near].impedance + windings[far].impedance).real
        if not r and (mva := test.number("basePower", 0) * grid.mega or windings[near].mva):
            r = test.number("loss", 0) / 1000 / mva**2  # tests' losses are in kW
        pairs.setdefault(frozenset((near, far)), complex(r, math.sqrt(max(whole**2 - r**2, 0))))
    for near, far, mesh in _between(grid, ends, "TransformerMeshImpedance", "FromTransformerEnd", "ToTransformerEnd"):
        pairs[frozenset((near, far))] = mesh.pair("r", "x") / windings[near].kv ** 2
    return pairs


def _no_load_mva(grid: Grid, end: Element, rated: Element, kv: float) -> complex:
    model = grid.model
    core = grid.solved("TransformerCoreAdmittance", "TransformerEnd", end) or model.linked(end, "CoreAdmittance")
    if core:  # exporters differ in the sign of its b
        return complex(core.number("g", 0), abs(core.number("b", 0))) * kv**2
    if test := grid.solved("NoLoadTest", "EnergisedEnd", rated):
        mva = (test.number("basePower", 0) or rated.number("ratedS", 0)) * grid.mega
        loss, apparent = test.number("loss", 0) / 1000, test.number("excitingCurrent", 0) / 100 * mva
        return complex(loss, math.sqrt(max(apparent**2 - loss**2, 0)))
    return end.pair("g", "b").conjugate() * kv**2


def windings_of(grid: Grid, unit: Element, ends: list[Element]) -> list[Winding]:
    """Of a transformer or a tank, with two or three ends."""
    is_tank, windings = unit.cim_class == "TransformerTank", []
    for end, rated in zip(ends, _datasheets(grid, unit, ends) if is_tank else ends, strict=True):
        kv, mva = rated.positive("ratedU") * grid.kilo, max(rated.number("ratedS", 0), 0) * grid.mega
        ohm = (grid.model.linked(end, "StarImpedance") or rated).pair("r", "x")
        terminal = grid.model.needed(end, "Terminal")
        windings.append(Winding(end, terminal, rated, kv, mva, ohm / kv**2, _no_load_mva(grid, end, rated, kv)))
    if pairs := _pairs(grid, windings):
        around = [frozenset((at, (at + 1) % len(ends))) for at in range(len(ends))]
        if not pairs.keys() >= set(around):
            raise _incomplete()
        values = [pairs[pair] for pair in around]
        for winding, leg in zip(windings, star_impedances(values) if len(ends) == 3 else (values[0], 0), strict=True):
            winding.impedance = leg
    if is_tank and not all(each.mva for each in windings):
        raise _incomplete()
    if is_tank and not (pairs or any(each.impedance.imag for each in windings)):
        raise _incomplete()
    return windings
