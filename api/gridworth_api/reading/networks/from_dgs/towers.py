"""A circuit's impedance and admittance, from the sequence matrices that PowerFactory keeps with its tower."""

from gridworth_api.reading.networks.from_dgs.objects import DgsObject, Export


def phases_of(export: Export, tower: DgsObject, circuit: str) -> int:
    return min(max(export.array(tower, "nphas").whole(circuit, 3), 1), 3)


def _entry(export: Export, tower: DgsObject, sequence: int, cell: str) -> complex | None:
    r, x = (export.array(tower, f"{part}_c{sequence}").optional(cell) for part in "RX")
    return None if r is None or x is None else complex(r, x)


def ohm_per_km(export: Export, tower: DgsObject, circuit: str, *, is_coupled: bool) -> complex | None:
    """Of each phase, if they share the power equally."""
    cell, phases = f"{circuit}:{circuit}", phases_of(export, tower, circuit)
    if (own := _entry(export, tower, 1, cell)) is None:
        return None
    if phases == 2:  # its positive sequence is that of opposite currents, but these are 120 degrees apart
        return (3 * own + (_entry(export, tower, 0, cell) or own)) / 4
    # The tower of a single line has its neutral as a second circuit, which carries part of the return current.
    if phases == 1 and not is_coupled and phases_of(export, tower, "1") == 1:
        mutual, neutral = _entry(export, tower, 1, "0:1"), _entry(export, tower, 1, "1:1")
        if mutual and neutral:
            return own - mutual**2 / neutral
    return own


def microsiemens_per_km(export: Export, tower: DgsObject, circuit: str) -> complex:
    g, b = (export.array(tower, f"{part}_c1").optional(f"{circuit}:{circuit}") or 0 for part in "GB")
    return complex(g, b)
