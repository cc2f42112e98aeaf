"""Drop the unsupplied parts of an imported network. The other tools pass over them; a study would refuse them."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import TABLES, NetworkBuilder, Row
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message


def _buses_of(row: Row) -> list[str]:
    return [row[field] for field in ("bus", "from_bus", "to_bus") if field in row] or [row["id"]]


def _fed_buses(builder: NetworkBuilder) -> set[str]:
    neighbours = defaultdict(list)
    for branch in builder.tables["branches"]:
        if not branch.get("normally_open"):
            neighbours[branch["from_bus"]].append(branch["to_bus"])
            neighbours[branch["to_bus"]].append(branch["from_bus"])
    supplies = [*builder.tables["sources"], *builder.tables["generators"]]
    waiting, fed = [supply["bus"] for supply in supplies if not supply.get("grid_following")], set()
    while waiting:
        if (bus := waiting.pop()) not in fed and bus not in builder.buses_out_of_service:
            fed.add(bus)
            waiting += neighbours[bus]
    return fed


def _warn_of_dropped(builder: NetworkBuilder, rows: list[Row], warning: Callable[..., Message]) -> None:
    load, generation = (sum(row.get(field, 0) for row in rows) for field in ("peak_mw", "capacity_mw"))
    kind = partial(warning, load_mw=load, generation_mw=generation)
    for row in rows:
        builder.warn(kind, row["id"])


def _rejoin_windings(builder: NetworkBuilder) -> None:
    """Where a transformer's first winding was dropped, the next takes its place."""
    kept = {branch["id"] for branch in builder.tables["branches"]}
    successors: dict[str, str] = {}
    for branch in builder.tables["branches"]:
        if "out_with" in branch and branch["out_with"] not in kept:
            successor = successors.setdefault(branch.pop("out_with"), branch["id"])
            if successor != branch["id"]:
                branch["out_with"] = successor


def _keep_ties_open_at_both_ends(builder: NetworkBuilder, fed: set[str]) -> None:
    """A line between two open switches is dead, yet a way to transfer load. It becomes the open point itself."""
    near = defaultdict[str, list[Row]](list)
    for branch in builder.tables["branches"]:
        for bus in set(_buses_of(branch)) - fed:
            near[bus].append(branch)
    used = builder.buses_out_of_service | {row["bus"] for t in ("loads", "generators") for row in builder.tables[t]}

    def way_to_supply(line: Row, bus: str) -> Row | None:
        """The open switch at the end of a plain chain of closed ones."""
        last, seen = line, set[str]()
        while bus not in used and bus not in seen and len(near[bus]) == 2:
            seen.add(bus)
            last = next(branch for branch in near[bus] if branch is not last)
            bus = last["to_bus"] if last["from_bus"] == bus else last["from_bus"]
            if last["type"] != "switch" or last["id"] in builder.branches_out_of_service:
                return None
            if last.get("normally_open"):
                return last if bus in fed else None
        return None

    for line in builder.tables["branches"]:
        if line["type"] != "switch" and not line.get("normally_open") and line["from_bus"] not in fed:
            first, second = (way_to_supply(line, bus) for bus in _buses_of(line))
            if first and second:
                for switch in (first, second):
                    del switch["normally_open"]
                    devices = builder.devices.get(switch["id"], {})
                    devices |= {end: device._replace(is_open=False) for end, device in devices.items()}
                line |= {"normally_open": True, "switch": "both"}


def drop_unsupplied(builder: NetworkBuilder) -> None:
    _keep_ties_open_at_both_ends(builder, _fed_buses(builder))
    fed = _fed_buses(builder)
    if not fed:
        raise UnreadableError(
            Message.error("import_without_supply", "nothing feeds it: it has no external grid or generator in service")
        )
    switched_off: list[Row] = []
    unfed: list[Row] = []
    # Loads come first, so that a shortened list still names them.
    for table in sorted(TABLES, key=lambda name: (name != "loads", name == "buses")):
        rows, builder.tables[table] = builder.tables[table], []
        for row in rows:
            buses, out_of_service = _buses_of(row), row["id"] in builder.branches_out_of_service
            if "full_name" in row:
                builder.dropped_names[row["id"]] = row["full_name"]
            if len(set(buses)) < len(buses):
                builder.warn(import_warnings.branch_ends_at_one_bus, row["id"])
            elif fed.issuperset(buses):
                builder.tables[table].append(row)
                if out_of_service:
                    builder.warn(import_warnings.taken_as_ties, row["id"])
            elif out_of_service:
                builder.warn(import_warnings.out_of_service, row["id"])
            else:
                (unfed if builder.buses_out_of_service.isdisjoint(buses) else switched_off).append(row)
    _warn_of_dropped(builder, switched_off, import_warnings.buses_out_of_service)
    _warn_of_dropped(builder, unfed, import_warnings.unsupplied)
    _rejoin_windings(builder)
