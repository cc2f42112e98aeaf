"""Where its phases share the load equally, a circuit's balanced equivalent has the losses and voltages of OpenDSS."""

import numpy as np
import opendssdirect as dss
import pytest

from gridworth_api.commands.network_summary import intact_load_flow
from gridworth_api.reading.networks.line_geometry import Conductor, Wire, phase_impedances
from tests.support.opendss import HEAD, LINE, LOAD, WIRES, read_script

ONE_PHASE = "New Load.end phases=1 bus1=b.1 kv=7.2 kw=300 kvar=100\n"
LOW = "New Load.end bus1=b kv=.48 kw=400 kvar=100\n"
STIFF = "Edit Vsource.source z1=[0 1e-5] z0=[0 1e-5]\n"
CODE = "New LineCode.c units=kft rmatrix=[.1|.03 .1|.03 .03 .1] xmatrix=[.2 .08 .08|.08 .2 .08|.08 .08 .2]"
FOUR_WIRES = "New LineCode.c nphases=4 rmatrix=[2|1 2|1 1 2|1 1 1 3] xmatrix=[4|2 4|2 2 4|2 2 2 5]"
UNIT = "kvas=[500 500] xhl=5 %loadloss=1.5 %noloadloss=.2 %imag=.5"
CIRCUITS = {
    "matrices": f"{CODE}\nNew Line.l a b c 3 units=mi\n{LOAD}",
    "other frequency": f"New LineCode.c r1=1 x1=2 basefreq=50 rg=0 xg=0\nNew Line.l a b c\n{LOAD}",
    "kron": f"{FOUR_WIRES} kron=y\nNew Line.l a b c\n{LOAD}",
    "neutral": f"{FOUR_WIRES}\nNew Line.l a.1.2.3.0 b.1.2.3.0 c\n{LOAD}",
    "units forgotten": f"New Line.l a b units=km length=2 r1=1 x1=1\n~ units=m\n{LOAD}",
    "one phase": f"{STIFF}New Line.l a.1 b.1 phases=1 r1=2 x1=3 r0=9 x0=9\n{ONE_PHASE}",
    "phase by phase": "".join(f"New Line.l{n} a.{n} b.{n} phases=1 r1=2 x1=3\n" for n in "123") + LOAD,
    "geometry": f"""{WIRES}New LineGeometry.g nconds=2 nphases=1 cond=1 wire=w x=0 h=9 units=m cond=2 wire=w x=.3 h=8
        ~ reduce=y\n{STIFF}New Line.l a.1 b.1 geometry=g length=5 units=km\n{ONE_PHASE}""",
    "spacing": f"{WIRES}New Line.l a b spacing=pole wires=[w w w w] length=5 units=km\n{LOAD}",
    "concentric": f"{WIRES}New Line.l a b spacing=trefoil cncables=[cn cn cn] length=5 units=km\n{LOAD}",
    "tape": f"{WIRES}New Line.l a b spacing=trefoil tscables=[ts ts ts] length=5 units=km\n{LOAD}",
    "transformer": f"New Transformer.t buses=[a b] conns=[delta wye] kvs=[12 .48] taps=[1.05 .98] {UNIT}\n{LOW}",
    "bank": "".join(
        f"New Transformer.t{n} phases=1 buses=[a.{n}.{n % 3 + 1} b.{n}] kvs=[12.47 .277] {UNIT}\n" for n in (1, 2, 3)
    )
    + LOW,
    "three windings": f"""New Transformer.t windings=3 buses=[a b c] kvs=[12.47 .48 4.16] kvas=[900 500 400]
        ~ conns=[wye wye delta] xscarray=[6 9 5] %rs=[.5 .7 .9]\n{LOW}New Load.c bus1=c kv=4.16 kw=200 conn=delta""",
    "bank of three windings": "".join(
        f"New Transformer.t{n} phases=1 windings=3 buses=[a.{n} b.{n} c.{n}.{n % 3 + 1}] kvs=[7.2 .277 2.4] {UNIT}\n"
        for n in (1, 2, 3)
    )
    + LOW,
    "auto": """New AutoTrans.t buses=[a b] kvs=[12.47 4.16] kvas=[2000 2000] xhx=6 %loadloss=1
        New Load.end bus1=b kv=4.16 kw=1500""",
    "service": f"""{STIFF}New Transformer.t phases=1 windings=3 buses=[a.1 x.1.0 x.0.2] kvs=[7.2 .12 .12]
        ~ kvas=[25 25 25] %rs=[.6 1.2 1.2] xhl=2 xht=2 xlt=1.4
        New Line.l x.1.2 b.1.2 phases=2 rmatrix=[.04|.01 .04] xmatrix=[.02|.01 .02]
        New Load.end phases=2 bus1=b.1.2 kv=.208 kw=20""",
    "two wires": f"""{STIFF}New Transformer.t phases=1 buses=[a.1 x.1.2] kvs=[7.2 .48] {UNIT}
        New Line.l x.1.2 b.1.2 phases=2 rmatrix=[.04|.01 .04] xmatrix=[.02|.01 .02]
        New Load.end phases=1 bus1=b.1.2 kv=.48 kw=60""",
    "lateral of two wires": f"""{STIFF}New Line.l a.1.2 x.1.2 phases=2 r1=2 x1=3 r0=5 x0=9
        New Line.m x.1.2 y.1.2 phases=2 r1=2 x1=3
        New Transformer.t phases=1 buses=[y.1.2 b.1] kvs=[12.47 .24] {UNIT}
        New Load.end phases=1 bus1=b.1 kv=.24 kw=300""",
    "lateral with a neutral": f"""{STIFF}New Line.l a.1.2 b.1.2 phases=2 r1=2 x1=3 r0=2 x0=3
        New Load.end phases=2 bus1=b.1.2 kv=12.47 kw=500""",
    "regulator of one phase": f"""{STIFF}New Transformer.t phases=1 buses=[a.1 x.1] kvs=[7.2 7.2] taps=[1 1.05]
        New Line.jumper a.2.3 x.2.3 phases=2 switch=y\nNew Line.l x b r1=1 x1=2 r0=1 x0=2\n{LOAD}""",
    "star point": f"{LINE}{LOAD}New Capacitor.c b star.1.1.1 kvar=600",
    "positive sequence": f"""Edit Vsource.source phases=1 basekv=7.2 r1=.2 x1=.9\nSet CktModel=Positive
        New Line.l a x phases=1 r1=2 x1=3\nNew Transformer.t phases=1 buses=[x b] kvs=[7.2 .277] {UNIT}
        New Load.end phases=1 bus1=b kv=.277 kw=200\nNew Capacitor.c b phases=1 kv=.277 kvar=50
        New Generator.g phases=1 bus1=b kv=.277 kw=40 pf=.9""",
    **{
        f"inverter with {limit}": f"{LINE}{LOAD}New PVSystem.p bus1=b pmpp=450 kva=500 {limit}"
        for limit in (
            "pf=.8 wattpriority=y",
            "pf=.8 pfpriority=y",
            "pf=.8 kvarmax=100 pfpriority=y",
            "pf=-.8 kvarmax=100",
            "pf=-.8 kvarmaxabs=100",
        )
    },
    "shunts": f"""{LINE}{LOAD}New Capacitor.c b kv=13.2 kvar=1800 numsteps=3 states=[1 1 0]
        New Capacitor.d b conn=delta cuf=3\nNew Reactor.r b kvar=200""",
    "in series": f"New Reactor.r a x r=1 x=9\nNew Capacitor.c x b cuf=600\n{LOAD}",
    "short-circuit current": f"Edit Vsource.source isc3=2000 isc1=2000 x1r1=2 pu=1.03\n{LINE}{LOAD}",
    "loads": f"""{LINE}New Load.a bus1=b kva=500 pf=-.9\nNew Load.b bus1=b pf=.95 xfkva=800 allocationfactor=.7
        New Load.c bus1=b kwh=36000 cfactor=3\nNew Load.d bus1=b kvar=5 kw=300\nSet loadmult=1.2""",
    "generation": f"""{LINE}{LOAD}New Generator.g bus1=b kw=200 pf=.9\nNew PVSystem.p bus1=b pmpp=400 irrad=.8 kva=300
        New Storage.s bus1=b kwrated=100 kva=100 kwhrated=500 %discharge=60 state=discharging""",
}


@pytest.mark.parametrize("name", CIRCUITS)
def test_load_flow_agrees(name):
    text = f"{HEAD}{CIRCUITS[name]}\nBatchEdit Load..* vminpu=.7 vmaxpu=1.3\nSet tolerance=1e-8\n"
    read = read_script(text)
    flow, kv = intact_load_flow(read)[0], {bus.id: bus.base_kv for bus in read.network.buses}["b"]
    for line in [*text.splitlines(), "Solve"]:
        dss.Text.Command(line)
    dss.Circuit.SetActiveBus("b")
    volts = np.array(dss.Bus.Voltages()).view(complex)
    theirs = abs(volts[0] - volts[1]) if name == "two wires" else np.mean(abs(volts)) * 3**0.5
    assert abs(flow.voltages["b"]) == pytest.approx(theirs / 1000 / kv, abs=2e-4)
    # OpenDSS leaves out the losses in its source.
    own = next((row for row in read.network.branches if row.id == "source impedance"), None)
    drop = own and flow.voltages[own.from_bus] - flow.voltages[own.to_bus]
    in_source = abs(drop / complex(own.r_pu, own.x_pu)) ** 2 * own.r_pu * read.network.base_mva if own else 0
    assert flow.losses_mw - in_source == pytest.approx(dss.Circuit.Losses()[0] / 1e6, rel=0.01)


def test_a_lone_wire_has_carsons_impedance():
    mile, gmr_feet = 1609.344, 0.0244
    (impedance,) = phase_impedances([Conductor(0, 9, Wire(0.306 / mile, gmr_feet * 0.3048, 0.01))], 1, 60).flat
    assert impedance * mile == pytest.approx(0.306 + 0.0953 + 0.12134j * (np.log(1 / gmr_feet) + 7.93402), rel=1e-4)
