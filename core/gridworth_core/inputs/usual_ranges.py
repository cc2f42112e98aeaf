"""The range in which each field's values lie in practice, and the unit that a value outside it is likely to be in.

A field has one meaning in every table, so ranges go by its name. They are wide: a false alarm teaches people to ignore
true ones. Ranges that depend on other fields are in `plausibility`.
"""

import math
from typing import NamedTuple

from gridworth_core.arrays import Bools, Floats
from gridworth_core.messages.message import Word

IN_METRES = Word("Is it in metres or feet?")
IN_MINUTES = Word("Is it in minutes?")
IN_DAYS = Word("Is it in days?")
IN_KW = Word("Is it in kW?")
IN_KVA = Word("Is it in kVA?")
IN_PERCENT = Word("Is it in percent? It should be a fraction: 1 % is 0.01.")
_IN_HOURS = Word("Is it in hours?")
_IN_DEGREES = Word("Is it in °F or kelvin? It should be in °C.")
_PER_100_KM = Word("Is it for each 100 km, or are lengths in another unit?")
_CALENDAR_YEARS = (1850, 2200)


class Range(NamedTuple):
    """Zero is never too low: it means none."""

    question: Word
    most: float = math.inf
    least: float = 0.0
    certain: bool = True
    """Whether a value outside it can be ruled out, rather than being rare."""

    def excludes(self, values: Floats) -> Bools:
        return (values > self.most) | ((values > 0) & (values < self.least))


_RANGES: dict[tuple[str, ...], Range] = {
    ("failure_rate_per_km_year",): Range(_PER_100_KM, 3),
    ("temporary_faults_per_km_year", "cable_faults_per_km_year"): Range(_PER_100_KM, 10, certain=False),
    ("breaker_failure_rate_per_year",): Range(IN_PERCENT, 1, certain=False),
    ("mttf_hours",): Range(Word("Is it in years or days?"), least=60, certain=False),
    ("switching_hours",): Range(IN_MINUTES, 9),
    ("repair_hours", "breaker_repair_hours", "planned_hours"): Range(IN_MINUTES, 3 * 8760),
    ("replacement_hours", "install_hours"): Range(IN_MINUTES, 6 * 8760),
    ("lead_time_hours",): Range(Word("Is it in days, months or years?"), least=48, certain=False),
    ("lead_time_years",): Range(Word("Is it in months?"), 5.5, certain=False),
    ("base_mva",): Range(IN_KVA, 10_000, certain=False),
    ("peak_mw",): Range(IN_KW, 2_000_000),
    ("interrupted_mw",): Range(IN_KW, 20_000),
    ("load_pu", "min_pu", "max_pu"): Range(Word("Is it in percent or MW? It should be per unit."), 2),
    ("interest_rate", "cost_escalation_rate"): Range(IN_PERCENT, 0.45, certain=False),
    ("load_growth_per_year", "customer_growth_per_year", "demand_growth"): Range(IN_PERCENT, 0.25, certain=False),
    ("upkeep_growth_per_year", "allowed_ens_share", "load_forecast_sd"): Range(IN_PERCENT, 0.3, certain=False),
    ("life_used", "utilisation"): Range(IN_PERCENT, 3, certain=False),
    ("load_factor", "power_factor", "probability", "round_trip_efficiency", "catastrophic_share"): Range(IN_PERCENT, 1),
    ("voltage_pu", "min_voltage_pu", "max_voltage_pu"): Range(Word("Is it in percent or kV?"), 2),
    ("age_years", "entry_age_years", "tapchanger_age_years"): Range(Word("Is it in months or days?"), 150),
    ("scale_years", "mean_years", "median_years", "weibull_scale_years"): Range(
        Word("Is it in hours or days?"), 5000, certain=False
    ),
    ("ambient_c",): Range(_IN_DEGREES, 57),
    ("hot_spot_c",): Range(_IN_DEGREES, 220),
    ("top_oil_c",): Range(_IN_DEGREES, 170),
    ("top_oil_rise_k",): Range(Word("Is it in °F, or a temperature rather than a rise?"), 80, certain=False),
    ("hot_spot_gradient_k",): Range(Word("Is it over ambient? It should be over top oil."), 50, certain=False),
    ("oil_time_constant_hours",): Range(IN_MINUTES, 24),
    ("winding_time_constant_minutes",): Range(_IN_HOURS, least=0.5, certain=False),
    ("normal_life_hours",): Range(IN_DAYS, least=20_000, certain=False),
    ("furan_ppm",): Range(Word("Is it in ppb?"), 40, certain=False),
}
USUAL_RANGES = {field: usual for fields, usual in _RANGES.items() for field in fields}


def likely_unit(field: str, value: object) -> Word | None:
    """A question for a value that its field refuses as too great."""
    if not isinstance(value, int | float) or (usual := USUAL_RANGES.get(field)) is None or value <= usual.most:
        return None
    if field.endswith("age_years") and _CALENDAR_YEARS[0] <= value <= _CALENDAR_YEARS[1]:
        return Word("Is it a calendar year? It should be an age.")
    return usual.question
