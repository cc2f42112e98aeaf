"""Switches, fuses and relays: in cubicles, or as branches of their own."""

import math
from collections import Counter
from typing import Literal

from gridworth_api.reading.networks.builder import Device, Row
from gridworth_api.reading.networks.from_dgs import dgs_warnings
from gridworth_api.reading.networks.from_dgs.model import Connection, Model
from gridworth_api.reading.networks.from_dgs.names import own_name
from gridworth_api.reading.networks.from_dgs.objects import DgsObject

_BREAKERS = ("cbk", "dcb")
_MINUTES_AN_HOUR = 60


def _is_open(switch: DgsObject) -> bool:
    return not switch.flag("on_off", default=switch.flag("isclosed", default=not switch.flag("iNormOpenSwt")))


class Switchgear:
    def __init__(self, model: Model) -> None:
        self._model, export = model, model.export
        self._in_cubicle = export.by_folder("StaSwitch", "RelFuse")
        self._relays, self._reclosing = export.by_folder("ElmRelay"), export.by_folder("RelRecl")
        self._name_counts = Counter(map(own_name, export.table("StaSwitch", "RelFuse")))
        self._protection_is_marked = False
        model.each(export.table("StaSwitch", "ElmCoup"), self._note_marking)

    def _note_marking(self, switch: DgsObject) -> None:
        self._protection_is_marked |= switch.flag("rel_hasProt")

    def _switches(self, connection: Connection) -> list[DgsObject]:
        found = self._in_cubicle.get(connection.cubicle.id, ()) if connection.cubicle.kind == "stacubic" else ()
        return [switch for switch in found if not switch.flag("outserv")]

    def is_closed(self, connection: Connection) -> bool:
        return not any(map(_is_open, self._switches(connection)))

    def _relayed(self, connections: list[Connection]) -> Literal["breaker", "recloser"] | None:
        """What the relays in these cubicles make of a breaker."""
        relays = [r for own in connections for r in self._relays.get(own.cubicle.id, ()) if not r.flag("outserv")]
        recloses = any(
            not unit.flag("outserv") and not unit.flag("reclnotactive") and unit.number("oplockout", 2) > 1
            for relay in relays
            for unit in self._reclosing.get(relay.id, ())
        )
        return "recloser" if recloses else "breaker" if relays else None

    def _kind(
        self, switch: DgsObject, connections: list[Connection], element: DgsObject
    ) -> Literal["breaker", "recloser", "fuse", "switch"]:
        usage, relayed = switch.word("aUsage"), self._relayed(connections)
        if switch.kind == "relfuse" or usage.startswith("fus"):
            return "fuse"
        if switch.flag("rel_hasRecl"):
            return "recloser"
        if switch.flag("rel_hasProt"):
            return relayed or "breaker"
        if not usage and not switch.has("iUse"):
            self._model.warn(dgs_warnings.switch_kinds_unknown, element)
        if not (usage in _BREAKERS if usage else switch.number("iUse", 0) == 1):
            return "switch"
        if relayed:
            return relayed
        if self._protection_is_marked:
            self._model.warn(dgs_warnings.breakers_without_protection, element)
            return "switch"
        self._model.warn(dgs_warnings.breakers_taken_to_trip, element)
        return "breaker"

    def _device(self, switch: DgsObject, connections: list[Connection], element: DgsObject) -> Device:
        if minutes := switch.not_negative("Tswitch", 0):
            self._model.warn(dgs_warnings.switching_times_unchecked, element)
        if switch.flag("iNormOpenSwt") and not _is_open(switch):
            self._model.warn(dgs_warnings.open_points_closed, element)
        name = own_name(switch)
        return Device(
            self._kind(switch, connections, element),
            _is_open(switch),
            minutes / _MINUTES_AN_HOUR or None,
            name if self._name_counts[name] == 1 and name != "Switch" else None,
        )

    def equip(self, element: DgsObject, branch: Row, end: int, connection: Connection) -> None:
        """Give a branch's end what stands in its cubicle."""
        self._model.branch_at.setdefault(connection.cubicle.id, branch)
        devices = [self._device(switch, [connection], element) for switch in self._switches(connection)]
        placed = [
            *devices,
            *(self._model.builder.devices.get(branch["id"], {}).values() if element.kind == "elmcoup" else ()),
        ]
        if (relayed := self._relayed([connection])) and all(device.kind in ("switch", "fuse") for device in placed):
            self._model.warn(dgs_warnings.relays_without_breaker, element)
            devices.append(Device(relayed))
        for device in sorted(devices, key=lambda device: not device.is_open):
            self._model.builder.add_device(branch, end, device)

    def add_switch(self, switch: DgsObject, ends: list[Connection]) -> None:
        builder, rated = self._model.builder, self._model.export.target(switch, "typ_id")
        near, far = (end.terminal for end in ends)
        if not math.isclose(kv := near.number("uknom", 0), far.number("uknom", 0), rel_tol=0.01):
            self._model.warn(dgs_warnings.switches_between_voltages, switch)
        kiloamperes = rated.not_negative("Inom", 0) if rated and rated.kind == "typswitch" else 0
        builder.add(
            "branches",
            switch.id,
            from_bus=near.id,
            to_bus=far.id,
            type="switch",
            rating_mva=math.sqrt(3) * kv * kiloamperes or None,
            full_name=self._model.name(switch),
            built_year=self._model.built_year(switch),
        )
        branch = builder.tables["branches"][-1]
        builder.add_device(branch, 0, self._device(switch, ends, switch)._replace(name=None))
        for end, connection in enumerate(ends):
            self.equip(switch, branch, end, connection)
