"""The textbook pump with its curve lost."""

import numpy as np
import pytest
from pytest import approx

from dutypoint.domain.readings import between
from dutypoint.reporting.workings import explain
from dutypoint.rules.checkpoint.resuming import resumed
from dutypoint.rules.engine import advance
from tests.support.textbook import day, duty, head_at, jitter

HOURS = np.arange(12 * 48) / 2
SWINGING = 280 + 50 * np.sin(2 * np.pi * HOURS / 24)
NO_CURVE = {
    "curve": None,
    "motor": {"rated_power": "90 kW"},
    "baselines": [{"from": day(0), "to": day(3)}],
}


def run(textbook, flow=SWINGING, loss=0.0, metered=True, **settings):
    readings = duty(flow, loss) | ({"flow": flow} if metered else {})
    noisy = {name: value * (1 + jitter(len(HOURS), 0.002, seed)) for seed, (name, value) in enumerate(readings.items())}
    return textbook(noisy, every=1800, **(NO_CURVE | settings))


def test_the_learned_curve_is_the_true_one_over_the_range_seen_and_is_labelled(textbook):
    outcome = run(textbook)
    learned = outcome.status["learned_curve"]
    flows = 3600 * np.array(learned["flow"])
    assert (flows[0], flows[-1]) == approx((230, 330), rel=0.02)
    assert learned["head"] == approx(head_at(flows), rel=0.004)
    assert outcome.status["verdicts"]["head_loss"] == "ok"
    assert "learned" in outcome.last("note")
    assert any("was learned" in step for one in explain(outcome.pump, outcome.status, "si") for step in one.steps)
    assert np.isnan(outcome.rows["head_deviation_pct"][HOURS < 72]).all()


@pytest.mark.parametrize("metered", [True, False])
@pytest.mark.parametrize(("loss", "alarms"), [(0.02, set()), (0.09, {"head_loss"})])
def test_wear_shows_against_it_at_the_same_flow_or_power(textbook, metered, loss, alarms):
    outcome = run(textbook, loss=np.interp(HOURS / 24, [4, 10], [0, loss]), metered=metered)
    assert outcome.alarms == alarms
    assert outcome.status["condition"]["value"] == approx(-100 * loss, abs=0.7)
    assert all("curve learned from its baseline" in one.message for one in outcome.found("head_loss"))
    assert np.isnan(outcome.last("flow_m3h")) != metered


def test_a_duty_far_outside_the_range_seen_is_not_judged(textbook):
    outcome = run(textbook, flow=np.where(HOURS < 120, SWINGING, 450))
    assert not outcome.findings
    assert outcome.status["verdicts"]["head_loss"] == "cannot_tell"
    assert "outside the range seen" in outcome.status["reasons"]["head_loss"]


def test_one_duty_at_the_baseline_makes_no_alarm_of_another_nearby(textbook):
    assert not run(textbook, flow=np.where(HOURS < 120, 300, 350)).alarms


def test_power_that_never_moved_cannot_place_the_pump(textbook):
    outcome = run(textbook, flow=np.full(len(HOURS), 300), metered=False)
    assert outcome.status["learned_curve"] is None
    assert outcome.status["verdicts"]["head_loss"] == "cannot_tell"
    assert "days in which the duty varies" in outcome.status["reasons"]["head_loss"]


def test_without_a_baseline_that_someone_vouched_for_it_is_never_called_sound(textbook):
    status = run(textbook, baselines=[]).status
    assert status["verdicts"]["head_loss"] == "cannot_tell"
    assert "Set a baseline" in status["reasons"]["head_loss"]


def test_a_spot_reading_that_corrects_the_meter_is_no_change_in_the_pump(textbook):
    """The meter reads 300 m³/h at that time, and the truth is said to be 15% less."""
    spot = {"time": day(6 + 1.5 / 24), "flow": "255 m3/h", "accuracy": "1 %"}
    outcome = run(textbook, spot_readings=[spot])
    assert outcome.last("flow_m3h") == approx(0.85 * SWINGING[-1], rel=0.03)
    assert not outcome.findings
    assert outcome.status["condition"]["value"] == approx(0, abs=0.5)


def test_a_corrected_gauge_height_is_no_change_either_though_the_readings_are_gone(textbook):
    before = run(textbook)
    half = before.rows["time"][400]
    state = advance(before.pump, None, between(before.readings, 0, half)).state
    corrected = run(textbook, gauges={"suction_height": "5 m"}).pump
    step = advance(corrected, resumed(state, corrected, same_settings=False), between(before.readings, half, 2**62))
    assert not step.findings
    assert step.status["condition"]["value"] == approx(0, abs=0.5)
