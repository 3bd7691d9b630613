"""Two textbook pumps on one meter. Each day A runs alone, then B, then both."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.study.installed.scenario import CaseId
from benchmarks.study.installed.trial import run_trial
from dutypoint.analytics.station.shared_meter import reconciled
from dutypoint.analytics.uncertainty import Uncertain
from tests.support.textbook_station import on_a_header, station

EVERY, DAYS = 600, 8
HOURS = np.arange(DAYS * 144) / 6
A = np.select([HOURS % 24 < 8, HOURS % 24 >= 16], [320.0, 240.0], 0.0)
B = np.select([HOURS % 24 < 8, HOURS % 24 >= 16], [0.0, 240.0], 320.0)
LATER = HOURS >= 4 * 24 + 8
BOTH = (A > 0) & (B > 0)


def header(folder, metered, a=A, b=B, **settings):
    return station(folder, on_a_header(a, b, metered), EVERY, {}, **settings)


def width(rows):
    return rows["flow_high_m3h"] - rows["flow_low_m3h"]


def test_a_pump_alone_owns_the_meter_and_with_others_takes_its_share(tmp_path):
    shared = header(tmp_path, A + B)["A"]
    columns = on_a_header(A, B, A + B)
    alone = station(tmp_path, {name: columns[name] for name in "AB"}, EVERY)["A"].rows
    rows = shared.rows
    steady = rows["state"] == "running"
    assert not shared.findings
    assert set(rows["flow_method"][steady & (HOURS > 24)]) == {"station_meter"}
    assert rows["flow_m3h"][steady] == approx(A[steady], rel=0.025)
    assert np.median(width(rows)[steady & BOTH]) < 0.6 * np.median(width(alone)[steady & BOTH])


def test_a_meter_that_is_given_to_each_pump_is_shared(tmp_path):
    columns = on_a_header(A, B, A + B)
    on_each = station(tmp_path, {name: columns[name] | columns["S"] for name in "AB"}, EVERY)["A"]
    assert not on_each.findings
    assert np.nanmedian(on_each.rows["flow_m3h"][BOTH]) == approx(240, rel=0.01)
    assert set(on_each.rows["state"][A == 0]) == {"stopped"}


def test_pumps_that_only_name_the_same_column_keep_their_own_meters(tmp_path):
    columns = on_a_header(A, B, A + B)
    own = station(tmp_path, {"A": columns["A"] | {"flow": A}, "B": columns["B"] | {"flow": B}}, EVERY)["A"].rows
    assert set(own["flow_method"][own["state"] == "running"]) == {"meter"}


def test_leakage_that_power_cannot_see_is_found_on_the_right_pump(tmp_path):
    """A's impeller passes 50 m³/h more than it delivers: (60 − 3.2²)/(60 − 2.7²) − 1 is −5.6%, and 80 makes −8.3%."""
    leak = np.interp(HOURS / 24, [3, 7], [0, 80]) * (A > 0)
    found = header(tmp_path, A + B - leak)
    assert "head_loss" in found["A"].alarms
    assert found["A"].last("flow_m3h") == approx(240 - 80, rel=0.06)
    assert not found["B"].found("head_loss") and not found["B"].found("check_valve")


def test_a_shortfall_only_while_a_pump_stands_is_its_check_valve(tmp_path):
    found = header(tmp_path, A + B - 100 * (LATER & (B == 0)))
    finding = found["B"].found("check_valve")[-1]
    assert finding.evidence["backflow_m3h"] == approx(100, rel=0.2)
    assert not found["A"].found("check_valve")
    assert all(one.causes[0].cause == "check_valve" for one in found["A"].found("head_loss"))
    assert found["A"].status["verdicts"]["head_loss"] != "alarm"


@pytest.mark.parametrize(("error", "found"), [(0.02, 0), (-0.25, 1), (0.25, 1)])
def test_a_lasting_gap_between_the_meter_and_the_pumps_is_one_finding(tmp_path, error, found):
    always = np.full(288, 240.0)
    both = header(tmp_path, 2 * always * (1 + error), always, always)
    findings = both["A"].found("station_flow") + both["B"].found("station_flow")
    assert len(findings) == found
    assert [one.evidence["gap_pct"] for one in findings] == approx([100 * error] * found, abs=2)
    assert not both["A"].alarms
    assert both["A"].last("flow_low_m3h") < 240 < both["A"].last("flow_high_m3h") or not found


def test_in_series_every_pump_passes_the_metered_flow(tmp_path):
    flow = np.full(20, 300.0)
    outcome = station(tmp_path, on_a_header(flow, flow, flow), EVERY, {"arrangement": "series"})["B"]
    assert (outcome.last("flow_method"), outcome.last("flow_m3h")) == ("station_meter", approx(300, rel=0.01))


def test_a_failed_meter_is_named_and_the_pump_keeps_a_flow(tmp_path):
    outcome = header(tmp_path, np.where(LATER, np.nan, A + B))["A"]
    assert "station meter" in outcome.found("instrument")[0].message
    assert outcome.last("flow_m3h") == approx(240, rel=0.03)


def test_the_gap_is_shared_by_the_variances():
    flow = reconciled(Uncertain(300.0, 30.0), Uncertain(250.0, 40.0))
    assert (flow.value, flow.sigma) == approx((300 - 50 * 900 / 2500, 24))


def test_erosion_that_its_own_instruments_show_is_not_put_down_to_its_sisters_check_valve():
    trial = run_trial(CaseId("header", "wear", 501002))
    assert trial.named == "wear"
    assert not trial.pumps[1].unfounded_alarms
