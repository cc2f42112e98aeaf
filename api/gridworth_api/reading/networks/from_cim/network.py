"""A CIM model's profiles as a network."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from gridworth_api.reading.model_files import ModelFiles
from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_cim import cim_warnings
from gridworth_api.reading.networks.from_cim.branches import SERIES_EQUIPMENT, SWITCHES, Branches
from gridworth_api.reading.networks.from_cim.buses import add_buses
from gridworth_api.reading.networks.from_cim.elements import Element, Model
from gridworth_api.reading.networks.from_cim.grid import Grid
from gridworth_api.reading.networks.from_cim.limits import Limits
from gridworth_api.reading.networks.from_cim.loads import CONSUMERS, SHUNTS, add_consumer, add_shunt
from gridworth_api.reading.networks.from_cim.places import place_buses
from gridworth_api.reading.networks.from_cim.profiles import gather
from gridworth_api.reading.networks.from_cim.supplies import Supplies
from gridworth_api.reading.networks.from_cim.transformers import Transformers
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

# They are part of a bus, or of equipment that is read.
_PASSIVE = ("BusbarSection", "Junction", "Connector", "TransformerTank")
_DATA_DROPPED = ("VoltageLimit", "MutualCoupling", "ConformLoadSchedule", "NonConformLoadSchedule", "SvInjection")
_DATES = ("installationDate", "inUseDate", "manufacturedDate")


def _built_years(model: Model) -> dict[str, int]:
    """By equipment, from its assets' dates. A transformer is as old as its oldest tank."""
    years: dict[str, int] = {}
    for element in model.by_id.values():
        asset = model.linked(element, "Assets") or element
        dated = model.linked(asset, "lifecycleDate", "lifecycle", "inUseDate") or asset
        date = next(filter(None, map(dated.cells.get, _DATES)), "")
        if re.match(r"(?:18|19|20)[0-9]{2}(?:-|$)", date):
            for name in (element.id, *element.links.get("PowerSystemResources", ())):
                for owner in (name, model.by_id.get(name, element).link("PowerTransformer")):
                    years[owner] = min(years.get(owner, 9999), int(date[:4]))
    return years


def _add_equipment(grid: Grid) -> None:
    limits, model, builder = Limits(grid), grid.model, grid.builder
    branches, transformers, supplies = Branches(grid, limits), Transformers(grid, limits), Supplies(grid)
    adders: dict[str, Callable[[Element], None]] = {
        "ACLineSegment": branches.add_line,
        "PowerTransformer": transformers.add,
        **dict.fromkeys(SERIES_EQUIPMENT, branches.add_series_equipment),
        **dict.fromkeys(SWITCHES, branches.add_switch),
        **dict.fromkeys(CONSUMERS, partial(add_consumer, grid)),
        **dict.fromkeys(SHUNTS, partial(add_shunt, grid)),
        **dict.fromkeys(supplies.adders, supplies.add),
    }
    for cim_class, add in adders.items():
        grid.each(model.all(cim_class), add)
    transformers.add_banks()
    supplies.choose_reference()
    for name in grid.terminals:
        if (equipment := model.by_id[name]).cim_class not in adders and equipment.cim_class not in _PASSIVE:
            builder.warn(cim_warnings.equipment_dropped, f"{equipment.cim_class} {equipment.name}")
    years = _built_years(model)
    for table in ("sources", "generators", "branches", "loads", "shunts"):
        for row in builder.tables[table]:
            if element := model.by_id.get(row["id"]):
                builder.name(row, row.get("full_name", element.name))
                if year := table not in ("loads", "shunts") and years.get(element.id):
                    row["built_year"] = float(year)


def _check_powers(grid: Grid) -> None:
    model = grid.model
    consumers = model.all(*CONSUMERS, "EnergyConsumerPhase")
    if not consumers or any("p" in each.cells for each in consumers):
        return
    if not model.all("SvPowerFlow") and not any("pfixed" in each.cells for each in consumers):
        raise UnreadableError(
            Message.error(
                "cim_steady_state_missing",
                "its loads have no power, so the steady state hypothesis profile (SSH) is missing; "
                "give all the model's files, as a folder or a zip",
            )
        )
    grid.builder.warn(cim_warnings.profiles_missing, "SSH")


def read(files: ModelFiles, paths: list[str]) -> NetworkBuilder:
    profiles, unused = gather(files, paths)
    grid = Grid(Model(element for profile in profiles for element in profile.elements.values()))
    model, builder = grid.model, grid.builder
    for path in unused:
        builder.warn(cim_warnings.files_unused, path)
    grid.find_units(is_cgmes=any(re.search("entsoe|Equipment", profile.declared) for profile in profiles))
    grid.each(model.all("BaseFrequency")[:1], lambda base: setattr(grid, "hertz", base.positive("frequency")))
    grid.each(model.all("Terminal"), grid.connect)
    builder.stop_if_faulty()
    grid.order_terminals()
    add_buses(grid)
    builder.stop_if_faulty()
    _check_powers(grid)
    with np.errstate(all="raise", under="ignore"):
        _add_equipment(grid)
    place_buses(grid)
    for cim_class in _DATA_DROPPED:
        if model.all(cim_class):
            builder.warn(import_warnings.data_dropped, cim_class)
    return builder
