"""A pandapower file's tables as a network. Each table is imported, listed as dropped, or refused."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_pandapower.branches import Branches
from gridworth_api.reading.networks.from_pandapower.frames import Frames
from gridworth_api.reading.networks.from_pandapower.injections import Injections
from gridworth_api.reading.networks.from_pandapower.transformers import add_three_winding, add_two_winding
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

AddElement = Callable[[Record], None]

_BASE_MVA = 100.0
# Without these the power would flow another way, so they cannot just be dropped.
_REFUSED = ("dcline", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc", "line_dc", "load_dc")
# Drawings, and tables that count only through the elements that use them.
_PASSED_OVER = ("_geodata", "characteristic", "characteristic_table", "characteristic_spline")
_IGNORED_OPTIONS = ("consider_line_temperature", "tdpf", "distributed_slack", "neglect_open_switch_branches")


def _add_bus(builder: NetworkBuilder, record: Record) -> None:
    builder.add_bus(
        record.id,
        record.optional("vn_kv") or None,
        in_service=record.flag("in_service", default=True),
        name=record.cells.get("name"),
    )
    builder.limit_voltage(record.optional("min_vm_pu"), record.optional("max_vm_pu"))


def _if_in_service(builder: NetworkBuilder, add: AddElement, record: Record) -> None:
    if record.flag("in_service", default=True):
        add(record)
    else:
        builder.warn(import_warnings.out_of_service, record.id)


def _named(builder: NetworkBuilder, add: AddElement) -> AddElement:
    def add_with_name(record: Record) -> None:
        """A transformer's further windings, and further circuits, would make its name ambiguous."""
        before, name = builder.counts(), record.cells.get("name")
        add(record)
        for row in (row for table, count in before.items() for row in builder.tables[table][count:]):
            if row["id"] == record.id:
                builder.name(row, name)

    return add_with_name


def _refuse(_record: Record) -> None:
    raise UnreadableError(
        Message.error(
            "pandapower_element_not_supported",
            "DC links and series compensators cannot be represented; take it out of service, or put an "
            "impedance, or a load and a static generator, in its place",
        )
    )


def _dropping(builder: NetworkBuilder, kind: import_warnings.Kind) -> AddElement:
    return lambda record: builder.warn(kind, record.id)


def _importers(builder: NetworkBuilder, frames: Frames, branches: Branches) -> dict[str, AddElement]:
    injections = Injections(builder, frames)
    return {
        "trafo": partial(add_two_winding, branches),
        "trafo3w": partial(add_three_winding, branches),
        "impedance": branches.add_impedance,
        "ext_grid": injections.add_external_grid,
        "gen": injections.add_generator,
        "sgen": injections.add_static_generator,
        "load": injections.add_load,
        "motor": injections.add_motor,
        "storage": injections.add_storage,
        "shunt": injections.add_shunt,
        **dict.fromkeys(("asymmetric_load", "asymmetric_sgen"), injections.add_unbalanced),
        **dict.fromkeys(("ward", "xward"), injections.add_ward),
        **dict.fromkeys(("svc", "ssc"), _dropping(builder, import_warnings.static_compensators)),
        "controller": _dropping(builder, import_warnings.controllers_not_run),
        **dict.fromkeys(_REFUSED, _refuse),
    }


def read_pandapower(document: dict[str, Any]) -> NetworkBuilder:
    builder, frames = NetworkBuilder(_BASE_MVA), Frames(document)
    builder.each(frames.table("bus"), partial(_add_bus, builder))
    builder.stop_if_faulty()
    branches = Branches(builder, frames)
    builder.each(frames.table("switch"), _named(builder, branches.add_switch))
    builder.each(
        frames.table("line"), _named(builder, branches.add_line)
    )  # those out of service too, which may be ties
    importers = _importers(builder, frames, branches)
    for name, add in importers.items():
        builder.each(frames.table(name), partial(_if_in_service, builder, _named(builder, add)))
    for name in frames.names():
        if name not in ("bus", "switch", "line", *importers) and not name.endswith(_PASSED_OVER) and frames.table(name):
            builder.warn(import_warnings.tables_dropped, name)
    for option in filter(frames.options.cells.get, _IGNORED_OPTIONS):
        builder.warn(import_warnings.options_ignored, option)
    return builder
