"""A CYME export as a balanced network."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

from gridworth_api.reading.model_files import ModelFiles
from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.builder import Row as Branch
from gridworth_api.reading.networks.from_cyme import cyme_warnings, switchgear, transformers
from gridworth_api.reading.networks.from_cyme.coordinates import bus_places
from gridworth_api.reading.networks.from_cyme.export import Export, device_name
from gridworth_api.reading.networks.from_cyme.injections import add_injections
from gridworth_api.reading.networks.from_cyme.lines import Lines
from gridworth_api.reading.networks.from_cyme.loads import Loads, choose_load_model
from gridworth_api.reading.networks.from_cyme.own_failures import find_own_failures
from gridworth_api.reading.networks.from_cyme.parts import files_of_export
from gridworth_api.reading.networks.from_cyme.sections import Layout, Link
from gridworth_api.reading.networks.from_cyme.side_by_side import join_phases
from gridworth_api.reading.networks.from_cyme.sources import add_sources
from gridworth_api.reading.networks.from_cyme.tables import Tables
from gridworth_api.reading.networks.from_cyme.voltages import Voltages
from gridworth_api.reading.text import UnreadableError

_DRAWING = ("NODECONNECTOR", "INTERMEDIATENODES", "DEVICESTAGE", "CUSTOMERCLASS")
_DEAD_KV = 1.0  # any will do for what no source reaches, which is dropped


def _each_link(export: Export, links: list[Link], add: Callable[[Link], None]) -> None:
    for link in links:
        export.each([link.row], lambda _: add(link))  # noqa: B023


def _add_branches(export: Export, links: list[Link]) -> dict[Link, Branch]:
    """The first branch of each."""
    adders: dict[str, Callable[[Export, Link], None]] = {
        "switch": switchgear.add_switch,
        "capacitor": switchgear.add_series_reactance,
        "reactor": switchgear.add_series_reactance,
        "connection": switchgear.add_connection,
        "transformer": transformers.add_transformer,
        "regulator": transformers.add_regulator,
    }
    lines, branches, made = Lines(export), export.builder.tables["branches"], {}

    def add(link: Link) -> None:
        before = len(branches)
        lines.add(link) if link.kind == "line" else adders[link.kind](export, link)
        made[link] = branches[before]
        if len(link.phases) < 3 and link.kind != "connection":
            export.warn(cyme_warnings.fewer_phases, link.name)

    _each_link(export, links, add)
    return made


def _name_feeders(layout: Layout, made: dict[Link, Branch]) -> None:
    """Where one branch leaves the head node."""
    leaving: dict[tuple[str, str], list[Branch]] = defaultdict(list)
    for section in layout.sections.values():
        for bus, link in zip(section.ends, (section.links[0], section.links[-1]), strict=True):
            if link in made and not link.is_open:
                leaving[section.row.network, bus].append(made[link])
    heads = {row.key("NetworkID"): row.key("NodeID") for row in layout.export.rows("HEADNODES")}
    for row in layout.export.rows("NETWORKS"):
        head = row.key("HeadNodeID") or heads.get(row.key("NetworkID"))
        first = leaving.get((row.key("NetworkID"), f"node,{head}"), [])
        if row.network == "FEEDER" and len(first) == 1 and (name := row.text("NetworkID")).isprintable():
            first[0] |= {"starts_feeder": name[:150]} if name else {}


def _warn_of_unread(export: Export) -> None:
    for table, lines in export.tables.lines.items():
        if table in export.tables_read or table in _DRAWING or table.endswith("TAG"):
            continue
        title, columns = export.tables.titles[table], lines[0].format.places if lines[0].format else {}
        if "sectionid" in columns and table.endswith("SETTING"):
            for row in export.rows(table):
                export.warn(cyme_warnings.devices_dropped, f"{device_name(row)} {title}")
        elif "id" not in columns:  # with one, it is equipment that nothing here uses
            is_of_failures = "RELIAB" in table or any("failrate" in name or "repair" in name for name in columns)
            export.warn(
                cyme_warnings.failure_tables_dropped if is_of_failures else import_warnings.tables_dropped, title
            )


def read(files: ModelFiles, paths: list[str]) -> NetworkBuilder:
    tables, (paths, chosen) = Tables(), files_of_export(files, paths)
    for path in paths:
        try:
            text = files.text(path)
        except UnreadableError as error:
            raise error.at(path) from None
        tables.add_file(path, text)
    export = Export(tables)
    builder, layout = export.builder, Layout(export)
    for path in paths:
        export.warn(cyme_warnings.balanced, path)
    for path in chosen:
        export.warn(cyme_warnings.fellows_chosen, path)
    model = choose_load_model(export)
    layout.read()
    links = layout.links()
    find_own_failures(export, [each for link in links for each in (link, *link.open_ends)])
    units = [link for link in links if link.kind == "transformer"]
    _each_link(export, units, partial(transformers.read_rated_voltages, export))
    builder.stop_if_faulty()
    voltages = Voltages(export, links)
    add_sources(layout, voltages)
    voltages.spread(dict(voltages.kv), through_open=True)
    for bus, name in layout.bus_names.items():
        builder.add_bus(bus, voltages.kv.get(bus, _DEAD_KV), name=name)
    made = _add_branches(export, links)
    Loads(layout, model).read()
    add_injections(layout)
    builder.stop_if_faulty()
    join_phases(layout, made)
    _name_feeders(layout, made)
    places = bus_places(layout)
    for row in builder.tables["buses"]:
        row |= places.get(row["id"], {})
    _warn_of_unread(export)
    return builder
