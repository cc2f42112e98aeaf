"""General, medium-voltage and low-voltage loads."""

import cmath
import math

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_dgs import dgs_warnings
from gridworth_api.reading.networks.from_dgs.model import Connection, Model
from gridworth_api.reading.networks.from_dgs.objects import DgsObject
from gridworth_api.reading.networks.from_dgs.powers import given_power
from gridworth_api.reading.networks.from_dgs.switchgear import Switchgear

_LOW_VOLTAGE = ("elmlodlv", "elmlodlvp")
# By the start of a general load's phtech, or else by the code in its type.
_PHASES = {"1ph": 1, "2ph": 2, "3ph": 3}
_PHASES_OF_TYPE = {"4": 2, "5": 2, "7": 1, "8": 1, "9": 1}


def _at_power_factor(size: float, factor: float) -> complex:
    return cmath.rect(size, math.acos(min(abs(factor), 1)))


def _depends_on_voltage(kind: DgsObject) -> bool:
    """Its P and Q are each three terms, a u^k0 + b u^k1 + (1 - a - b) u^k."""
    for letter in "PQ":
        a, b, exponent = kind.number(f"a{letter}", 0), kind.number(f"b{letter}", 0), f"k{letter.lower()}u"
        if any(share and kind.number(exponent + n, 0) for share, n in ((a, "0"), (b, "1"), (1 - a - b, ""))):
            return True
    return False


def add_demand(model: Model, row: DgsObject, bus: str, power: complex, **fields: float | None) -> None:
    before = model.builder.counts()
    model.builder.add_demand(row.id, bus, power)
    if power.real < 0 and any(fields.values()):  # its customers are still interrupted
        model.builder.add_demand(f"{row.id} customers", bus, 0j)
    model.builder.describe_added(before, full_name=model.name(row), **fields)


class Loads:
    def __init__(self, model: Model, switchgear: Switchgear) -> None:
        self._model, self._switchgear = model, switchgear

    def _phase_count(self, row: DgsObject) -> int:
        kind = self._model.export.target(row, "typ_id")
        of_type = _PHASES_OF_TYPE.get(kind.text("phtech"), 3) if kind and kind.kind == "typlod" else 3
        return _PHASES.get(row.word("phtech")[:3], of_type)

    def _power(self, row: DgsObject, role: str, terminal: DgsObject) -> complex | None:
        kv = row.number("ulini", 0) or terminal.number("uknom", 0) * row.number("u0", 1)
        total, phases = given_power(row, role, kv=kv), [given_power(row, role, phase, kv) or 0j for phase in "rst"]
        summed = sum(phases, 0j)
        # Without the flag, the phases' columns may be left over from before the load was made balanced.
        agree = not total or cmath.isclose(total, summed, rel_tol=1e-3)
        # The flag and the columns of phases that a load no longer has also stay, and PowerFactory passes them by.
        count = self._phase_count(row)
        by_phase = (count > 1 or total is None) and row.flag("i_sym", default=row.flag("ci_sym", default=agree))
        if any(phases) and by_phase:
            if len(set(phases)) > 1:
                self._model.warn(import_warnings.unbalanced_elements, row)
            return summed - phases[2] if count == 2 else summed
        if total is None and row.has(active := f"p{role}ini"):
            if row.number(active):
                self._model.warn(dgs_warnings.reactive_power_missing, row)
            return row.number(active)
        return total

    def _by_customers(self, row: DgsObject) -> complex:
        """In kVA: what a low-voltage load takes beyond its fixed part."""
        model = self._model
        power = row.number("pnight", 0) * model.option("scPnight", 100) / 100 + 0j
        if not row.has("typ_id"):
            power += _at_power_factor(model.option("Sfix", 0) * row.number("NrCust", 0), model.option("cosfix", 1))
        if row.has("cSav"):
            power += _at_power_factor(row.number("cSav"), row.number("ccosphi", 1))
        elif row.has("typ_id") or (model.option("Svar", 0) and row.number("NrCust", 0)):
            model.warn(dgs_warnings.variable_loads_missing, row)
        return power

    def _zone_scaling(self, terminal: DgsObject) -> float:
        export = self._model.export
        for row in (terminal, *export.folders(terminal)):
            if zone := export.target(row, "cpZone") or export.target(row, "pZone"):
                if (factor := zone.not_negative("curscale", 1)) != 1:
                    self._model.warn(dgs_warnings.scaling_applied, zone)
                return factor
        return 1

    def add_load(self, row: DgsObject, terminal: DgsObject) -> None:
        model, kind = self._model, self._model.export.target(row, "typ_id")
        fixed, low = self._power(row, "l", terminal), row.kind in _LOW_VOLTAGE
        if fixed is None and not (low and row.has("cSav")):
            raise row.missing("plini")
        power = (fixed or 0j) * row.number("scale0", 1)
        power = (power + self._by_customers(row)) / 1000 if low else power
        power *= self._zone_scaling(terminal) * model.scaling("scLoadFac")
        customers = round(row.not_negative("NrCust")) if row.has("NrCust") else None
        if customers is not None:
            model.warn(dgs_warnings.customers_unchecked, row)
        if kind and kind.kind == "typlod" and _depends_on_voltage(kind):
            model.warn(import_warnings.voltage_dependent_loads, row)
        kva = kind.not_negative("strn", 0) * 1000 if kind and row.kind == "elmlodmv" else 0
        if kva:
            model.warn(dgs_warnings.load_transformers_dropped, row)
        add_demand(model, row, terminal.id, power, customers=customers, installed_kva=kva or None)
        if row.kind == "elmlodmv" and (output := (self._power(row, "g", terminal) or 0) * row.number("gscale", 1)):
            before = model.builder.counts()
            model.builder.add_static_generator(f"{row.id} generation", terminal.id, output * model.scaling("scGenFac"))
            model.builder.describe_added(before, full_name=f"{model.name(row)} generation")

    def add_partial_load(self, row: DgsObject) -> None:
        """It lies in a low-voltage load, or along a line."""
        model = self._model
        holder = model.export.required(row, "fold_id", "ElmLodlv", "ElmLne", "ElmLnesec")
        if holder.kind == "elmlnesec":
            holder = model.export.required(holder, "fold_id", "ElmLne")
        ends: list[Connection] = [own for _, own in sorted(model.connections[holder.id].items())]
        if holder.kind == "elmlne":
            model.warn(dgs_warnings.line_loads_moved, row)
            ends = ends[::-1] if 2 * row.number("lneposkm", 0) > holder.number("dline", 0) else ends
        if fed := next(filter(self._switchgear.is_closed, ends), None):
            self.add_load(row, fed.terminal)
        else:
            model.warn(dgs_warnings.switched_off, row)
