"""From what a meter records to what a study takes: MVA, a share of the peak, or a share of a plant's capacity."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any

from gridworth_api.reading import units
from gridworth_api.reading.read_tables import ColumnSource, ReadTable
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

# Numbers with no unit are shares if none is above this.
_MOST_PU, _PEAK_TOLERANCE, _OVER_CAPACITY = 2.0, 0.02, 1.05
_LEAST_RISING, _RISES_FOR_A_FALL = 12, 30
# Fewer equal steps in a row may be gaps.
_LEAST_EQUAL_STEPS = 12
_SPIKE, _LEAST_HOURS = 3, 24


def _all_numbers(values: list[Any]) -> bool:
    return set(map(type, values)) == {float}


def _each(formula: Callable[..., float], *columns: list[Any]) -> list[Any]:
    """Where a cell is no number it stays, for validation to name."""
    if all(map(_all_numbers, columns)):
        return list(map(formula, *columns))
    return [
        next((cell for cell in cells if not isinstance(cell, float)), None)
        if any(not isinstance(cell, float) for cell in cells)
        else formula(*cells)
        for cells in zip(*columns, strict=True)
    ]


def _numbers(values: list[Any]) -> list[float]:
    return values if _all_numbers(values) else [value for value in values if type(value) is float]


def _make(table: ReadTable, name: str, formula: Callable[..., float], *of: str) -> None:
    values, sources = _each(formula, *map(table.values.pop, of)), list(map(table.sources.pop, of))
    headings, unit = [h for each in sources for h in each.headings], ", ".join(s.unit for s in sources if s.unit)
    table.values[name], table.sources[name] = values, ColumnSource(headings, unit)


def keep_only(table: ReadTable, name: str, *others: str) -> None:
    for other in others:
        if other != name and other in table.values:
            table.warn(
                Message.note(
                    "profile_column_not_needed",
                    "the column '{column}' was not needed, since '{used}' was read.",
                    column=table.heading(other),
                    used=table.heading(name),
                )
            )
            del table.values[other]
            table.superseded += table.sources.pop(other).headings


def _is_running_total(readings: list[float]) -> bool:
    """It may fall now and then, where the meter rolls over, is changed or is not read."""
    rises = sum(after > before for before, after in pairwise(readings))
    falls = sum(after < before for before, after in pairwise(readings))
    return len(set(readings)) >= _LEAST_RISING and rises >= _RISES_FOR_A_FALL * falls


def check_one_step(table: ReadTable, steps: Sequence[float]) -> None:
    """After a change of meter, the same power gives another energy in each row."""
    lasting = list(
        dict.fromkeys(step for step, run in groupby(steps) if step > 0 and len(list(run)) >= _LEAST_EQUAL_STEPS)
    )
    if lasting[1:] and any(
        f"load_{unit}h" in table.values and f"load_{unit}" not in table.values for unit in ("mw", "mvar")
    ):
        raise UnreadableError(
            Message.error(
                "profile_energy_steps_differ",
                "it gives energy, but its step changes from {first:g} to {second:g} minutes. Divide each energy by "
                "the hours of its own step, and head the column with a unit of power",
                first=lasting[0],
                second=lasting[1],
            )
        )


def energy_to_power(table: ReadTable, step_minutes: float) -> None:
    for energy, power in (("load_mwh", "load_mw"), ("load_mvarh", "load_mvar")):
        if power in table.values:
            keep_only(table, power, energy)
        elif energy in table.values:
            readings = _numbers(table.values[energy])
            if _is_running_total(readings):
                raise UnreadableError(
                    Message.error(
                        "profile_cumulative",
                        "the column '{column}' hardly ever falls, so it looks like a meter's running total; give the "
                        "energy of each step",
                        column=table.heading(energy),
                    )
                )
            table.warn(
                Message.caution(
                    "profile_energy_to_power",
                    "the column '{column}' was taken as the energy of each {minutes:g} minutes, not a running total.",
                    column=table.heading(energy),
                    minutes=step_minutes,
                )
            )
            _make(table, power, lambda amount: amount * 60 / step_minutes, energy)


def transformer_load(table: ReadTable, power_factor: float | None) -> None:
    values = table.values
    if "ambient_c" in values:
        keep_only(table, "ambient_c", "air_f")
    elif "air_f" in values:
        _make(table, "ambient_c", lambda fahrenheit: (fahrenheit - 32) / 1.8, "air_f")
    signed = "load_mva" if "load_mva" in values else "load_mw"
    if min(numbers := _numbers(values[signed]), default=0) < 0:
        table.warn(
            Message.note(
                "profile_reverse_flow",
                "the flow is reversed in {count:row|rows}; heating goes by its size, whatever its sign.",
                count=sum(number < 0 for number in numbers),
            )
        )
        _make(table, signed, abs, signed)
    if signed == "load_mw" and "load_mvar" in values:
        _make(table, "load_mva", math.hypot, "load_mw", "load_mvar")
    elif signed == "load_mw" and "power_factor" in values:
        for index, (load, factor) in enumerate(zip(values["load_mw"], values["power_factor"], strict=True)):
            if load == 0:
                values["power_factor"][index] = 1.0
            elif isinstance(factor, float) and not 0 < abs(factor) <= 1:
                table.bad[index] = Message.error(
                    "profile_power_factor_invalid",
                    'a power factor of {factor:g} cannot be; if the column is in per cent, say so under "units"',
                    factor=factor,
                )
        _make(table, "load_mva", lambda load, factor: load / (abs(factor) or 1), "load_mw", "power_factor")
    elif signed == "load_mw":
        table.warn(_power_factor_taken(table.heading("load_mw"), power_factor))
        _make(table, "load_mva", lambda load: load / (power_factor or 1), "load_mw")
    keep_only(table, "load_mva", "load_mw", "load_mvar", "power_factor")


def _power_factor_taken(heading: str, power_factor: float | None) -> Message:
    if power_factor:
        return Message.note(
            "profile_power_factor_used",
            "the column '{column}' was turned into MVA at a power factor of {factor:g}.",
            column=heading,
            factor=power_factor,
        )
    return Message.changes_decision(
        "profile_power_factor_assumed",
        "the column '{column}' is active power, and was taken as MVA, which understates heating and ageing. Add a "
        'column of Mvar or power factor, or "power_factor" beside "file".',
        column=heading,
    )


def share_of_peak(table: ReadTable, name: str) -> float | None:
    """Makes load_pu of that column. Returns the peak, if it is in MW."""
    numbers, heading = _numbers(table.values[name]), table.heading(name)
    peak, unit = max(numbers, default=0.0), "" if name == "load_pu" else units.symbol(name)
    if name == "load_pu" and (table.sources[name].unit or peak <= _MOST_PU):
        return None
    if peak <= 0:
        table.bad[0] = Message.error(
            "profile_without_load", "the column '{column}' has no load above zero", column=heading
        )
        return None
    table.warn(
        Message.note(
            "profile_as_share_of_peak",
            "the column '{column}' gives only the shape of the load: its highest hour, {peak:figure6}{unit} in row "
            "{row}, stands for the study's peak.",
            column=heading,
            peak=peak,
            unit=unit and f" {unit}",
            row=table.row_numbers[table.values[name].index(peak)],
        )
    )
    _warn_of_shape(table, name, numbers)
    if negative := sum(number < 0 for number in numbers):
        table.warn(
            Message.caution(
                "profile_export_as_no_load",
                "the flow is reversed in {count:hour|hours}, taken as having no load.",
                count=negative,
            )
        )
    _make(table, "load_pu", lambda load: max(load, 0.0) / peak, name)
    return peak if name == "load_mw" else None


def _warn_of_shape(table: ReadTable, name: str, numbers: list[float]) -> None:
    """Every hour is scaled by the peak, so one false reading spoils them all."""
    ordered = sorted(number for number in numbers if number > 0)
    if sum(number < 0 for number in numbers) > len(numbers) / 2:
        table.warn(
            Message.changes_decision(
                "profile_mostly_negative",
                "the column '{column}' is negative in most hours, which count as no load. If the meter gives load a "
                "minus sign, turn the signs round.",
                column=table.heading(name),
            )
        )
    elif len(ordered) >= _LEAST_HOURS and ordered[-1] > _SPIKE * (high := ordered[int(0.95 * len(ordered)) - 1]):
        table.warn(
            Message.changes_decision(
                "profile_peak_is_spike",
                "its peak, in row {row}, is {ratio:figure3} times the load of other high hours. If that is a false "
                "reading or a total, correct it.",
                row=table.row_numbers[table.values[name].index(ordered[-1])],
                ratio=ordered[-1] / high,
            )
        )


def compare_peaks(table: ReadTable, metered_mw: float, study_mw: float) -> None:
    if abs(study_mw / metered_mw - 1) > _PEAK_TOLERANCE:
        table.warn(
            Message.caution(
                "profile_peak_differs",
                "its peak is {metered_mw:figure} MW but the study's is {study_mw:figure} MW, so every hour was "
                "multiplied by {ratio:figure3}.",
                metered_mw=metered_mw,
                study_mw=study_mw,
                ratio=study_mw / metered_mw,
            )
        )


def shares_of_capacity(table: ReadTable, capacities_mw: Mapping[str, float]) -> None:
    plants = {name: size for name, size in capacities_mw.items() if name in table.values and size > 0}
    bare = [name for name in plants if not table.sources[name].unit]
    in_mw = [name for name in plants if name not in bare and not units.is_share(table.sources[name].unit)]
    if any(max(_numbers(table.values[name]), default=0) > _MOST_PU for name in bare):
        table.warn(
            Message.caution(
                "renewables_taken_as_mw",
                "the columns {columns} name no unit and are no fractions, so they were taken as MW. If they are in kW "
                'or per cent, say so under "units".',
                columns=map(table.heading, bare),
            )
        )
        in_mw += bare
    for name in in_mw:
        size = plants[name]
        for index, output in enumerate(table.values[name]):
            if isinstance(output, float) and output > _OVER_CAPACITY * size:
                table.bad[index] = Message.error(
                    "renewable_over_capacity",
                    "{id} gives {output_mw:figure} MW, but its capacity_mw is {capacity_mw:figure}; check both units",
                    id=name,
                    output_mw=output,
                    capacity_mw=size,
                )
                break
        _make(table, name, lambda output, size=size: min(max(output / size, 0.0), 1.0), name)
    if in_mw:
        table.warn(
            Message.note(
                "renewables_as_share_of_capacity",
                "the output of {ids} was divided by capacity_mw, and kept between 0 and 1.",
                ids=in_mw,
            )
        )
