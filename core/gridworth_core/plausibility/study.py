"""Values of a study that can hardly be meant, whatever its kind."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from gridworth_core.columns import row_at, values_by_row
from gridworth_core.feeders.study import FeederStudy
from gridworth_core.inputs.study import Study
from gridworth_core.inputs.usual_ranges import IN_KVA, IN_METRES, IN_MINUTES, IN_PERCENT, USUAL_RANGES, Range
from gridworth_core.messages.message import Message, Word
from gridworth_core.network.model import Network
from gridworth_core.network.study import NetworkStudy
from gridworth_core.plausibility.columns import Rows, tables_of
from gridworth_core.plausibility.money import unlikely_money_values
from gridworth_core.plausibility.networks import (
    LOAD_IN_KW,
    LONGEST_KM,
    MOST_OVERLOAD,
    unlikely_network_values,
    unlikely_rate_values,
)
from gridworth_core.plausibility.unrated_types import unrated_types
from gridworth_core.thermal.model import ThermalStudy

_FIRST_YEAR = 1850
# A group of so many customers does not average more than so many MW each.
_MANY_CUSTOMERS, _MOST_MW_PER_CUSTOMER = 50, 0.2
# Even the smallest transformers lose under 4 % of their rating.
_MOST_LOSS_KW_PER_MVA = 80


def unlikely_values(study: Study) -> list[Message]:
    """Warnings that name each element and the likely unit: at most one for a column, the gravest first."""
    tables = list(tables_of(study))
    by_path = {table.path: table for table in tables}
    rates, found = by_path.get(("outage_data",), Rows((), [])), list[Message]()
    # The networks of other studies are feeders.
    radial = isinstance(study, FeederStudy) or not isinstance(study, NetworkStudy)
    transformer_mva = {unit.id: unit.rating_mva for unit in getattr(study, "transformers", ())}
    for table in tables:
        if isinstance(network := row_at(table.rows, 0), Network):
            found += unlikely_network_values(
                network, table.path, radial=radial or table.path == ("feeder_network",), rates=rates
            )
            branches = values_by_row(network.branches, "id", "rating_mva", "type")
            transformer_mva |= {name: mva or 1.0 for name, mva, kind in branches if kind == "transformer"}
    found += chain(
        unlikely_rate_values(rates, radial=radial), *(_unlikely_table_values(table, study) for table in tables)
    )
    found += unlikely_money_values(tables, transformer_mva)
    if isinstance(study, ThermalStudy):
        found += _unlikely_transformer_values(by_path["transformers",], by_path)
    if generators := by_path.get(("generators",)):
        found += _unlikely_generation_values(by_path[()], generators)
    first: dict[tuple[str, str], Message] = {}
    for message in sorted(found, key=lambda message: message.level != "changes_decision"):
        first.setdefault((message.values["table"], message.values["field"]), message)
    return [*first.values(), *unrated_types(study)]


def _unlikely_table_values(table: Rows, study: Study) -> Iterator[Message]:
    fields = table.fields()
    for field in fields:
        if field in USUAL_RANGES:
            yield from table.outside(field, USUAL_RANGES[field])
    # A study may count its years from a beginning of its own.
    if (getattr(study, "observed_year", None) or _FIRST_YEAR) >= _FIRST_YEAR:
        for field in ("installed_year", "retired_year"):
            if field in fields:
                yield from table.outside(
                    field, Range(Word("Is it an age, or a year of two digits?"), least=_FIRST_YEAR)
                )
    if "length_km" in fields and table.path[-1] != "branches":
        too_long = table.column("length_km") > LONGEST_KM * np.fmax(table.column("count"), 1)
        yield from table.unlikely("length_km", too_long, IN_METRES)
    if "duration_hours" in fields:
        yield from table.mostly_outside("duration_hours", Range(IN_MINUTES, 48, certain=False))
    for field in ("peak_mw", "interrupted_mw"):
        if field in fields and "customers" in fields:
            customers = table.column("customers")
            wrong = (customers >= _MANY_CUSTOMERS) & (table.column(field) > _MOST_MW_PER_CUSTOMER * customers)
            yield from table.unlikely(field, wrong, LOAD_IN_KW, beside=("customers", customers))
    for field in ("load_loss_kw", "no_load_loss_kw", "new_load_loss_kw", "new_no_load_loss_kw"):
        if field in fields:
            mva = table.column("rating_mva")
            wrong = table.column(field) > _MOST_LOSS_KW_PER_MVA * mva
            yield from table.unlikely(field, wrong, Word("Is it in watts?"), beside=("rating_mva", mva))


def _unlikely_transformer_values(units: Rows, tables: dict[tuple[str, ...], Rows]) -> Iterator[Message]:
    ratings, peak_mva = units.column("rating_mva"), float(tables["profile",].column("load_mva").max())
    yield from units.outside("rating_mva", Range(IN_KVA, 2000))
    if peak_mva and ("substations",) not in tables:
        idle = np.full(len(ratings), ratings.min() > 100 * peak_mva)
        yield from units.unlikely("rating_mva", idle, IN_KVA, beside=(Word("the peak load"), peak_mva))
    yield from units.outside("failure_rate_per_year", Range(IN_PERCENT, 1, certain=False))
    question = Word("Is it in per unit? It should be in percent.")
    yield from units.outside("impedance_percent", Range(question, least=1, certain=False))


def _unlikely_generation_values(study: Rows, generators: Rows) -> Iterator[Message]:
    capacity_mw, peak_mw = float(generators.column("capacity_mw") @ generators.column("count")), study.column("peak_mw")
    beside = Word("the capacity of all generators"), capacity_mw
    if not getattr(study.rows[0], "renewables", None):
        yield from study.unlikely("peak_mw", peak_mw > MOST_OVERLOAD * capacity_mw, LOAD_IN_KW, beside=beside)
    question = Word("Is the load in GW, or the capacity in kW?")
    yield from study.unlikely("peak_mw", peak_mw < capacity_mw / 100, question, beside=beside)
