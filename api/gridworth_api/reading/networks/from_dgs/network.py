"""A DGS export as a network. Each element is imported, listed as dropped, or refused."""

from collections.abc import Callable
from functools import partial

from gridworth_api.reading.model_files import ModelFiles
from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_dgs import dgs_warnings
from gridworth_api.reading.networks.from_dgs.lines import Lines
from gridworth_api.reading.networks.from_dgs.loads import Loads
from gridworth_api.reading.networks.from_dgs.model import LOADS, Connection, Model
from gridworth_api.reading.networks.from_dgs.objects import DgsObject, Export
from gridworth_api.reading.networks.from_dgs.omissions import list_omissions
from gridworth_api.reading.networks.from_dgs.series_elements import add_series_element
from gridworth_api.reading.networks.from_dgs.shunts import add_shunt, add_static_var_system
from gridworth_api.reading.networks.from_dgs.supplies import SUPPLIES, Supplies
from gridworth_api.reading.networks.from_dgs.switchgear import Switchgear
from gridworth_api.reading.networks.from_dgs.syntax import parse_export
from gridworth_api.reading.networks.from_dgs.terminals import add_terminal, place_as_drawn
from gridworth_api.reading.networks.from_dgs.transformers import Transformers
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_SERIES = ("ElmZpu", "ElmSind", "ElmScap", "ElmVoltreg", "ElmTrb")
_BRANCHES = ("ElmLne", "ElmTr2", "ElmTr3", "ElmCoup", "RelFuse", *_SERIES)
_IMPORTED = {name.lower() for name in (*_BRANCHES, *SUPPLIES, *LOADS, "ElmShnt", "ElmSvs")}


class _Elements:
    """Hands on those that are in service and connected, and lists the others."""

    def __init__(self, model: Model) -> None:
        self._model, self.switchgear = model, Switchgear(model)

    def in_service(self, add: Callable[[DgsObject], None], *kinds: str) -> None:
        def add_or_list(row: DgsObject) -> None:
            if self._model.is_in_service(row):
                add(row)
            else:
                self._model.warn(import_warnings.out_of_service, row)

        self._model.each(self._model.export.table(*kinds), add_or_list)

    def with_sides(self, add: Callable[[DgsObject, dict[int, Connection]], None], count: int, *kinds: str) -> None:
        def add_or_list(row: DgsObject) -> None:
            # Further sides are those of neutral conductors.
            sides = {side: own for side, own in sorted(self._model.connections[row.id].items()) if side < count}
            folder = self._model.export.target(row, "fold_id")
            if len(sides) >= min(count, 2):
                add(row, sides)
            elif not (row.kind == "relfuse" and folder and folder.kind == "stacubic"):
                self._model.warn(dgs_warnings.unconnected, row)

        self.in_service(add_or_list, *kinds)

    def between_terminals(self, add: Callable[[DgsObject, list[Connection]], None], *kinds: str) -> None:
        self.with_sides(lambda row, sides: add(row, list(sides.values())), 2, *kinds)

    def at_terminal(self, add: Callable[[DgsObject, DgsObject], None], *kinds: str) -> None:
        def add_or_list(row: DgsObject) -> None:
            if not (sides := self._model.connections[row.id]):
                self._model.warn(dgs_warnings.unconnected, row)
            elif self.switchgear.is_closed(connection := sides[min(sides)]):
                add(row, connection.terminal)
            else:
                self._model.warn(dgs_warnings.switched_off, row)

        self.in_service(add_or_list, *kinds)

    def add_unknown(self, row: DgsObject) -> None:
        sides = self._model.connections.get(row.id, {})
        closed = sum(map(self.switchgear.is_closed, sides.values()))
        if not closed or not self._model.is_in_service(row):
            return
        if closed > 1:  # without it the power would flow another way
            raise UnreadableError(
                Message.error(
                    "dgs_element_not_supported",
                    "elements of this class cannot be represented; take it out of service, or put a common "
                    "impedance, or a load and a static generator, in its place",
                )
            )
        self._model.warn(dgs_warnings.elements_dropped, row)


def _connected_model(export: Export) -> Model:
    model = Model(export)
    for kinds in (("ElmTerm",), (*_BRANCHES, *SUPPLIES, "ElmSvs"), LOADS, ("ElmShnt",), ("ElmFeeder",)):
        model.name_together(*kinds)
    model.each(export.table("ElmTerm"), partial(add_terminal, model))
    elements = export.table("RelFuse", *(kind for kind in export.class_names if kind.startswith("elm")))
    model.each(elements, model.connect_by_pointers)
    if export.table("ElmTerm"):
        model.each(export.table("StaCubic"), model.connect_cubicle)
        model.builder.stop_if_faulty()
    if not (export.table("ElmTerm") and any(model.connections.values())):
        raise UnreadableError(
            Message.error(
                "dgs_without_topology",
                "it does not say what is connected where; export the classes ElmTerm and StaCubic, "
                "the latter with fold_id, obj_id and obj_bus",
            )
        )
    return model


def _add_branches(model: Model, elements: _Elements) -> None:
    switchgear = elements.switchgear
    transformers = Transformers(model, switchgear)
    elements.between_terminals(Lines(model, switchgear).add_line, "ElmLne")
    elements.between_terminals(transformers.add_two_winding, "ElmTr2")
    transformers.add_single_phase_units()
    elements.with_sides(transformers.add_three_winding, 3, "ElmTr3")
    elements.between_terminals(partial(add_series_element, model, switchgear), *_SERIES)
    elements.between_terminals(switchgear.add_switch, "ElmCoup", "RelFuse")


def _add_injections(model: Model, elements: _Elements) -> None:
    loads, supplies = Loads(model, elements.switchgear), Supplies(model)
    elements.at_terminal(supplies.enlist, *SUPPLIES)
    model.builder.stop_if_faulty()
    elements.at_terminal(supplies.add_supply, *SUPPLIES)
    elements.at_terminal(loads.add_load, "ElmLod", "ElmLodmv", "ElmLodlv")
    elements.in_service(loads.add_partial_load, "ElmLodlvp")
    elements.at_terminal(partial(add_shunt, model), "ElmShnt")
    elements.at_terminal(partial(add_static_var_system, model), "ElmSvs")


def _start_feeders(model: Model, elements: _Elements) -> None:
    taken: set[str] = set()

    def start(feeder: DgsObject) -> None:
        cubicle, name = model.export.target(feeder, "obj_id"), model.name(feeder)
        branch = model.branch_at.get(cubicle.id) if cubicle else None
        if branch is None or "starts_feeder" in branch or name in taken:
            model.warn(dgs_warnings.feeders_dropped, feeder)
        else:
            taken.add(name)
            branch["starts_feeder"] = name

    elements.in_service(start, "ElmFeeder")


def read(files: ModelFiles, paths: list[str]) -> NetworkBuilder:
    export = parse_export(files.text(paths[0]))
    model = _connected_model(export)
    elements = _Elements(model)
    _add_branches(model, elements)
    _add_injections(model, elements)
    unknown = (kind for kind in export.class_names if kind not in (*_IMPORTED, "elmbranch", "elmgndswt", "elmfeeder"))
    model.each(export.table(*unknown), elements.add_unknown)
    _start_feeders(model, elements)
    place_as_drawn(model)
    list_omissions(model, _IMPORTED)
    return model.builder
