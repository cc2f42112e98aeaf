"""Each asset's latest tests and inspections, from its own columns and the dated tables."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import TypeVar

from gridworth_core.health.cnaim_2_1 import GASES, OIL_WEIGHTS
from gridworth_core.health.model import HealthColumns, HealthStudy, Inspection, OilReadings, OilSample
from gridworth_core.health.oil import abnormal_gases
from gridworth_core.health.tables import ClassConstants
from gridworth_core.messages.message import Message

Record = TypeVar("Record", OilSample, Inspection)
READINGS = tuple(OilReadings.model_fields)
PREVIOUS = {f"previous_{gas}": gas for gas in GASES}
_STALE_YEARS, _STALE_INSPECTION_YEARS = 5, 12
_NOTABLE_FURAN_PPM = 1
# Paper is spent at about 6 ppm, so far more is likelier to be in ppb.
_MOST_LIKELY_FURAN_PPM = 20


@dataclass(slots=True)
class AssetRecords:
    last: dict[str, float] = field(default_factory=dict)
    previous: dict[str, float] = field(default_factory=dict)
    tapchanger_oil: dict[str, float] = field(default_factory=dict)
    inspections: Sequence[Inspection] = ()
    last_sampled: date | None = None


def has_tapchanger(row: HealthColumns, constants: ClassConstants) -> bool:
    return constants.tapchanger is not None and row.has_tapchanger is not False


class Records:
    """Gathers what is amiss as each asset is looked up."""

    def __init__(self, study: HealthStudy) -> None:
        self._observed_year = study.observed_year
        self._samples, self._inspections = _by_asset(study.oil_samples), _by_asset(study.inspections)
        dates = [each.date for each in study.oil_samples] + [each.date for each in study.inspections if each.date]
        self._today = study.observed_year or max((each.year for each in dates), default=0)
        self._noted = defaultdict[str, dict[str, None]](dict)

    def of(self, row: HealthColumns, constants: ClassConstants, age_years: float) -> AssetRecords:
        found, columns = AssetRecords(), vars(row)
        installed = row.installed_year or (self._observed_year - age_years if self._observed_year else 0)
        if constants.oil:
            found.last = {name: columns[name] for name in READINGS if columns[name] is not None}
            found.previous = {gas: columns[name] for name, gas in PREVIOUS.items() if columns[name] is not None}
            if row.id in self._samples:
                self._add_samples(found, row, constants, self._since(self._samples.pop(row.id), installed))
            if found.last.get("furan_ppm", 0) > _MOST_LIKELY_FURAN_PPM:
                self._noted["furan"][row.id] = None
            if found.previous.keys() - found.last.keys():
                self._noted["only_previous"][row.id] = None
        if row.id in self._inspections:
            inspections = self._since(self._inspections.pop(row.id), installed)
            found.inspections = list({(each.input.casefold(), each.tapchanger): each for each in inspections}.values())
            for each in found.inspections:
                if columns.get(each.input) is not None:
                    self._noted["inspected_column"][row.id] = None
                if each.date and self._today - each.date.year > _STALE_INSPECTION_YEARS:
                    self._noted["stale_inspection"][row.id] = None
        return found

    def _since(self, records: list[Record], installed_year: float) -> list[Record]:
        # A year's grace, for ages in whole years and for tests at the factory.
        kept = [each for each in records if each.date is None or each.date.year >= int(installed_year) - 1]
        if len(kept) < len(records):
            self._noted["earlier_unit"][records[0].asset_id] = None
        past = [e for e in kept if not (e.date and self._observed_year and e.date.year > self._observed_year + 1)]
        if len(past) < len(kept):
            self._noted["future"][records[0].asset_id] = None
        return past

    def _add_samples(
        self, found: AssetRecords, row: HealthColumns, constants: ClassConstants, samples: list[OilSample]
    ) -> None:
        main = self._history([sample for sample in samples if not sample.tapchanger], READINGS)
        for name, by_day in main.items():
            if name in found.last or name in found.previous:
                self._noted["also_columns"][row.id] = None
            *earlier, found.last[name] = by_day.values()
            found.previous.pop(name, None)
            if earlier and name in GASES:
                found.previous[name] = earlier[-1]
        last_days = {name: max(by_day) for name, by_day in main.items()}
        if len({day for name, day in last_days.items() if name in GASES}) > 1:
            self._noted["partial"][row.id] = None
        found.last_sampled = max(last_days.values(), default=None)
        if last_days and self._today - min(last_days.values()).year > _STALE_YEARS:
            self._noted["stale"][row.id] = None
        most_furan = max(main.get("furan_ppm", {}).values(), default=0.0)
        if most_furan > max(_NOTABLE_FURAN_PPM, 2 * found.last.get("furan_ppm", 0.0)):
            self._noted["furan_fell"][row.id] = None
        if abnormal_gases(found.previous) and not abnormal_gases(found.last):
            self._noted["gas_fell"][row.id] = None
        if of_tapchanger := [sample for sample in samples if sample.tapchanger]:
            history = self._history(of_tapchanger, tuple(OIL_WEIGHTS))
            found.tapchanger_oil = {name: by_day[max(by_day)] for name, by_day in history.items()}
            if any(getattr(sample, name) is not None for sample in of_tapchanger for name in (*GASES, "furan_ppm")):
                self._noted["tapchanger_gas"][row.id] = None
            if not has_tapchanger(row, constants):
                self._noted["no_tapchanger"][row.id] = None

    def _history(self, samples: list[OilSample], names: Sequence[str]) -> Mapping[str, dict[date, float]]:
        """Each reading by day. A laboratory often reports gas and oil quality in separate rows."""
        history = defaultdict[str, dict[date, float]](dict)
        for sample in samples:
            day, readings = sample.date.date(), vars(sample)
            for name in names:
                if (value := readings[name]) is not None:
                    if history[name].get(day, value) != value:
                        self._noted["same_day"][sample.asset_id] = None
                    history[name][day] = value
        return history

    def warnings(self) -> Iterator[Message]:
        """Once every asset has been looked up."""
        yield from self._reading_warnings()
        yield from self._too_good_warnings()

    def _too_good_warnings(self) -> Iterator[Message]:
        """Of records that may make an asset look better than it is."""
        if ids := list(self._noted["furan_fell"]):
            yield Message.changes_decision(
                "furan_fell",
                "The furan of {ids} has fallen by more than half, as after treating the oil. Paper does not recover: "
                "leave the later furan out, or the score is too good.",
                ids=ids,
            )
        if ids := list(self._noted["gas_fell"]):
            yield Message.caution(
                "gas_no_longer_abnormal",
                "Gas in {ids} was abnormal in the test before the last. Check the dates, and that the fault was mended "
                "rather than the oil degassed.",
                ids=ids,
            )
        if ids := list(self._noted["inspected_column"]):
            yield Message.changes_decision(
                "inspections_replace_columns",
                "{ids} have a finding both in their own columns and in inspections; the inspection counts, whatever "
                "its date.",
                ids=ids,
            )
        if ids := list(self._noted["stale_inspection"]):
            yield Message.caution(
                "inspections_old",
                "An inspection of {ids} is more than {years} years old, and counts as if it were today's.",
                ids=ids,
                years=_STALE_INSPECTION_YEARS,
            )

    def _reading_warnings(self) -> Iterator[Message]:
        if ids := list(self._noted["future"]):
            yield Message.changes_decision(
                "records_in_future",
                "Samples or inspections of {ids} are dated well after observed_year, and left out; check the dates.",
                ids=ids,
            )
        if ids := list(self._noted["tapchanger_gas"]):
            yield Message.caution(
                "tapchanger_gas_unused", "Gas and furan in the tapchanger's oil are not scored: {ids}.", ids=ids
            )
        if ids := [*self._samples, *self._noted["no_tapchanger"]]:
            yield Message.caution(
                "oil_samples_unused",
                "Oil samples of {ids} are not used: no transformer with a health_class has that id, or it has no "
                "tapchanger. Check the spelling.",
                ids=ids,
            )
        if self._inspections:
            yield Message.caution(
                "inspections_unused",
                "Inspections of {ids} are not used: no asset with a health_class has that id. Check the spelling.",
                ids=list(self._inspections),
            )
        if ids := list(self._noted["earlier_unit"]):
            yield Message.caution(
                "records_before_installation",
                "Samples or inspections from before {ids} were installed are left out, as those of an earlier unit.",
                ids=ids,
            )
        if ids := list(self._noted["also_columns"]):
            yield Message.caution(
                "oil_samples_replace_columns",
                "{ids} have a reading both in their own columns and in oil_samples; the samples count.",
                ids=ids,
            )
        if ids := list(self._noted["same_day"]):
            yield Message.caution(
                "oil_samples_disagree", "Samples of one day disagree for {ids}; the later row counts.", ids=ids
            )
        if ids := list(self._noted["partial"]):
            yield Message.caution(
                "gas_sample_incomplete",
                "The last gas test of {ids} lacks some gases, which keep their earlier readings. Write 0 for a gas "
                "that was not detected.",
                ids=ids,
            )
        if ids := list(self._noted["only_previous"]):
            yield Message.caution(
                "previous_gas_unused", "A previous gas reading of {ids} is not used, as it has no last one.", ids=ids
            )
        if ids := list(self._noted["stale"]):
            yield Message.caution(
                "oil_samples_old",
                "A last oil reading of {ids} is more than {years} years old, and counts as if it were today's.",
                ids=ids,
                years=_STALE_YEARS,
            )
        if ids := list(self._noted["furan"]):
            yield Message.changes_decision(
                "furan_implausible",
                "The furan of {ids} is above {ppm} ppm, far beyond spent paper. If it is in ppb, divide it by 1,000.",
                ids=ids,
                ppm=_MOST_LIKELY_FURAN_PPM,
            )


def _by_asset(records: Sequence[Record]) -> dict[str, list[Record]]:
    """Oldest first; those with no date come before the rest."""
    found = defaultdict(list)
    for record in sorted(records, key=lambda each: each.date.date() if each.date else date.min):
        found[record.asset_id].append(record)
    return dict(found)
