"""Regulatory limits on a year's indices."""

from typing import Literal

from gridworth_core.inputs.fields import InputModel, Name, NonNegative

LOAD_INDICES = ("faic", "daic_hours", "outage_hours_per_year")
LimitedIndex = Literal[
    "saifi",
    "saidi_hours",
    "caidi_hours",
    "caifi",
    "ctaidi_hours",
    "maifi",
    "ens_mwh_per_year",
    "aens_mwh_per_year",
    "acci_mwh_per_year",
    "fmik",
    "ttik_hours",
    "faic",
    "daic_hours",
    "outage_hours_per_year",
]


class Limit(InputModel):
    """The most that an index may be in any one year."""

    applies_to: Literal["system", "feeder", "load"]
    category: Name | None = None
    """Only feeders or loads of this category. Default: all."""
    index: LimitedIndex
    """For loads, one of the last three; for the system and feeders, one of the others."""
    most: NonNegative


# Ecuador's regulation 004/01, as Taco Cabrera (2018) prints it: a count and hours for each.
_ECUADOR = {
    ("system", None): (4, 5),
    ("feeder", "urban"): (5, 10),
    ("feeder", "rural"): (6, 18),
    ("load", "hv"): (6, 4),
    ("load", "mv_urban"): (8, 12),
    ("load", "mv_rural"): (10, 24),
    ("load", "lv_urban"): (10, 16),
    ("load", "lv_rural"): (12, 36),
}
PRESETS = {
    "ecuador_004_01": [
        Limit.model_validate({"applies_to": level, "category": category, "index": index, "most": most})
        for (level, category), pair in _ECUADOR.items()
        for index, most in zip(("faic", "daic_hours") if level == "load" else ("fmik", "ttik_hours"), pair, strict=True)
    ]
}
