"""From a pandapower file to figures under `ac`."""

import json
import math

import numpy as np
import pandapower as pp
import pandapower.networks as shipped
import pytest

from gridworth_api.reading.files import uploaded
from gridworth_core.curtailment.ac.circuit import Circuit
from gridworth_core.curtailment.ac.limits import Limits
from gridworth_core.curtailment.zone_loss import ZonedNetwork, ZoneLoss
from gridworth_core.network.study import NetworkStudy
from gridworth_core.sampling.states import no_outages
from tests.support.reading import read_network

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")]
NETWORKS = {
    "mv_oberrhein": shipped.mv_oberrhein,
    "mv_oberrhein, generating": lambda: shipped.mv_oberrhein("generation"),
    "cigre_mv": lambda: shipped.create_cigre_network_mv("pv_wind"),
    "cigre_lv": shipped.create_cigre_network_lv,
    "case33bw": shipped.case33bw,
    "open ring": shipped.simple_mv_open_ring_net,
}


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize("meshed", [False, True])
def test_voltages_and_currents_are_pandapowers(name, meshed, monkeypatch):
    net = NETWORKS[name]()
    if meshed:
        net.switch["closed"], net.line["in_service"] = True, True
    network = read_network("net.json", uploaded({"net.json": pp.to_json(net).encode()})).network
    pp.runpp(net, calculate_voltage_angles=True, init="dc", numba=False)
    first_flows, original = {}, Circuit.voltages

    def voltages(circuit, injections):
        found = original(circuit, injections)
        first_flows.setdefault(circuit, found[0])  # at full load, before any shedding
        return found

    monkeypatch.setattr(Circuit, "voltages", voltages)
    zoned = ZonedNetwork(NetworkStudy(kind="test", network=network, network_model="ac"), [])
    for zone in zoned.zones:
        ZoneLoss(zoned, zone).losses(no_outages(1, 0))
    compared = 0
    for circuit, voltage in first_flows.items():
        grid, currents = circuit.grid, np.abs(Limits(circuit)._currents(voltage))
        for row, index in enumerate(grid.branch_index):
            branch = network.branches[index]
            table, number = branch.id.split("_")[:2]
            for end, (bus, own) in enumerate(
                [(branch.from_bus, grid.from_bus[row]), (branch.to_bus, grid.to_bus[row])]
            ):
                size, degrees = net.res_bus.loc[int(bus[4:]), ["vm_pu", "va_degree"]]
                assert voltage[own] == pytest.approx(size * np.exp(1j * math.radians(degrees)), abs=2e-6)
                if table != "switch":
                    column = {"line": ("i_from_ka", "i_to_ka"), "trafo": ("i_hv_ka", "i_lv_ka")}[table][end]
                    mva = net[f"res_{table}"].loc[int(number), column] * net.bus.vn_kv[int(bus[4:])] * math.sqrt(3)
                    assert currents[row, end] == pytest.approx(mva, rel=1e-4, abs=1e-4)
                    compared += 1
    assert compared >= 2 * len([branch for branch in network.closed_branches() if branch.type != "switch"]) > 0


def test_a_pandapower_file_posted_over_http_comes_back_ranked(client):
    net = shipped.mv_oberrhein()
    study = {
        "kind": "replacement_ranking",
        "network": {"file": "grid.json"},
        "network_model": "ac",
        "life": {"distribution": "weibull", "shape": 5, "scale_years": 45},
        "assets": [
            {"id": name, "age_years": age} for name, age in (("trafo_114", 45), ("trafo_142", 45), ("line_7", 5))
        ],
    }

    def ranking(**options):
        files = {"study": ("study.json", json.dumps(study | options)), "grid.json": ("grid.json", pp.to_json(net))}
        links = client.post("/v1/studies", files=files).json()["links"]
        client.work()
        assert client.get(links["result"]).json()["load_flow"]["states"] > 0
        return {row["id"]: row["details"] for row in client.get(links["ranking"]).json()["items"]}

    radial, tied = ranking(), ranking(close_ties=True)
    assert list(radial) == ["trafo_142", "trafo_114", "line_7"]
    # Losing a transformer loses all that it feeds, which pandapower's own topology search finds.
    net.trafo.loc[142, "in_service"] = False
    cut_off = net.load[net.load.bus.isin(pp.topology.unsupplied_buses(net))]
    fed_mwh = 8760 * (cut_off.p_mw * cut_off.scaling).sum()
    assert radial["trafo_142"]["structural_importance_mwh"]["value"] == pytest.approx(fed_mwh, rel=1e-4)
    assert 0 < tied["trafo_142"]["structural_importance_mwh"]["value"] < 0.9 * fed_mwh
