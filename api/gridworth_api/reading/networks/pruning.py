"""Drop what is dead in an imported network. The other tools pass over such parts; a study would refuse them."""

from collections import defaultdict

from gridworth_api.reading.networks.draft import OUT_OF_SERVICE, TABLES, Draft, Row
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.formatting import figure


def _buses_of(row: Row) -> list[str]:
    return [row[field] for field in ("bus", "from_bus", "to_bus") if field in row] or [row["id"]]


def _fed_buses(draft: Draft) -> set[str]:
    neighbours = defaultdict(list)
    for branch in draft.tables["branches"]:
        if not branch.get("normally_open"):
            neighbours[branch["from_bus"]].append(branch["to_bus"])
            neighbours[branch["to_bus"]].append(branch["from_bus"])
    supplies = [*draft.tables["sources"], *draft.tables["generators"]]
    waiting, fed = [supply["bus"] for supply in supplies if not supply.get("grid_following")], set()
    while waiting:
        if (bus := waiting.pop()) not in fed and bus not in draft.dead_buses:
            fed.add(bus)
            waiting += neighbours[bus]
    return fed


def _note_lost(draft: Draft, rows: list[Row], why: str) -> None:
    load, generation = (sum(row.get(field, 0) for row in rows) for field in ("peak_mw", "capacity_mw"))
    what = f"{why}, so dropped with {figure(load)} MW of load and {figure(generation)} MW of generation"
    for row in rows:
        draft.note(what, row["id"])


def _rejoin_windings(draft: Draft) -> None:
    """Where a transformer's first winding was dropped, the next takes its place."""
    kept = {branch["id"] for branch in draft.tables["branches"]}
    heirs: dict[str, str] = {}
    for branch in draft.tables["branches"]:
        if "out_with" in branch and branch["out_with"] not in kept:
            heir = heirs.setdefault(branch.pop("out_with"), branch["id"])
            if heir != branch["id"]:
                branch["out_with"] = heir


def prune(draft: Draft) -> None:
    fed = _fed_buses(draft)
    if not fed:
        raise UnreadableError("nothing feeds it: it has no external grid or generator in service")
    dead: list[Row] = []
    unfed: list[Row] = []
    # Loads come first, so that a shortened list still names them.
    for table in sorted(TABLES, key=lambda name: (name != "loads", name == "buses")):
        rows, draft.tables[table] = draft.tables[table], []
        for row in rows:
            buses, spare = _buses_of(row), row["id"] in draft.spare_branches
            if len(set(buses)) < len(buses):
                draft.note("Branches with both ends at one bus, so dropped", row["id"])
            elif fed.issuperset(buses):
                draft.tables[table].append(row)
                if spare:
                    draft.note("Out of service between two fed buses, so taken as normally open ties", row["id"])
            elif spare:
                draft.note(OUT_OF_SERVICE, row["id"])
            else:
                (unfed if draft.dead_buses.isdisjoint(buses) else dead).append(row)
    _note_lost(draft, dead, "Buses out of service and what is connected to them")
    _note_lost(draft, unfed, "Not reached by any source or generator that can hold the voltage")
    _rejoin_windings(draft)
