"""A network's values against its voltages, its ratings and its purpose."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, repeat

import numpy as np

from gridworth_core.columns import column, numbers_or, rows_with
from gridworth_core.inputs.usual_ranges import IN_DAYS, IN_KVA, IN_KW, IN_METRES, IN_MINUTES, IN_PERCENT, Range
from gridworth_core.messages.message import Message, Word
from gridworth_core.network.model import Network
from gridworth_core.plausibility.columns import Rows

LOAD_IN_KW = Word("Is the load in kW?")
# No overload is as great as this; a load in kW is some hundred times its rating.
MOST_OVERLOAD = 10
# The longest lines at 500 kV and above run about 1,000 km; a whole rural feeder may be given as one section.
LONGEST_KM, _LONGEST_SECTION_KM, _LONGEST_KM_PER_KV = 2000, 300, 4
# Other tools write these for no limit.
_NO_RATING_MVA = (999, 9900, 9999, 99999)


def unlikely_network_values(network: Network, path: tuple[str, ...], *, radial: bool, rates: Rows) -> Iterator[Message]:
    """`rates` is the study's `outage_data`."""
    branches, loads = Rows((*path, "branches"), network.branches), Rows((*path, "loads"), network.loads)
    yield from _unlikely_length_values(network, branches, rates, radial=radial)
    yield from _unlikely_load_values(network, loads, radial=radial)
    yield from unlikely_rate_values(branches, radial=radial)
    # One stray voltage matters only where impedances are in ohms.
    buses, in_volts = Rows((*path, "buses"), network.buses), Range(Word("Is it in volts?"), 1200)
    in_ohms = any(rows_with(network.branches, field) for field in ("x_ohm", "x_ohm_per_km"))
    yield from (buses.outside if in_ohms else buses.mostly_outside)("base_kv", in_volts)
    ratings, total_mw = branches.column("rating_mva"), float(loads.column("peak_mw").sum())
    if total_mw >= 0.1:
        usual = Range(IN_KVA, max(300 * total_mw, 100), certain=False)
        yield from branches.mostly_outside("rating_mva", usual, ~np.isin(ratings, _NO_RATING_MVA))


def unlikely_rate_values(table: Rows, *, radial: bool) -> Iterator[Message]:
    """Of branches, or of `outage_data`. Cables and transformers can take weeks to repair, but overhead lines do not."""
    lines, transformers = table.of_type("line"), table.of_type("transformer")
    yield from table.outside("failure_rate_per_year", Range(IN_PERCENT, 1, certain=False), transformers)
    yield from table.mostly_outside("repair_hours", Range(IN_MINUTES, 48 if radial else 300, certain=False), lines)
    yield from table.mostly_outside("repair_hours", Range(IN_DAYS, least=0.4, certain=False), ~table.of_type("switch"))
    if radial:
        yield from table.mostly_outside("planned_hours", Range(IN_MINUTES, 48, certain=False), lines)


def _unlikely_length_values(network: Network, branches: Rows, rates: Rows, *, radial: bool) -> Iterator[Message]:
    base_kv = dict(zip(column(network.buses, "id"), column(network.buses, "base_kv"), strict=True))
    km = branches.column("length_km")
    kv = np.array(list(map(base_kv.get, column(network.branches, "from_bus"))) if base_kv else np.nan, dtype=float)
    unknown_km = _LONGEST_SECTION_KM if radial else LONGEST_KM
    longest = np.where(kv > 0, np.clip(_LONGEST_KM_PER_KV * kv, _LONGEST_SECTION_KM, LONGEST_KM), unknown_km)
    if not (km > longest).any() and (km > 0).sum() >= 5 and np.median((km / longest)[km > 0]) > 1 / 4:
        # Short spans in metres pass one by one, but no network has mostly sections of such a length.
        longest = np.where(kv > 100, longest, longest / 4)
    # A length that nothing is reckoned from changes no figure.
    used = any(
        (table.column(field) > 0).any() for table in (branches, rates) for field in table.fields() if "per_km" in field
    )
    yield from branches.unlikely("length_km", km > longest, IN_METRES, certain=used)


def _unlikely_load_values(network: Network, loads: Rows, *, radial: bool) -> Iterator[Message]:
    """The surest sign first, since one unit explains them all."""
    peak_mw, kva = loads.column("peak_mw"), loads.column("installed_kva")
    question = Word("Is the load in kW, or the installed power in MVA?")
    wrong = (kva > 0) & (1000 * peak_mw > MOST_OVERLOAD * kva)
    yield from loads.unlikely("peak_mw", wrong, question, beside=("installed_kva", kva))

    ratings = numbers_or(network.branches, "rating_mva", np.inf)
    branch_mva, supply_mw = defaultdict[str, float](float), defaultdict[str, float](float)
    ones, others = column(network.branches, "from_bus"), column(network.branches, "to_bus")
    if np.isfinite(ratings).any():
        for one, other, mva in zip(ones, others, ratings.tolist(), strict=True):
            branch_mva[one] += mva
            branch_mva[other] += mva
    else:
        branch_mva.update(zip(chain(ones, others), repeat(np.inf)))
    for source in network.sources:
        supply_mw[source.bus] += np.inf if source.capacity_mw is None else source.capacity_mw
    for unit in network.generators:
        supply_mw[unit.bus] += unit.capacity_mw * unit.count
    # A load gets no more than its own bus can take in, nor than all the supplies can send out.
    sent_mw = sum(min(mw, branch_mva[bus]) for bus, mw in supply_mw.items())
    at = column(network.loads, "bus")
    most_mw = np.array(list(map(supply_mw.get, at, repeat(0.0))))
    most_mw += np.minimum(list(map(branch_mva.get, at, repeat(0.0))), sent_mw)
    wrong = (most_mw > 0) & (peak_mw > MOST_OVERLOAD * most_mw)
    yield from loads.unlikely("peak_mw", wrong, LOAD_IN_KW, beside=(Word("the most that can reach it"), most_mw))
    if radial:
        yield from loads.mostly_outside("peak_mw", Range(IN_KW, 50))
    yield from loads.mostly_outside("peak_mw", Range(IN_KW, 5000, certain=False))
