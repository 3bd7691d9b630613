"""A lift station with only a level and power. Its flows are those that the well was filled and emptied with."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from dutypoint import assess
from dutypoint.domain.readings import HOUR
from dutypoint.rules.verdict import headline
from dutypoint.simulator.plant import START
from tests.support.textbook_station import AREA, in_a_well, lift_station, station


def after(hour, value, before):
    return lambda now: value if now >= hour else before


def hours_until(finding):
    return (finding.raised - START) / HOUR


@pytest.mark.parametrize(
    "well",
    [
        {"area": f"{AREA} m2"},
        {"diameter": f"{math.sqrt(4 * AREA / math.pi)} m"},
        {"volumes": [{"level": "0.5 m", "volume": "3 m3"}, {"level": "2.5 m", "volume": f"{3 + 2 * AREA} m3"}]},
    ],
)
def test_drawdown_gives_each_pumps_flow_and_the_inflow(tmp_path, well):
    outcome = lift_station(tmp_path, 4, well, flow_b=lambda hour: 240)["B"]
    by_drawdown = (outcome.rows["flow_method"] == "drawdown") & (outcome.rows["state"] == "running")
    assert by_drawdown.sum() > 0.8 * (outcome.rows["state"] == "running").sum()
    assert np.mean(outcome.rows["flow_low_m3h"][by_drawdown] < 240) > 0.9
    shared = outcome.status["station"]
    assert shared["inflow"] * 3600 == approx(80, rel=0.05)
    assert [pump["latest"]["flow"] * 3600 for pump in shared["well"]] == approx([300, 240], rel=0.02)


def test_energy_for_each_cubic_metre_is_supply_power_over_flow(tmp_path):
    outcome = lift_station(tmp_path, 3)["A"]
    supply_kw = np.nanmedian(outcome.rows["electric_power_kw"])
    assert 60 < supply_kw < 60 / 0.9
    assert outcome.status["station"]["well"][0]["latest"]["specific_energy"] / 3.6e6 == approx(supply_kw / 300, 0.02)


def test_short_runs_give_a_verdict_within_hours_that_a_stop_does_not_clear(tmp_path):
    outcome = lift_station(tmp_path, 4.2)["A"]
    assert outcome.last("state") == "stopped"
    assert not outcome.findings
    assert outcome.status["verdicts"]["blockage"] == "ok"
    assert headline(outcome.status, []).verdict == "ok"


@pytest.mark.parametrize(("flow", "severities"), [(285, []), (255, ["watch"]), (210, ["alarm"])])
def test_a_sudden_loss_of_flow_is_a_blockage_of_that_pump_alone(tmp_path, flow, severities):
    plant = lift_station(tmp_path, 12, flow_a=after(6, flow, 300))
    standing = [one for one in plant["A"].findings if one.cleared is None]
    assert [one.severity for one in standing] == severities
    assert not plant["B"].findings
    for finding in standing:
        assert (finding.rule, finding.causes[0].cause) == ("blockage", "blockage")
        assert 6 < hours_until(finding) < 9
        assert finding.evidence["flow_loss_pct"] == approx(100 * (1 - flow / 300), abs=2.5)


def test_a_blockage_clears_when_the_flow_is_back(tmp_path):
    findings = lift_station(tmp_path, 14, flow_a=lambda hour: 210 if 5 < hour < 9 else 300)["A"].findings
    assert findings and all(one.cleared for one in findings)


def test_a_loss_that_both_pumps_share_is_put_down_to_the_main(tmp_path):
    throttled = after(6, 220, 300)
    findings = lift_station(tmp_path, 12, flow_a=throttled, flow_b=throttled)["A"].found("blockage")
    assert findings[-1].causes[0].cause == "piping_loss"


def test_a_passing_check_valve_is_found_on_its_own_pump(tmp_path):
    plant = lift_station(tmp_path, 18, back_a=after(8, 60, 0))
    finding = plant["A"].found("check_valve")[-1]
    assert finding.evidence["backflow_m3h"] == approx(60, rel=0.25)
    assert finding.causes[0].cause == "check_valve"
    assert not plant["B"].findings


def test_a_storm_is_no_blockage(tmp_path):
    plant = lift_station(tmp_path, 14, inflow=lambda hour: np.interp(hour, [5, 5.3, 8, 9], [80, 270, 270, 80]))
    assert not plant["A"].findings and not plant["B"].found("blockage")


def test_a_flooded_inlet_gives_no_drawdown(tmp_path):
    outcome = lift_station(tmp_path, 3, {"area": f"{AREA} m2", "inlet_level": "0.95 m"})["A"]
    assert "drawdown" not in set(outcome.rows["flow_method"])


def test_a_slow_loss_of_flow_is_found_with_no_head_and_called_wear(tmp_path):
    plant = lift_station(tmp_path, 24 * 11, flow_a=lambda hour: np.interp(hour / 24, [3, 11], [300, 249]))
    assert {one.rule for one in plant["A"].findings} == {"flow_loss"}
    assert plant["A"].findings[-1].causes[0].cause == "wear"


def test_a_sister_whose_state_is_unknown_is_given_as_the_reason(tmp_path):
    plant = lift_station(tmp_path, 4.1)
    del plant.readings["B"]["shaft_power"]
    status = plant["A"].status
    assert status["verdicts"]["blockage"] == "cannot_tell"
    assert "another of the station's pumps" in status["reasons"]["blockage"]


def test_a_station_with_no_curves_is_assessed_and_reported(tmp_path):
    columns = in_a_well(9, flow_a=after(5, 210, 300))
    no_curve = {"curve": None, "motor": {"rated_power": "75 kW"}}
    plant = station(tmp_path, columns, 30, {"wet_well": {"area": f"{AREA} m2"}}, no_curve)
    times = pd.to_datetime(plant.readings["A"]["suction_level"].times, unit="ms", utc=True)
    powers = {f"{name}.shaft_power": columns[name]["shaft_power"] for name in "AB"}
    assessment = assess(
        plant.site, pd.DataFrame({"time": times, "suction_level": columns["A"]["suction_level"]} | powers)
    )
    assessment.write(tmp_path)
    assert {(one.pump, one.rule) for one in assessment.findings} == {("A", "blockage")}
    assert "back-flush" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert assessment.rows.query("pump == 'B'")["flow_m3h"].median() == approx(300, rel=0.02)


def test_the_interval_follows_how_steady_the_inflow_has_been(tmp_path):
    def reach_and_coverage(name, swing):
        (tmp_path / name).mkdir()
        rows = lift_station(tmp_path / name, 10, inflow=lambda hour: 130 * (1 + swing * math.sin(9 * hour)))["A"].rows
        late = (rows["flow_method"] == "drawdown") & (rows["time"] > START + 6 * HOUR)
        low, high = rows["flow_low_m3h"][late], rows["flow_high_m3h"][late]
        return np.median(high - low) / 2, np.mean((low < 300) & (high > 300))

    steady, unsteady = reach_and_coverage("steady", 0.0), reach_and_coverage("unsteady", 0.15)
    assert steady[0] < 0.75 * unsteady[0]
    assert min(steady[1], unsteady[1]) > 0.9
