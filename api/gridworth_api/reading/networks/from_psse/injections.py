"""Loads and shunts, and the account of what is injected at each bus."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_psse import psse_warnings
from gridworth_api.reading.networks.from_psse.buses import Buses
from gridworth_api.reading.networks.from_psse.fields import in_service, pair
from gridworth_api.reading.networks.from_psse.per_unit import PerUnit
from gridworth_api.reading.networks.records import Record


class Injections:
    def __init__(self, buses: Buses, values: PerUnit) -> None:
        self.buses, self.builder, self._values = buses, buses.builder, values
        self.totals = psse_warnings.Totals()
        self.saved_mva = defaultdict[str, complex](complex)
        """By bus, what machines and loads put in as the file was saved."""
        self._set_points: dict[str, float] = {}

    @contextmanager
    def named(self, name: str) -> Iterator[None]:
        counts = self.builder.counts()
        yield
        self.builder.describe_added(counts, full_name=name)

    def set_point(self, bus: str, wanted_pu: float) -> float:
        """A bus has only one."""
        return self._set_points.setdefault(bus, wanted_pu)

    def _add_distributed_generation(self, record: Record, bus: str) -> None:
        name = self.buses.name_at(bus, record, "DG")
        if (output := pair(record, "DGENP", "DGENQ")) and record.whole("DGENF", 0):
            self.saved_mva[bus] += output
            self.totals.add(psse_warnings.distributed_generation, name, output.real)
            with self.named(name):
                self.builder.add_static_generator(f"{record.id} generation", bus, output)
        elif output:
            self.totals.add(psse_warnings.generation_out_of_service, name, output.real)

    def add_load(self, record: Record) -> None:
        bus, (power, current, admittance) = self.buses.of(record, "L"), self._values.loads[record.id]
        name, voltage = self.buses.name_at(bus, record, "load"), self.buses.voltage_pu(bus)
        dependent = current * voltage + admittance * voltage**2
        demand = power + dependent
        if not in_service(record, "STATUS"):
            self.totals.add(psse_warnings.loads_out_of_service, name, demand.real)
            return
        if current or admittance:
            self.totals.add(psse_warnings.loads_at_saved_voltage, name, dependent.real)
        if record.whole("INTRPT", 0):
            self.totals.add(psse_warnings.interruptible_loads, name, demand.real)
        self.saved_mva[bus] -= demand
        with self.named(name):
            if demand.real < 0:
                self.totals.add(psse_warnings.negative_loads, name, -demand.real)
                self.builder.add_static_generator(record.id, bus, -demand)
            else:
                self.builder.add_demand(record.id, bus, demand)
        self._add_distributed_generation(record, bus)

    def add_shunt(self, record: Record, *, switched: bool) -> None:
        bus = self.buses.of(record, "S" if switched else "F")
        name = self.buses.name_at(bus, record, "switched shunt" if switched else "shunt")
        if not in_service(record, "STAT" if switched else "STATUS"):
            self.builder.warn(import_warnings.out_of_service, name)
            return
        if switched and record.whole("MODSW", 1):
            self.builder.warn(psse_warnings.switched_shunts, name)
        with self.named(name):
            self.builder.add_shunt(record.id, bus, self._values.shunts[record.id])
