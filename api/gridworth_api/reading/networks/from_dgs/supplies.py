"""External grids, voltage sources and machines, and which of them is each island's reference."""

import math
from collections.abc import Callable

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import MvarRange, Row
from gridworth_api.reading.networks.from_dgs import dgs_warnings
from gridworth_api.reading.networks.from_dgs.loads import add_demand
from gridworth_api.reading.networks.from_dgs.model import Model
from gridworth_api.reading.networks.from_dgs.objects import DgsObject
from gridworth_api.reading.networks.from_dgs.powers import given_power
from gridworth_api.reading.networks.from_dgs.shunts import add_admittance
from gridworth_api.reading.networks.graphs import joined

SUPPLIES = ("ElmXnet", "ElmVac", "ElmSym", "ElmAsm", "ElmAsmsc", "ElmGenstat", "ElmPvsys")
# PowerFactory's default for a limit that nobody has set.
_UNLIMITED = 9999
_WARD, _EXTENDED_WARD = 2, 3
_NO_TYPE = DgsObject("", {})


def _groups(model: Model, joins: Callable[[Row], bool]) -> dict[str, str]:
    """For each bus, one that stands for all those to which such branches join it while closed."""
    builder = model.builder
    closed = (row for row in builder.tables["branches"] if joins(row) and not row.get("normally_open"))
    links = ((row["from_bus"], row["to_bus"]) for row in closed)
    return joined(builder.base_kv, filter(builder.buses_out_of_service.isdisjoint, links))


def _is_motor(row: DgsObject) -> bool:
    return row.flag("i_mot", default=row.kind == "elmasm")


class Supplies:
    """Every branch is added first, and every supply is `enlist`ed before any is added."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._island, self._node = _groups(model, lambda _: True), _groups(model, lambda row: row["type"] == "switch")
        self._controllers: dict[str, DgsObject] = {}
        self._best: dict[str, tuple[tuple[int, float], str]] = {}
        """By island: the strongest claim to be its reference, and whose it is."""
        for controller in model.export.table("ElmStactrl"):
            self._controllers |= {row.id: controller for row in model.export.targets(controller, "psym").values()}

    def _type(self, row: DgsObject) -> DgsObject:
        return self._model.export.target(row, "typ_id") or _NO_TYPE

    def _rated_mva(self, row: DgsObject) -> float:
        if row.kind == "elmsym":
            return self._type(row).not_negative("sgn", 0)
        return row.not_negative("sgn", 0) / (1000 if row.kind == "elmpvsys" else 1)

    @staticmethod
    def _is_named_reference(row: DgsObject) -> bool:
        if row.kind == "elmvac":
            return row.whole("itype", 0) < _WARD
        if row.kind == "elmxnet":
            return row.word("bustp") in ("sl", "")
        return row.flag("ip_ctrl") and not _is_motor(row)

    def enlist(self, row: DgsObject, terminal: DgsObject) -> None:
        if self._is_named_reference(row):
            claim = (3, 0.0)
        elif row.kind == "elmxnet":
            claim = (2, row.number("snss", 0))
        elif row.kind == "elmsym" and not _is_motor(row):
            claim = (
                int(self._controls_voltage(row)),
                self._rated_mva(row) * row.units("ngnum") or row.number("pgini", 0),
            )
        else:
            return
        island = self._island[terminal.id]
        if island not in self._best or claim > self._best[island][0]:
            self._best[island] = (claim, row.id)

    def _is_reference(self, row: DgsObject, terminal: DgsObject) -> bool:
        if self._is_named_reference(row):
            return True
        if chosen := self._best.get(self._island[terminal.id], (0, ""))[1] == row.id:
            self._model.warn(dgs_warnings.references_chosen, row)
        return chosen

    @staticmethod
    def _controls_voltage(row: DgsObject) -> bool:
        if row.kind == "elmxnet":
            return row.word("bustp") == "pv"
        return row.word("av_mode") == "constv" if row.has("av_mode") else row.flag("iv_mode")

    def _station_voltage(self, row: DgsObject, terminal: DgsObject) -> float | None:
        model = self._model
        controller = self._controllers.get(row.id) or model.export.target(row, "c_pstac")
        if controller is None or controller.flag("outserv"):
            return None
        if controller.whole("i_ctrl", 0):
            model.warn(import_warnings.controllers_not_run, controller)
            return None
        held = model.export.target(controller, "rembar") or _NO_TYPE
        wanted = held.number("vtarget", 1) if controller.flag("uset_mode") else controller.number("usetp", 1)
        if self._node.get(held.id) == self._node[terminal.id] and not controller.flag("i_droop"):
            return wanted
        model.warn(dgs_warnings.remote_control_made_local, row)
        return model.builder.stored_voltages.get(terminal.id, wanted)

    def _voltage(self, row: DgsObject, terminal: DgsObject, *, is_reference: bool) -> float | None:
        """The one that it holds, if any."""
        model, voltage = self._model, self._station_voltage(row, terminal)
        if voltage is None and (is_reference or self._controls_voltage(row)):
            voltage = terminal.number("vtarget", 1) if row.flag("uset_mode") else row.number("usetp", 1)
            if row.kind == "elmvac":
                voltage *= (row.number("Unom", 0) or terminal.number("uknom", 1)) / terminal.positive("uknom", 1)
            if (held := model.export.target(row, "p_uctrl")) and self._node.get(held.id) != self._node[terminal.id]:
                model.warn(dgs_warnings.remote_control_made_local, row)
                voltage = model.builder.stored_voltages.get(terminal.id, voltage)
        elif voltage is None and row.word("av_mode") not in ("", "constq", "constc"):
            model.warn(import_warnings.controllers_not_run, row)
        if voltage is not None and not 0.1 <= voltage <= 2:
            model.warn(import_warnings.set_points_unusable, row)
            return 1.0
        return voltage

    def _mvar_range(self, row: DgsObject) -> MvarRange:
        if row.has("pQlimType"):
            self._model.warn(dgs_warnings.capability_curves_dropped, row)
        holder, columns = (self._type(row), "Q_") if row.flag("iqtype") else (row, "cQ_")
        rated, unit = self._rated_mva(row), 1000 if row.kind == "elmpvsys" else 1
        found: list[float | None] = []
        for end in ("min", "max"):
            if (mvar := holder.optional(columns + end)) is not None:
                found.append(mvar / unit if abs(mvar) != _UNLIMITED else None)
            else:
                found.append(share * rated if rated and (share := holder.optional(f"q_{end}")) is not None else None)
        return found[0], found[1]

    def _output(self, row: DgsObject, *, needs_mvar: bool) -> complex:
        """Of one unit, in MVA."""
        model, power = self._model, given_power(row, "g")
        if row.kind == "elmasm" and row.word("bustp") != "pq" and not (power and power.imag):
            # PowerFactory finds it from the slip. The rated power factor is near that.
            model.warn(dgs_warnings.induction_machines_estimated, row)
            cos, mw = min(self._type(row).positive("cosn", 1), 1), row.number("pgini")
            power = complex(mw, abs(mw) * math.tan(math.acos(cos)) * (1 if _is_motor(row) else -1))
        elif power is None:
            if not row.has("pgini") and needs_mvar:
                raise row.missing("pgini")
            if needs_mvar:
                model.warn(dgs_warnings.reactive_power_missing, row)
            power = complex(row.number("pgini", 0))
        scaling = 1 if row.kind == "elmxnet" else model.scaling("scMotFac" if _is_motor(row) else "scGenFac")
        return power * row.number("scale0", 1) * scaling / (1000 if row.kind == "elmpvsys" else 1)

    def _capacity(self, row: DgsObject, mw: float) -> float | None:
        rated = row.optional("P_max") or self._rated_mva(row) * (
            self._type(row) if row.kind == "elmsym" else row
        ).number("cosn", 1)
        limit = row.optional("Pmax_uc") or 0
        most = limit if 0 < limit < _UNLIMITED and row.kind != "elmpvsys" else rated
        if 0 < most < mw:
            self._model.warn(dgs_warnings.outputs_over_rating, row)
        return max(most, mw) if most > 0 else None

    def _add_source(self, row: DgsObject, terminal: DgsObject) -> None:
        if row.kind == "elmvac" and (row.number("R1", 0) or row.number("X1", 0)):
            self._model.warn(dgs_warnings.source_impedances_dropped, row)
        self._model.builder.add(
            "sources",
            row.id,
            bus=terminal.id,
            voltage_pu=self._voltage(row, terminal, is_reference=True),
            angle_degrees=math.fmod(row.number("phiini", row.number("phisetp", 0)), 360),
            full_name=self._model.name(row),
        )

    def _add_ward(self, row: DgsObject, bus: str) -> None:
        extended = row.whole("itype") == _EXTENDED_WARD
        self._model.warn(import_warnings.extended_wards if extended else import_warnings.ward_equivalents, row)
        load, made, fixed = (complex(row.number(f"P{c}", 0), row.number(f"Q{c}", 0)) for c in ("load", "gen", "zload"))
        add_demand(self._model, row, bus, load - made)
        add_admittance(self._model, row, bus, fixed)

    def _add_static(self, row: DgsObject, bus: str, output: complex, voltage: float | None) -> None:
        """It cannot feed an island, and its present output is all that it can give."""
        builder, count = self._model.builder, row.not_negative("ngnum", 1)
        builder.dropped_names[row.id], before = self._model.name(row), builder.counts()
        if voltage is None:
            builder.add_static_generator(row.id, bus, output * count)
        else:
            least, most = (None if mvar is None else mvar * count for mvar in self._mvar_range(row))
            builder.add_generator(row.id, bus, output * count, output.real * count, voltage, (least, most))
        builder.describe_added(
            before, full_name=self._model.name(row), built_year=self._model.built_year(row), grid_following=True
        )

    def _add_machines(
        self, row: DgsObject, bus: str, output: complex, voltage: float | None, is_reference: bool
    ) -> None:
        builder = self._model.builder
        mvar_range: MvarRange = (output.imag, output.imag) if voltage is None else self._mvar_range(row)
        if is_reference and mvar_range == (0, 0):  # PowerFactory does not limit its reference, so nobody set them
            self._model.warn(import_warnings.source_reactive_limits_dropped, row)
            mvar_range = (None, None)
        capacity = self._capacity(row, output.real)
        # A generator's Mvar are given at full output. Near no output, only equal limits can hold them.
        if voltage is None and (capacity is None or output.real > capacity / 10):
            mvar_range, share = (None, None), output.real / capacity if capacity else 1
            output = complex(output.real, output.imag / share)
        if row.number("Pmin_uc", 0) > 0:
            self._model.warn(import_warnings.minimum_outputs_dropped, row)
        for key, name in self._model.units(row, "ngnum"):
            before = builder.counts()
            if is_reference and capacity is None:
                builder.add("sources", key, bus=bus, voltage_pu=voltage)
                builder.warn(import_warnings.reference_generators_unlimited, key)
            else:
                builder.add_generator(key, bus, output, capacity, voltage, mvar_range)
                builder.reference_generators |= {key} if is_reference else set()
            builder.describe_added(before, full_name=name, built_year=self._model.built_year(row))

    def add_supply(self, row: DgsObject, terminal: DgsObject) -> None:
        is_reference = self._is_reference(row, terminal)
        if is_reference and row.kind in ("elmxnet", "elmvac"):
            self._add_source(row, terminal)
            return
        if row.kind == "elmvac":
            self._add_ward(row, terminal.id)
            return
        voltage = self._voltage(row, terminal, is_reference=is_reference)
        output = self._output(row, needs_mvar=voltage is None)
        if _is_motor(row):
            if voltage is not None:
                self._model.warn(import_warnings.voltage_control_lost, row)
            add_demand(self._model, row, terminal.id, output * row.not_negative("ngnum", 1))
        elif is_reference or row.kind in ("elmsym", "elmxnet"):
            if row.kind == "elmxnet":
                self._model.warn(dgs_warnings.grids_as_generators, row)
            self._add_machines(row, terminal.id, output, voltage, is_reference)
        else:
            self._add_static(row, terminal.id, output, voltage)
