"""Random feeders, and what a fault does to them by plain graph search."""

import itertools
import math
from collections import defaultdict


def random_feeders(rng, *, size=9, rated=False, times=(None,), tie_count=None):
    """Branches point either way and are listed in any order."""
    sources = [{"id": f"S{n}", "bus": f"B{n}"} for n in range(rng.randint(1, 2))]
    buses, branches = [source["bus"] for source in sources], []
    for n in range(len(sources), size):
        ends = [rng.choice(buses[-3:] if rng.random() < 0.8 else buses[: len(sources)]), f"B{n}"]
        branch = {"id": f"L{n}", "failure_rate_per_year": rng.uniform(0.05, 0.4), "repair_hours": rng.uniform(0.5, 9)}
        branch |= dict(zip(("from_bus", "to_bus"), ends[:: rng.choice([1, 1, -1])], strict=True))
        branch["protection"] = rng.choice([None, None, None, "breaker", "recloser", "fuse"])
        branch["switch"] = rng.choice([None, "from", "from", "to", "both"])
        branches.append(branch)
        buses.append(f"B{n}")
    for n in range(rng.randint(0, 3) if tie_count is None else tie_count):
        one, other = rng.sample(buses, 2)
        branches.append({"id": f"T{n}", "from_bus": one, "to_bus": other, "normally_open": True})
    if rng.random() < 0.3:
        sources[0] |= {"failure_rate_per_year": 0.1, "repair_hours": 6}
    for element in [*branches, *sources]:
        element["switching_hours"] = rng.choice(times)
    loads = [
        {
            "id": f"D{n}",
            "bus": bus,
            "peak_mw": rng.uniform(0.2, 2),
            "customers": rng.randint(1, 99),
            "installed_kva": n + 5,
        }
        for n, bus in enumerate(rng.choices(buses, k=size))
    ]
    rng.shuffle(branches)
    network = {"sources": sources, "branches": branches, "loads": loads}
    if rated:
        flows = Graph(network).flows_mw(Graph(network).normally_closed())
        for branch in branches:
            branch["rating_mva"] = flows.get(branch["id"], 0) + rng.uniform(0.3, 5)
        sources[-1]["capacity_mw"] = flows[sources[-1]["id"]] + rng.uniform(0.3, 5)
    return network


class Graph:
    """Buses, branches and sources are all vertices. A link joins an element to a bus, and may hold a device."""

    def __init__(self, network, usual_hours=1.0):
        self.network, self.hours, self.protection, self.reclose, self.ties = network, {}, {}, {}, {}
        self.limit = {e["id"]: e.get("rating_mva") or e.get("capacity_mw") or math.inf for e in self.elements()}
        for element in self.elements():
            own = element.get("switching_hours")
            hours = usual_hours if own is None else own
            for end in ("from", "to") if "from_bus" in element else (None,):
                link = element["id"], element[f"{end}_bus" if end else "bus"]
                protection = "breaker" if end is None else element.get("protection") if end == "from" else None
                if element.get("normally_open"):
                    self.ties[link] = hours
                    continue
                self.hours[link] = hours if protection or element.get("switch") in (end, "both") else math.inf
                if protection:
                    self.protection[link], self.reclose[link] = protection, hours if protection == "fuse" else own or 0

    def elements(self):
        return self.network["sources"] + self.network["branches"]

    def normally_closed(self):
        return set(self.hours)

    @staticmethod
    def reach(starts, links):
        """Each vertex found, with the link that it was found by."""
        near = defaultdict(list)
        for link in links:
            near[link[0]].append((link[1], link))
            near[link[1]].append((link[0], link))
        found, waiting = dict.fromkeys(starts), list(starts)
        while waiting:
            for vertex, link in near[waiting.pop()]:
                if vertex not in found:
                    found[vertex] = link
                    waiting.append(vertex)
        return found

    def fed(self, links, dead=()):
        links = [link for link in links if link[0] not in dead and link[1] not in dead]
        return self.reach([source["id"] for source in self.network["sources"] if source["id"] not in dead], links)

    def way_to_source(self, vertex, found):
        while link := found[vertex]:
            yield link
            vertex = link[link[0] == vertex]

    def flows_mw(self, links, dead=()):
        found, flows = self.fed(links, dead), dict.fromkeys(self.limit, 0.0)
        for load in self.network["loads"]:
            for name in {link[0] for link in self.way_to_source(load["bus"], found)} if load["bus"] in found else ():
                flows[name] += load["peak_mw"]
        return flows

    def tripped(self, fault):
        """The link that opens; None for a fault of a source itself."""
        return next((link for link in self.way_to_source(fault, self.fed(self.hours)) if link in self.protection), None)

    def unsupplied(self, found):
        return {load["id"] for load in self.network["loads"] if load["bus"] not in found}

    def interrupted(self, fault):
        tripped = self.tripped(fault)
        return self.unsupplied(self.fed(set(self.hours) - {tripped}, [fault]))

    def faulted(self, fault, hours):
        """What is still joined to the fault when the devices that take no longer than this have been operated."""
        return set(
            self.reach([fault], {link for link, time in self.hours.items() if time > hours} - {self.tripped(fault)})
        )

    def unsupplied_without_ratings(self, faults, hours):
        dead = {vertex for fault in faults for vertex in self.faulted(fault, hours)}
        return self.unsupplied(
            self.fed([*self.hours, *(link for link, time in self.ties.items() if time <= hours)], dead)
        )

    def waits(self, fault):
        """For each load interrupted, the hours until switching restores it; infinite if it never does."""
        waits = dict.fromkeys(self.interrupted(fault), math.inf)
        for hours in sorted({*self.hours.values(), *self.ties.values(), *self.reclose.values()} - {math.inf})[::-1]:
            tripped = self.tripped(fault)
            if self.reclose.get(tripped, 0) <= hours or self.faulted(fault, hours) & set(tripped):
                waits |= dict.fromkeys(waits.keys() - self.unsupplied_without_ratings([fault], hours), hours)
        return waits

    def feasible_unsupplied_sets(self, fault):
        """By trying every position of every tie and every switch in the stranded part."""
        dead, found = self.faulted(fault, 1e9), set()
        live = self.fed(self.hours, dead)
        free = [[k] for k, time in self.hours.items() if time < math.inf and not ({*k} & (dead | live.keys()))]
        free += [list(links) for _, links in itertools.groupby(self.ties, lambda link: link[0])]
        fixed = set(self.hours) - {link for links in free for link in links}
        for closed in itertools.product([False, True], repeat=len(free)):
            links = fixed | {link for links in itertools.compress(free, closed) for link in links}
            fed = self.fed(links, dead)
            radial = sum(set(link) <= fed.keys() for link in links) == sum(map(bool, fed.values()))
            if radial and all(mw <= self.limit[name] + 1e-9 for name, mw in self.flows_mw(links, dead).items()):
                found.add(frozenset(self.unsupplied(fed)))
        return found


def feeder_study(network, **options):
    return {"kind": "feeder_reliability", "network": network, "switching_hours": 1, **options}


def chain(*sections, loads, tie=None, **source):
    """Section n runs from bus n to n + 1, where load n is. A tie leads from the last bus to another source."""
    branches = [{"id": f"L{n}", "from_bus": f"B{n}", "to_bus": f"B{n + 1}", **own} for n, own in enumerate(sections)]
    sources = [{"id": "S", "bus": "B0", **source}]
    if tie is not None:
        branches.append({"id": "tie", "from_bus": f"B{len(sections)}", "to_bus": "X", "normally_open": True, **tie})
        sources.append({"id": "other", "bus": "X"})
    rows = [{"id": f"D{n}", "bus": f"B{n + 1}", "peak_mw": mw, "customers": 10} for n, mw in enumerate(loads)]
    return {"sources": sources, "branches": branches, "loads": rows}


def column(result, field="outage_hours_per_year"):
    return [load[field]["value"] for load in result["load_points"]]
