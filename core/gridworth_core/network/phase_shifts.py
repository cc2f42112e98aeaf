"""What is left of the branches' phase shifts once each bus has its own zero of angle."""

from collections import defaultdict

from gridworth_core.network.model import Network

# Vector groups turn by multiples of this.
_CLOCK_HOUR_DEGREES = 30


def loop_shifts_degrees(network: Network) -> tuple[list[float], dict[str, float]]:
    """For each branch, the shift around the loop that it closes; and each bus's angle when no loop is closed.

    A shift moves power only within a loop, so the 150 degrees of all transformers between two levels come to nothing.
    """
    branches, angles = network.branches, defaultdict[str, float](float)
    if not any(branch.shift_degrees for branch in branches):
        return [0.0] * len(branches), angles
    steps = defaultdict(list)
    for branch in network.closed_branches():
        steps[branch.from_bus].append((branch.to_bus, -(branch.shift_degrees or 0.0)))
        steps[branch.to_bus].append((branch.from_bus, branch.shift_degrees or 0.0))
    # An island's zero is its own, so the first tie to reach it sets that.
    ties = defaultdict(list)
    for branch in (branch for branch in branches if branch.normally_open):
        ties[branch.from_bus].append((branch.to_bus, -(branch.shift_degrees or 0.0)))
        ties[branch.to_bus].append((branch.from_bus, branch.shift_degrees or 0.0))
    for root in network.bus_numbers():
        waiting, over_ties = [(root, 0.0)], list[tuple[str, float]]()
        while waiting or over_ties:
            bus, angle = (waiting or over_ties).pop()
            if bus not in angles:
                angles[bus] = angle
                waiting += [(other, angle + step) for other, step in steps[bus]]
                over_ties += [(other, angle + step) for other, step in ties[bus]]
    left = [(b.shift_degrees or 0.0) - angles[b.from_bus] + angles[b.to_bus] for b in branches]
    return [round((shift + 180) % 360 - 180, 9) for shift in left], angles


def is_vector_group(loop_shift_degrees: float) -> bool:
    """Whether a loop's shift is a mismatch of vector groups, as when one of two transformers was given none."""
    return loop_shift_degrees != 0 and loop_shift_degrees % _CLOCK_HOUR_DEGREES == 0


def source_angles_degrees(network: Network, zero_degrees: dict[str, float]) -> list[float]:
    """From each one's own bus's zero. A source with no angle follows the vector groups between it and the others."""
    angles, sources = [], sorted(network.sources, key=lambda source: source.angle_degrees is None)
    for source in network.sources:
        hours = round((zero_degrees[source.bus] - zero_degrees[sources[0].bus]) / _CLOCK_HOUR_DEGREES)
        angle = hours * _CLOCK_HOUR_DEGREES if source.angle_degrees is None else source.angle_degrees
        angles.append(angle - zero_degrees[source.bus])
    return angles
