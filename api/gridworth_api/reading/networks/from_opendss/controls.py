"""Protection, switches' controls, meters and regulators' controls, on the branches of their elements."""

from gridworth_api.reading.networks.builder import Device, NetworkBuilder, Row
from gridworth_api.reading.networks.from_opendss import cautions, syntax
from gridworth_api.reading.networks.from_opendss.circuit import Circuit
from gridworth_api.reading.networks.from_opendss.elements import Element
from gridworth_api.reading.networks.from_opendss.equipment import Control
from gridworth_core.messages.message import Word

# By element: for each of its terminals, the branch and its end there.
Ends = dict[str, list[tuple[Row, int]]]
DEVICES = {
    "Recloser": Device("recloser"),
    "Relay": Device("breaker"),
    "Fuse": Device("fuse"),
    "SwtControl": Device("switch"),
}
# Relays of voltage, reverse power, negative sequence or any other variable.
_NOT_FOR_FAULTS = ("v", "r", "4", "g")


def _controlled(circuit: Circuit, control: Element) -> Element:
    kind, _, name = control.required("element").partition(".")
    element = circuit.find(kind, name)
    syntax.whole("terminal", str(control["terminal"]), element["windings"] or 2)
    return element


def regulate(builder: NetworkBuilder, circuit: Circuit, control: Element) -> None:
    name = control.required("element")
    unit = circuit.elements["AutoTrans"].get(name) or circuit.find("Transformer", name)
    at = syntax.whole("winding", str(control["tapwinding"] or 1), unit["windings"])
    if control["tapnum"] is not None:
        step = (unit[f"maxtap{at}"] - unit[f"mintap{at}"]) / unit.positive(f"numtaps{at}")
        unit.values[f"tap{at}"] = (unit[f"maxtap{at}"] + unit[f"mintap{at}"]) / 2 + control["tapnum"] * step
    if unit[f"mintap{at}"] > unit[f"maxtap{at}"]:
        raise syntax.invalid("mintap", Word("at most maxtap"), f"{unit[f'mintap{at}']:g}")
    if control.is_enabled() and control["maxtapchange"]:
        unit.values["regulated"] = at
        builder.warn(cautions.regulators, control.id)


def operate(circuit: Circuit, control: Element) -> None:
    """Open what it holds open."""
    assert isinstance(control, Control)
    element, states = _controlled(circuit, control), control.open_phases()
    for phase, is_open in enumerate(states[:3], 1):
        if is_open:
            element.switch(control["terminal"] - 1, phase if len(states) > 1 else 0, opened=True)


def place(builder: NetworkBuilder, circuit: Circuit, ends: Ends, control: Element) -> None:
    if (own := ends.get(_controlled(circuit, control).id)) is None:
        builder.warn(cautions.devices_dropped, control.id)
        return
    branch, end = own[control["terminal"] - 1]
    if control.kind == "EnergyMeter":
        branch.setdefault("starts_feeder", control.name)
        return
    device = DEVICES[control.kind]
    if control.kind == "Relay" and (control["type"] or "").startswith(_NOT_FOR_FAULTS):
        builder.warn(cautions.relays_as_switches, control.id)
        device = Device("switch")
    builder.add_device(branch, end, device._replace(name=control.name))
