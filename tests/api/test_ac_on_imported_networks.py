"""From a pandapower file to figures under `ac`."""

import json

import numpy as np
import pandapower as pp
import pytest

from gridworth_api.reading.files import UploadedFiles
from gridworth_core import run_study
from gridworth_core.curtailment.ac.scheduled import ScheduledFlows
from gridworth_core.network.study import NetworkStudy
from tests.support.pandapower_networks import shipped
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


def imported(net):
    return read_network("net.json", UploadedFiles({"net.json": pp.to_json(net).encode()})).network


def assert_same_load_flow(net, network, **options):
    flow = ScheduledFlows(NetworkStudy(kind="test", network=network, network_model="ac")).intact()
    pp.runpp(net, calculate_voltage_angles=True, init="dc", numba=False, **options)
    expected = net.res_bus.vm_pu * np.exp(1j * np.radians(net.res_bus.va_degree))
    assert flow.voltages == pytest.approx({f"bus_{number}": voltage for number, voltage in expected.items()}, abs=2e-6)
    return flow


@pytest.mark.parametrize("name", NETWORKS)
def test_voltages_and_losses_are_pandapowers(name):
    net = NETWORKS[name]()
    assert_same_load_flow(net, imported(net))
    net.switch["closed"], net.line["in_service"] = True, True
    flow = assert_same_load_flow(net, imported(net))
    assert flow.losses_mw == pytest.approx(net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum(), rel=1e-4)


def test_generators_give_up_their_voltage_at_their_reactive_limits_as_in_pandapower():
    net = shipped.case118()
    assert_same_load_flow(net, imported(net), enforce_q_lims=True)
    assert (np.abs(net.res_gen.vm_pu - net.gen.vm_pu) > 1e-3).sum() >= 3


def test_the_slack_is_shared_as_in_pandapower():
    net = shipped.case14()
    pp.create_gen(net, 0, 150, vm_pu=1.06, max_p_mw=300, slack=True)
    net.ext_grid = net.ext_grid.iloc[:0]
    net.gen["slack_weight"], net.gen["min_q_mvar"], net.gen["max_q_mvar"] = net.gen.max_p_mw, np.nan, np.nan
    flow = ScheduledFlows(NetworkStudy(kind="test", network=imported(net), network_model="ac")).intact()
    pp.runpp(net, distributed_slack=True, lightsim2grid=False, numba=False)
    assert (net.res_gen.p_mw - net.gen.p_mw).min() > 5
    turned = np.array([flow.voltages[f"bus_{number}"] / flow.voltages["bus_0"] * 1.06 for number in net.bus.index])
    assert turned == pytest.approx(
        (net.res_bus.vm_pu * np.exp(1j * np.radians(net.res_bus.va_degree))).to_numpy(), abs=2e-6
    )


@pytest.mark.parametrize("level", [1.0, 1.5])
def test_a_transmission_case_sheds_what_an_optimal_power_flow_does(level):
    net = shipped.case30()
    net.load[["p_mw", "q_mvar"]] *= level
    net.load["q_mvar"] = 0.0  # pandapower cannot tie it to the MW that are shed
    net.ext_grid[["min_q_mvar", "max_q_mvar"]] = -1e3, 1e3
    study = {"kind": "network_adequacy", "network": imported(net).model_dump(), "network_model": "ac"}
    net.poly_cost, net.load["controllable"], net.load["max_p_mw"] = net.poly_cost.iloc[:0], True, net.load.p_mw
    net.load[["min_p_mw", "min_q_mvar", "max_q_mvar"]] = 0.0
    pp.create_poly_costs(net, net.load.index, "load", cp1_eur_per_mw=-1)
    pp.runopp(net, numba=False)
    least_mw = (net.load.p_mw - net.res_load.p_mw).sum()
    assert (least_mw > 1) == (level > 1)
    assert run_study(study)["eens_mwh_per_year"]["value"] / 8760 == pytest.approx(least_mw, rel=0.003, abs=0.005)


def test_on_load_tap_ranges_and_reactive_limits_are_imported():
    net = shipped.example_simple()
    pp.create_transformer(net, 5, pp.create_bus(net, 0.4), "0.4 MVA 20/0.4 kV")
    net.trafo.loc[0, "tap_pos"] = 2
    on_load, off_circuit = (branch for branch in imported(net).branches if branch.type == "transformer")
    assert (on_load.min_tap_ratio, on_load.tap_ratio, on_load.max_tap_ratio) == pytest.approx((0.865, 1.03, 1.135))
    assert off_circuit.min_tap_ratio is None
    assert [(unit.min_mvar, unit.max_mvar) for unit in imported(net).generators] == [(-3, 3), (None, None)]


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
