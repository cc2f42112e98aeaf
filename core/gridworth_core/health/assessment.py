"""From one asset's inputs to its expected life, and to what modifies its score."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from gridworth_core.health import cnaim_2_1 as cnaim
from gridworth_core.health.model import HealthColumns
from gridworth_core.health.oil import furan_modifier, gas_modifier, oil_modifier
from gridworth_core.health.records import AssetRecords, has_tapchanger
from gridworth_core.health.tables import (
    HIGHEST_SCORE_TODAY,
    NEW_SCORE,
    ClassConstants,
    LocationTable,
    Modifier,
    Part,
    ReferenceCost,
)

Effect = Literal["age", "factor", "cap", "collar"]
OIL_TESTS = ("oil", "gas", "furan", "tapchanger_oil")
_NEUTRAL = Modifier()


class Finding(NamedTuple):
    input: str
    type: Literal["observed", "measured", "oil_test", "reliability"]
    modifier: Modifier


def combined_factor(factors: Sequence[float], count: int, divider: float = cnaim.DIVIDER) -> float:
    """The method's maximum and multiple increment: the worst in full, and a part of the next ones."""
    ordered = sorted(factors)
    if len(ordered) < 2:
        return ordered[0] if ordered else 1.0
    if ordered[-1] > 1:
        return ordered[-1] + sum(max(factor - 1, 0) for factor in ordered[-count:-1]) / divider
    return ordered[0] + (ordered[1] - 1) / divider


@dataclass(frozen=True, slots=True)
class PartAssessment:
    """Of the asset, or of its tapchanger."""

    part: Part
    age_years: float
    expected_life_years: float
    new_life_years: float
    duty_factor: float
    findings: list[Finding]

    def modifier(self, only: Collection[str] | None = None) -> Modifier:
        """Of all findings together, or of those named and the make's reliability."""
        kept = [f for f in self.findings if only is None or f.input in only or f.type == "reliability"]
        if not kept:
            return _NEUTRAL
        factors: dict[str, list[float]] = {"observed": [], "measured": [], "oil_test": [], "reliability": []}
        for finding in kept:
            factors[finding.type].append(finding.modifier.factor)
        observed = combined_factor(factors["observed"], self.part.observed_count)
        measured = combined_factor(factors["measured"], self.part.measured_count)
        condition = combined_factor([observed, measured, *factors["oil_test"]], self.part.overall_count)
        return Modifier(
            condition * combined_factor(factors["reliability"], 1),
            min(finding.modifier.cap for finding in kept),
            max(finding.modifier.collar for finding in kept),
        )

    def decided_by(self, score_by_age: float) -> tuple[str | None, Effect]:
        """The input that set the score, and how."""
        factor, cap, collar = self.modifier()
        if collar > max(min(score_by_age * factor, cap), NEW_SCORE):
            return next(f.input for f in self.findings if f.modifier.collar == collar), "collar"
        if cap < min(score_by_age * factor, HIGHEST_SCORE_TODAY):
            return next(f.input for f in self.findings if f.modifier.cap == cap), "cap"
        if factor == 1:
            return None, "age"
        return (max if factor > 1 else min)(self.findings, key=lambda f: f.modifier.factor).input, "factor"


@dataclass(frozen=True, slots=True)
class Assessment:
    constants: ClassConstants
    records: AssetRecords
    location_factor: float
    cost: ReferenceCost
    parts: list[PartAssessment]
    """The asset, then its tapchanger if it has one."""
    missing: list[str]
    """The inputs that its class takes, and that were not given."""


def location_factor(table: LocationTable | None, columns: Mapping[str, Any], *, indoors: bool) -> float:
    if table is None:
        return 1.0
    factors = [1.0 if columns[name] is None else bands.at(columns[name]) for name, bands in table.by_column.items()]
    harsh = sum(factor > 1 for factor in factors)
    outdoors = max(factors) + table.step * (harsh - 1) if harsh else min(factors)
    return table.least + cnaim.INDOOR_SHARE * (outdoors - table.least) if indoors and table.least else outdoors


def _duty_factor(part: Part, columns: Mapping[str, Any]) -> float:
    factors = [1.0 if columns[name] is None else bands.at(columns[name]) for name, bands in part.duty.items()]
    return sum(factors) / len(factors) if factors else 1.0


def _grade(name: str, value: Any) -> str:
    if name != cnaim.FAULT_HISTORY:
        return str(value)
    return next(grade for grade, under in cnaim.FAULT_HISTORY_GRADES.items() if value < under) if value else "none"


def _findings(row: HealthColumns, constants: ClassConstants, records: AssetRecords, part: Part) -> list[Finding]:
    columns, of_tapchanger = vars(row), part is constants.tapchanger
    found = {
        name: Finding(name, table.type, table.grades[_grade(name, columns[name])])
        for name, table in part.inputs.items()
        if columns[name] is not None
    }
    for each in records.inspections:
        on_tapchanger = each.tapchanger or bool(constants.tapchanger and each.input in constants.tapchanger.inputs)
        if on_tapchanger == of_tapchanger or not has_tapchanger(row, constants):
            table = part.inputs.get(each.input)
            modifier = Modifier(each.factor, each.cap, each.collar)
            found[each.input] = Finding(each.input, table.type if table else each.type, modifier)
    tests: dict[str, Modifier | None] = {}
    if constants.oil and of_tapchanger:
        tests = {"tapchanger_oil": oil_modifier(constants.oil, records.tapchanger_oil)}
    elif constants.oil and records.last:
        tests = {
            "oil": oil_modifier(constants.oil, records.last),
            "gas": gas_modifier(records.last, records.previous if constants.gas_trend_counts else {}),
            "furan": furan_modifier(records.last),
        }
    findings = [*found.values(), *(Finding(name, "oil_test", test) for name, test in tests.items() if test)]
    if row.reliability_factor or row.reliability_collar:
        modifier = Modifier(row.reliability_factor or 1.0, collar=row.reliability_collar or NEW_SCORE)
        findings.append(Finding("reliability", "reliability", modifier))
    return findings


def _missing_tests(constants: ClassConstants, records: AssetRecords) -> list[str]:
    missing = []
    for test, readings in (("oil", cnaim.OIL_WEIGHTS), ("gas", cnaim.GASES), ("furan", ["furan_ppm"])):
        lacking = [name for name in readings if name not in records.last]
        missing += [test] if len(lacking) == len(readings) else lacking
    if constants.gas_trend_counts and "gas" not in missing and not records.previous:
        missing.append("previous_gas")
    return missing


def assess(
    row: HealthColumns, constants: ClassConstants, records: AssetRecords, age_years: float, observed_year: float | None
) -> Assessment:
    columns = vars(row)
    subclass = constants.subclasses.get(row.health_subclass) or next(iter(constants.subclasses.values()))
    indoors = constants.indoors if row.indoors is None else row.indoors
    location = location_factor(subclass.location, columns, indoors=indoors)
    life = new_life = row.normal_life_years or (indoors and subclass.indoor_life_years) or subclass.life_years
    wanted = ["health_subclass"] if len(constants.subclasses) > 1 else []
    if subclass.life_before_1980_years and not row.normal_life_years:
        if (installed := row.installed_year or (observed_year and observed_year - age_years)) is None:
            wanted.append("installed_year")
        elif installed < 1980:
            life = subclass.life_before_1980_years
    if subclass.location:
        wanted += ["indoors", *subclass.location.by_column] if subclass.location.least else subclass.location.by_column
    lives = [(constants.main, age_years, life, new_life)]
    if constants.tapchanger and has_tapchanger(row, constants):
        age = age_years if row.tapchanger_age_years is None else row.tapchanger_age_years
        lives.append((constants.tapchanger, age, constants.tapchanger_life_years, constants.tapchanger_life_years))
    parts, found = [], set[str]()
    for part, age, life, new_life in lives:
        duty, findings = _duty_factor(part, columns), _findings(row, constants, records, part)
        parts.append(PartAssessment(part, age, life / (duty * location), new_life / (duty * location), duty, findings))
        wanted += [*part.duty, *part.inputs]
        found.update(finding.input for finding in findings)
    missing = [name for name in wanted if columns[name] is None and name not in found]
    if constants.oil:
        missing += _missing_tests(constants, records)
    if parts[1:] and not records.tapchanger_oil:
        missing.append("tapchanger_oil")
    cost = subclass.indoor_cost if indoors and subclass.indoor_cost else subclass.cost
    return Assessment(constants, records, location, cost, parts, missing)
