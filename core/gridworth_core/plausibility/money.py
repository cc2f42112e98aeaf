"""Costs, budgets and prices against each other. Any currency may be used, so only their ratios can tell."""

from collections.abc import Iterator, Mapping

import numpy as np

from gridworth_core.messages.message import Message, Word
from gridworth_core.plausibility.columns import Rows

_COSTS = (
    *("replacement_cost", "replacement_cost_per_km", "new_unit_cost", "investment"),
    *("cost_per_unit", "cost_per_km", "unit_cost", "cost_per_failure"),
)
_ENS_PRICES = ("ens_cost_per_mwh", "value_of_lost_load_per_mwh")
IN_THOUSANDS = Word("Is it in thousands or millions? All money should be in one unit.")
_PER_KWH = Word("Is it for each kWh? It should be for each MWh.")
# In MWh of lost energy: the least that the dearest job of a table costs, or a transformer for each of its MVA.
_LEAST_COST_MWH = 0.1
# A price below the first of a pair looks like one for each kWh, unless costs are in thousands too: the median cost is
# then within the second, in MWh.
_LOW_PRICES = dict.fromkeys(_ENS_PRICES, (30, 3000)) | dict.fromkeys(("loss_cost_per_mwh",), (1, 200_000))


def unlikely_money_values(tables: list[Rows], transformer_mva: Mapping[str, float]) -> Iterator[Message]:
    costs = [(t, field, values) for t in tables for field in _COSTS if ((values := t.column(field)) > 0).any()]
    if not costs:
        return
    all_costs = np.concatenate([values[values > 0] for _, _, values in costs])
    prices = [(field, price) for t in tables for field in _ENS_PRICES for price in t.column(field) if price > 0]
    if prices:
        name, price = min(prices, key=lambda pair: pair[1])
        for table, field, values in costs:
            if (table.path, field) == (("candidates",), "investment"):
                continue  # a tie is judged by what it saves, once that is known
            mva = np.array([max(transformer_mva.get(getattr(row, "id", ""), 1.0), 1.0) for row in table.rows])
            if np.nanmax(values / mva) < _LEAST_COST_MWH * price:
                # One cheap item, such as a fuse, may be meant; a study in which nothing costs more is not.
                certain = bool(all_costs.max() < price or mva.max() > 1)
                yield from table.unlikely(field, values > 0, IN_THOUSANDS, certain=certain, beside=(name, price))
    median_cost = Word("the median cost"), float(np.median(all_costs))
    for table in tables:
        for field, (low, most_mwh) in _LOW_PRICES.items():
            values = table.column(field)
            wrong = (values > 0) & (values < min(low, median_cost[1] / most_mwh))
            yield from table.unlikely(field, wrong, _PER_KWH, beside=median_cost)
        for field in ("budget", "yearly_budget"):
            if not table.is_table and isinstance(budget := getattr(table.rows[0], field, None), float):
                wrong = np.array([0 < budget < all_costs.min() / 20])
                yield from table.unlikely(field, wrong, IN_THOUSANDS, beside=(Word("the least cost"), all_costs.min()))
