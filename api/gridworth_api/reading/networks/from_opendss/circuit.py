"""All that a script has defined since its last Clear."""

from collections import defaultdict

from gridworth_api.reading.networks.from_opendss import conductors, equipment, lines, transformers
from gridworth_api.reading.networks.from_opendss.elements import Element
from gridworth_api.reading.networks.from_opendss.properties import CLASSES
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_TYPES: dict[str, type[Element]] = {
    **dict.fromkeys(conductors.WIRE_CLASSES.values(), conductors.WireData),
    **dict.fromkeys(("Transformer", "XfmrCode"), transformers.Transformer),
    **dict.fromkeys(("Generator", "IndMach012"), equipment.Generator),
    **dict.fromkeys(("PVSystem", "Storage"), equipment.Inverter),
    **dict.fromkeys(("Fuse", "Relay", "Recloser", "SwtControl", "RegControl", "EnergyMeter"), equipment.Control),
    **{each.__name__: each for each in (conductors.LineSpacing, conductors.LineGeometry, lines.LineCode, lines.Line)},
    **{each.__name__: each for each in (equipment.Vsource, equipment.Load, equipment.Capacitor, equipment.Reactor)},
    "AutoTrans": transformers.AutoTrans,
    "LoadShape": equipment.LoadShape,
}


def class_named(word: str) -> str:
    if (kind := CLASSES.get(word.lower())) is None:
        raise UnreadableError(
            Message.error("opendss_class_unknown", "'{name}' is not a class of OpenDSS elements", name=word[:60])
        )
    return kind


class Circuit:
    def __init__(self) -> None:
        self.elements = defaultdict[str, dict[str, Element]](dict)
        """By class, and by name in lower case."""
        self.voltage_bases: set[float] = set()
        self.multipliers = {"loadmult": 1.0, "genmult": 1.0}
        self.is_positive_sequence = False
        self.stated_hertz: float | None = None
        self.places: dict[str, tuple[float, float]] = {}
        """By bus, in lower case: x and y in no stated unit."""
        self.degrees: dict[str, tuple[float, float]] = {}
        """Latitude and longitude."""

    def add(self, kind: str, name: str, place: str) -> Element:
        element = self.elements[kind][name.lower()] = _TYPES.get(kind, Element)(kind, name, place)
        return element

    def find(self, kind: str, name: str) -> Element:
        if (element := self.elements[kind := class_named(kind)].get(name.lower())) is None:
            raise UnreadableError(
                Message.error("opendss_element_undefined", "{name} has not been defined", name=f"{kind}.{name[:150]}")
            )
        return element

    def all_of(self, *kinds: str) -> list[Element]:
        return [element for kind in kinds for element in self.elements[kind].values()]

    def hertz(self) -> float:
        return self.stated_hertz or 60.0
