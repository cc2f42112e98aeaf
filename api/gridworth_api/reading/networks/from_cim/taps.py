"""What ratio and phase tap changers do to their winding at their present steps."""

import cmath
import math
from dataclasses import dataclass

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_cim.elements import Element
from gridworth_api.reading.networks.from_cim.grid import Grid
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_CHANGERS = (
    "RatioTapChanger",
    *(f"PhaseTapChanger{kind}" for kind in ("Linear", "Symmetrical", "Asymmetrical", "Tabular")),
)


@dataclass
class Tapping:
    """Factors on a winding's values."""

    voltage: complex = 1
    r: float = 1
    x: float = 1
    g: float = 1
    b: float = 1
    span: tuple[float, float] | None = None
    """The least and most factor on the present voltage that can be had on load."""


class Taps:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._tables: dict[str, dict[float, Element]] = {}

    def _point(self, changer: Element, step: float) -> Element | None:
        """The row of its table, if it follows one."""
        link = "RatioTapChangerTable" if changer.cim_class == "RatioTapChanger" else "PhaseTapChangerTable"
        if (table := changer.link(link)) not in self._tables:
            points = self._grid.model.referring(f"{link}Point", link, table)
            self._tables[table] = {point.number("step"): point for point in points}
        return self._tables[table].get(round(step))

    def _factor(self, changer: Element, step: float) -> complex:
        if point := self._point(changer, step):
            return cmath.rect(point.positive("ratio", 1), math.radians(point.number("angle", 0)))
        kind = changer.cim_class.removeprefix("PhaseTapChanger")
        if kind == "Tabular" or (
            "RatioTapChangerTable" in changer.links and "stepVoltageIncrement" not in changer.cells
        ):
            raise UnreadableError(
                Message.error(
                    "cim_tap_step_missing",
                    "the table of {changer} has no step {step:figure}",
                    changer=changer.name,
                    step=step,
                )
            )
        steps = step - changer.number("neutralStep")
        if kind == "RatioTapChanger":
            return 1 + steps * changer.number("stepVoltageIncrement") / 100
        if kind == "Linear":
            return cmath.exp(1j * math.radians(steps * changer.number("stepPhaseShiftIncrement")))
        added = steps * changer.number("voltageStepIncrement") / 100
        if kind == "Symmetrical":
            return cmath.exp(2j * math.atan(added / 2))
        return 1 + cmath.rect(added, math.radians(changer.number("windingConnectionAngle")))

    def _reactance_factor(self, changer: Element, end: Element, factor: complex) -> float:
        """A phase shifter's reactance grows from xMin with no shift to xMax at its greatest."""
        least, most = changer.number("xMin", 0) or end.number("x", 0), changer.number("xMax", 0)
        if not 0 < least < most:
            return 1.0
        widest = max(abs(cmath.phase(self._factor(changer, changer.number(f"{side}Step")))) for side in ("low", "high"))
        if not widest:
            return 1.0
        if changer.cim_class.endswith("Asymmetrical"):
            share = math.tan(cmath.phase(factor)) / math.tan(widest)
        else:
            share = math.sin(cmath.phase(factor) / 2) / math.sin(widest / 2)
        return (least + (most - least) * share**2) / (end.number("x", 0) or least)

    def _step(self, changer: Element) -> float:
        if solved := self._grid.solved("SvTapStep", "TapChanger", changer):
            return solved.number("position" if "position" in solved.cells else "continuousPosition")
        return changer.number(next((name for name in ("step", "normalStep") if name in changer.cells), "neutralStep"))

    def of(self, end: Element, transformer: str) -> Tapping:
        model, builder, tapping = self._grid.model, self._grid.builder, Tapping()
        changers = [each for kind in _CHANGERS for each in model.referring(kind, "TransformerEnd", end.id)]
        changers += filter(None, (model.linked(end, link) for link in ("RatioTapChanger", "PhaseTapChanger")))
        for changer in {each.id: each for each in changers}.values():
            factor = self._factor(changer, step := self._step(changer))
            tapping.voltage *= factor
            if point := self._point(changer, step):
                for name in "rxgb":
                    setattr(tapping, name, getattr(tapping, name) * (1 + point.number(name, 0) / 100))
            else:
                tapping.x *= self._reactance_factor(changer, end, factor)
            if changer.cim_class == "RatioTapChanger" and changer.flag("ltcFlag"):
                ends = [
                    abs(self._factor(changer, changer.number(f"{side}Step", step)) / factor) for side in ("low", "high")
                ]
                tapping.span = (min(1, *ends), max(1, *ends))
            else:
                builder.warn(import_warnings.taps_held, transformer)
            if changer.flag("controlEnabled"):
                builder.warn(import_warnings.controllers_not_run, transformer)
        return tapping
