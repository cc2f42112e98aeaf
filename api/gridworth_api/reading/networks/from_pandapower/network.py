"""A pandapower file's tables as a network. Each table is imported, listed as dropped, or refused."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gridworth_api.reading.networks.draft import OUT_OF_SERVICE, Draft
from gridworth_api.reading.networks.from_pandapower.branches import Branches
from gridworth_api.reading.networks.from_pandapower.frames import Frames
from gridworth_api.reading.networks.from_pandapower.injections import Injections
from gridworth_api.reading.networks.from_pandapower.transformers import add_three_winding, add_two_winding
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError

Take = Callable[[Record], None]

_BASE_MVA = 100.0
# Without these the power would flow another way, so they cannot just be dropped.
_REFUSED = ("dcline", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc", "line_dc", "load_dc")
# Drawings, and tables that count only through the elements that use them.
_PASSED_OVER = ("_geodata", "characteristic", "characteristic_table", "characteristic_spline")
_UNHEEDED_OPTIONS = ("consider_line_temperature", "tdpf", "distributed_slack", "neglect_open_switch_branches")


def _add_bus(draft: Draft, record: Record) -> None:
    draft.add_bus(record.id, record.optional("vn_kv") or None, in_service=record.flag("in_service", default=True))


def _if_in_service(draft: Draft, take: Take, record: Record) -> None:
    if record.flag("in_service", default=True):
        take(record)
    else:
        draft.note(OUT_OF_SERVICE, record.id)


def _refuse(_record: Record) -> None:
    raise UnreadableError(
        "DC links and series compensators cannot be represented; take it out of service, "
        "or put an impedance, or a load and a static generator, in its place"
    )


def _dropping(draft: Draft, what: str) -> Take:
    return lambda record: draft.note(what, record.id)


def _takers(draft: Draft, frames: Frames, branches: Branches) -> dict[str, Take]:
    injections = Injections(draft, frames)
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
        **dict.fromkeys(("svc", "ssc"), _dropping(draft, "Static compensators, dropped with their reactive power")),
        "controller": _dropping(draft, "Controllers, which are not run; taps and set points stay as saved"),
        **dict.fromkeys(_REFUSED, _refuse),
    }


def read_pandapower(document: dict[str, Any]) -> Draft:
    draft, frames = Draft(_BASE_MVA), Frames(document)
    draft.each(frames.table("bus"), partial(_add_bus, draft))
    draft.stop_if_faulty()
    branches = Branches(draft, frames)
    draft.each(frames.table("switch"), branches.add_switch)
    draft.each(frames.table("line"), branches.add_line)  # those out of service too, which may be ties
    takers = _takers(draft, frames, branches)
    for name, take in takers.items():
        draft.each(frames.table(name), partial(_if_in_service, draft, take))
    for name in frames.names():
        if name not in ("bus", "switch", "line", *takers) and not name.endswith(_PASSED_OVER) and frames.table(name):
            draft.note("Tables that are not imported", name)
    for option in filter(frames.options.cells.get, _UNHEEDED_OPTIONS):
        draft.note("Load flow options that are not followed", option)
    return draft
