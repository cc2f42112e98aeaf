"""Put the switches and protective devices at branches' ends where feeder studies look for them.

A branch's `protection` stands at its from end, and counts only if that is towards the source. Other tools put a device
at either end, and draw a branch either way.
"""

from collections import defaultdict

from gridworth_api.reading.networks.builder import Device, NetworkBuilder, Row

_ENDS = ("from", "to")


def _upstream_ends(builder: NetworkBuilder) -> dict[str, int]:
    """For each closed branch that is the only path to what lies beyond it, its end towards the source."""
    near = defaultdict[str, list[tuple[Row, int]]](list)
    for branch in builder.tables["branches"]:
        for end in range(0 if branch.get("normally_open") else 2):
            near[branch[f"{_ENDS[end]}_bus"]].append((branch, end))
    feeds = [row["bus"] for row in builder.tables["sources"]]
    feeds += [row["bus"] for row in builder.tables["generators"] if row["id"] in builder.reference_generators]
    reached, upstream, is_radial = set(feeds), dict[str, int](), True
    for bus in feeds:  # grows
        for branch, end in near[bus]:
            if branch["id"] not in upstream:
                upstream[branch["id"]], far = end, branch[f"{_ENDS[1 - end]}_bus"]
                is_radial &= far not in reached
                feeds += [far] * (far not in reached)
                reached.add(far)
    # A few loops leave a distribution network one. In a transmission network, added buses would only be in the way.
    return upstream if is_radial or len(upstream) <= 1.05 * len(reached) + 1 else {}


def _add_protective_switch(
    builder: NetworkBuilder, branch: Row, end: int, device: Device, *, towards_branch: bool
) -> None:
    """On a bus of its own, between that end and its bus."""
    field, name = f"{_ENDS[end]}_bus", f"{branch['id']} {device.kind} {end + 1}"
    bus, inner = branch[field], f"{name} terminal"
    builder.add_bus(inner, builder.base_kv[bus], name=f"{branch.get('full_name', branch['id'])} terminal {end + 1}")
    ends = {"from_bus": bus, "to_bus": inner} if towards_branch else {"from_bus": inner, "to_bus": bus}
    full_name = device.name or f"{branch.get('full_name', branch['id'])} {device.kind} {end + 1}"
    fields = {"protection": device.kind, "switching_hours": device.switching_hours, "full_name": full_name}
    builder.add("branches", name, **ends, type="switch", **fields)
    branch[field] = inner


def place_devices(builder: NetworkBuilder) -> None:
    upstream = _upstream_ends(builder) if builder.devices else {}
    for branch in [row for row in builder.tables["branches"] if row["id"] in builder.devices]:
        devices, first = dict(builder.devices[branch["id"]]), upstream.get(branch["id"])
        if opened := [end for end, device in devices.items() if device.is_open]:
            devices = {end: devices[end] for end in opened}
        if branch["type"] == "switch" and first is not None:  # it has no length, so its ends are one place
            devices = {first: max(devices.values(), key=lambda device: device.kind != "switch")}
        if (
            first == 1
            and branch["type"] != "transformer"
            and not branch.get("tap_ratio")
            and not branch.get("shift_degrees")
        ):
            branch["from_bus"], branch["to_bus"] = branch["to_bus"], branch["from_bus"]
            devices, first = {1 - end: device for end, device in devices.items()}, 0
        switched, hours = [], []
        for end, device in sorted(devices.items()):
            protects = device.kind != "switch" and not opened
            if protects and first is not None and (end, first) != (0, 0):
                _add_protective_switch(builder, branch, end, device, towards_branch=end == first)
                continue
            if protects and end == 0:
                branch["protection"] = device.kind
            else:
                switched.append(_ENDS[end])
            hours += [] if device.switching_hours is None else [device.switching_hours]
        branch |= {"switch": "both" if len(switched) == 2 else switched[0]} if switched else {}
        branch |= {"switching_hours": max(hours)} if hours else {}
