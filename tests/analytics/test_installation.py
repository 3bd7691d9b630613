"""What lies between the textbook pump and its instruments, and readings as plants keep them."""

import numpy as np
import pytest
from pytest import approx

from dutypoint.analytics.model import model_of
from dutypoint.reporting.capabilities import capability_lines
from dutypoint.reporting.workings import explain
from dutypoint.simulator.course import ramp
from dutypoint.simulator.pump import GAUGES, SimPump
from tests.support.textbook import WEIGHT, duty, head_at, jitter, steps

LEVELS = {name: {"unit": "m"} for name in ("suction_level", "discharge_level")}
SUCTION_LEVEL = {"suction_level": {"unit": "m"}}
AIR, VAPOUR = 101_325 / WEIGHT, 2339 / WEIGHT  # m, at 20 °C


def loss(head, flow=300):
    return {"losses": [{"head": f"{head} m", "flow": f"{flow} m3/h"}]}


def steps_of(outcome, column):
    return " ".join(next(one for one in explain(outcome.pump, outcome.status, "si") if one.column == column).steps)


def test_piping_adds_its_loss_with_the_square_of_flow_and_its_error(textbook):
    """At 150 m³/h the lines take a quarter of their 2 m and 8 m."""
    readings = duty(150, loss=2.5 / head_at(150)) | {"flow": 150}
    piped = textbook(readings, rows=3, piping={"suction": loss(2), "discharge": loss(8)})
    bare = textbook(readings, rows=3)
    assert piped.last("head_m") == approx(head_at(150), abs=0.03)
    assert piped.last("head_deviation_pct") == approx(0, abs=0.1)
    assert piped.last("npsh_available_m") == approx(bare.last("npsh_available_m") - 0.5, abs=0.01)
    added = piped.last("head_uncertainty_m") ** 2 - bare.last("head_uncertainty_m") ** 2
    assert added**0.5 == approx(0.15 * 2.5, rel=0.05)
    assert "at this flow: 2.50 m" in steps_of(piped, "head_m")


def test_a_fixed_system_between_two_levels_gives_the_flow_where_it_meets_the_curve(textbook):
    """60 − (Q/100)² = 33 + 18·(Q/300)² at 300 m³/h."""
    system = {"static_head": "33 m", "fixed": True} | loss(18)
    outcome = textbook({"suction_level": 2, "discharge_level": 35}, rows=3, signals=LEVELS, system=system)
    assert outcome.last("flow_m3h") == approx(300, rel=0.04)
    assert outcome.last("head_m") == approx(51, rel=0.03)
    assert dict(capability_lines(outcome.pump))["system"].startswith("no: a level shows only the lift")


def test_a_riser_that_is_not_declared_widens_the_interval_and_says_what_to_add(textbook):
    """The gauge is 40 m up, and the riser takes 4 m."""
    readings = {"suction_level": 5, "discharge_pressure": (51 + 5 - 40 - 4) * WEIGHT / 1e5, "flow": 300}
    outcome = textbook(readings, rows=100, every=600, signals=SUCTION_LEVEL, gauges={"discharge_height": "40 m"})
    assert not outcome.alarms
    assert outcome.last("head_deviation_high_pct") > -3
    assert any("'piping'" in line.text for line in capability_lines(outcome.pump))


@pytest.mark.parametrize(
    ("pressure", "surface"), [("1 barg", AIR + 1e5 / WEIGHT), ("0.5 bara", 0.5e5 / WEIGHT), ("saturated", VAPOUR)]
)
def test_a_closed_vessels_pressure_counts_in_head_and_npsh(textbook, pressure, surface):
    discharge = (51 + 9 - 1 + surface - AIR) * WEIGHT / 1e5
    tank = {"level": "6 m", "pressure": pressure} | loss(1)
    readings = {"suction_level": 9, "discharge_pressure": discharge, "flow": 300}
    outcome = textbook(readings, rows=3, signals=SUCTION_LEVEL, system={"tank": tank})
    assert outcome.last("head_m") == approx(51, abs=0.05)
    assert outcome.last("npsh_available_m") == approx(9 - 1 + surface - VAPOUR, abs=0.02)


@pytest.mark.parametrize(("level", "severities"), [(2.6, []), (2.4, ["watch"]), (1.9, ["alarm"])])
def test_submergence_is_judged_against_its_minimum(textbook, level, severities):
    readings = {"suction_level": level, "discharge_pressure": (51 + level) * WEIGHT / 1e5, "flow": 300}
    found = textbook(readings, rows=9, signals=SUCTION_LEVEL, minimum_submergence="2 m").found("submergence")
    assert [one.severity for one in found] == severities
    assert all(one.causes[0].cause == "low_submergence" for one in found)


def test_a_continuous_bypass_is_added_to_the_meter(textbook):
    bypass = {"type": "continuous", "flow": "60 m3/h"}
    outcome = textbook(duty(300) | {"flow": 240}, rows=3, bypass=bypass)
    assert outcome.last("flow_m3h") == approx(300, rel=0.02)


@pytest.mark.parametrize(("metered", "through"), [(300, 300), (30, 150), (30, 30), (100, 250)])
def test_power_shows_what_an_automatic_bypass_is_doing(textbook, metered, through):
    """It is shut at a high flow, makes the flow up, has failed to open, or is wide open."""
    curve = {"minimum_flow": "110 m3/h"}
    bypass = {"type": "automatic", "flow": "150 m3/h"}
    outcome = textbook(duty(through) | {"flow": metered}, rows=20, bypass=bypass, curve=curve)
    assert outcome.last("flow_low_m3h") < through < outcome.last("flow_high_m3h")
    assert outcome.last("flow_m3h") == approx(through, abs=12)
    causes = [one.causes[0].cause for one in outcome.findings if one.severity == "alarm"]
    assert set(causes) == ({"bypass_shut"} if through == 30 else set())


def means(fractions, flow=300, loss=0.0, in_the_main=0.0):
    """`in_the_main` is what a gauge beyond the check valve shows over the suction while the pump stands [bar]."""
    whole = duty(flow, loss)
    rise = whole["discharge_pressure"] - 0.5
    noise = 1 + jitter(len(fractions), 0.002)
    return {
        "suction_pressure": 0.5 + jitter(len(fractions), 0.002, 1),
        "discharge_pressure": 0.5 + (in_the_main + (rise - in_the_main) * fractions) * noise,
        "shaft_power": whole["shaft_power"] * fractions * noise[::-1],
        "flow": flow * fractions * np.roll(noise, 5),
    }


CYCLES = np.tile([0, 0, 0.7, 1, 1, 1, 0.2, 0.15, 1, 1, 0.85, 0.35], 30)


@pytest.mark.parametrize(("declared", "in_the_main"), [(False, 0), (True, 0), (False, 2.5)])
def test_means_over_a_start_or_a_stop_are_no_operating_point(textbook, declared, in_the_main):
    files = {"averaged": "15 min"} if declared else {}
    outcome = textbook(means(CYCLES, in_the_main=in_the_main), every=900, files=files)
    assert not outcome.findings
    assert set(outcome.rows["state"][(CYCLES > 0) & (CYCLES < 1)]) == {"transient"}
    assert set(outcome.rows["state"][CYCLES == 1]) == {"running"}
    assert "a mean over a start or a stop" in outcome.rows["note"][6]


def test_a_curve_is_learned_from_whole_rows_only(textbook):
    outcome = textbook(means(np.tile(CYCLES, 2)), every=900, curve=None, motor={"rated_power": "90 kW"})
    assert not outcome.findings
    assert 3600 * min(outcome.status["learned_curve"]["flow"]) > 290


@pytest.mark.parametrize("files", [{}, {"averaged": "15 min"}])
def test_a_pump_that_is_steadily_low_in_head_and_power_is_not_taken_for_a_mean(textbook, files):
    readings = duty(300, loss=0.22) | {"shaft_power": 48, "flow": 300}
    outcome = textbook(readings, rows=40, every=900, files=files)
    assert set(outcome.rows["state"][2:]) == {"running"}
    assert outcome.found("head_loss")[-1].causes[0].cause == "wrong_curve"


def test_a_pump_that_never_runs_a_whole_interval_is_not_judged(textbook):
    readings = means(np.tile([0.2, 0.85, 0.3, 0.65, 0.45, 0.45, 0.65, 0.3], 30))
    del readings["flow"]
    outcome = textbook(readings, every=900)
    assert not outcome.findings
    assert outcome.status["verdicts"]["head_loss"] == "cannot_tell"


def test_a_stated_vapour_pressure_follows_the_temperature(textbook):
    """Propane's is 8.36 bar at 20 °C and 9.52 bar at 25 °C (NIST)."""
    fluid = {"name": "blend", "temperature": "20 degC", "density": "998.2 kg/m3", "vapor_pressure": "8.36 bara"}
    outcome = textbook(duty(300, suction=10) | {"flow": 300, "suction_temperature": 25}, rows=2, fluid=fluid)
    expected = (10 + 1.013 - 9.52) * 1e5 / WEIGHT
    assert outcome.last("npsh_available_m") == approx(expected, abs=outcome.last("npsh_uncertainty_m"))
    assert outcome.last("npsh_uncertainty_m") < 0.5 * (9.52 - 8.36) * 1e5 / WEIGHT


def test_wear_is_still_found_among_means(textbook):
    outcome = textbook(means(CYCLES, loss=0.12), every=900)
    assert outcome.alarms == {"head_loss"}
    assert outcome.status["condition"]["value"] == approx(-12, abs=1)


def test_a_drives_own_flow_is_no_evidence_of_wear(textbook):
    """The drive reads its flow off the curve at the worn pump's head, so that the pump would seem sound."""
    worn = duty(300, loss=0.1)
    readings = {name: worn[name] for name in ("suction_pressure", "discharge_pressure")} | {"flow": 375.5}
    assert textbook(readings, rows=30).status["verdicts"]["head_loss"] == "ok"
    marked = textbook(readings, rows=30, signals={"flow": {"sensorless": True}})
    assert marked.status["verdicts"]["head_loss"] == "cannot_tell"
    assert "no evidence of wear" in marked.last("note")


def test_a_grade_sets_the_curves_accuracy_unless_one_is_given(textbook):
    """3B allows 7% of head or 9% of flow, and 7% of efficiency."""
    graded = model_of(textbook(duty(300), rows=1, curve={"grade": "3B", "accuracy": None}).pump)
    assert 0.07 < 1.96 * graded.head_sigma < 0.07 + 0.09
    assert 1.96 * graded.power_sigma == approx((0.09**2 + 0.07**2 + 0.07**2) ** 0.5)
    assert 1.96 * model_of(textbook(duty(300), rows=1, curve={"grade": "3B"}).pump).head_sigma == approx(0.01)


def test_check_says_when_a_drive_is_assumed(textbook):
    def notes(**settings):
        return " ".join(
            line.text for line in capability_lines(textbook(duty(300) | {"speed": 1480}, 1, **settings).pump)
        )

    assert "a drive is assumed" in notes()
    assert "a drive is assumed" not in notes(motor={"drive": True})


def test_an_npsh_that_no_pump_could_run_on_is_a_fault_in_the_description(textbook):
    """The site file's vapour pressure is 2.5 bar over the suction pressure, and head is full and then wears."""
    fluid = {"name": "blend", "temperature": None, "density": "998.2 kg/m3", "vapor_pressure": "4 bara"}
    outcome = textbook(duty(300, steps((0, 48), (0.1, 48))) | {"flow": 300}, every=3600, fluid=fluid)
    assert not outcome.found("npsh_margin")
    assert np.isnan(outcome.rows["npsh_available_m"]).all()
    assert "NPSH available of -25" in outcome.found("off_curve")[0].message
    assert outcome.alarms == {"head_loss"}


@pytest.mark.parametrize("seed", range(4))
def test_a_voltage_signal_raises_no_alarm_as_the_supply_moves(simulated, seed):
    supply = ramp(3, 8, 0.94, start=1.06)
    pump = SimPump(seed=seed, sensors=(*GAUGES, "motor_current", "motor_voltage"), mains=supply, baseline=(0, 3))
    assert not simulated(pump, days=10).alarms


@pytest.mark.parametrize("metered", [True, False])
@pytest.mark.parametrize("in_the_main", [0, 2.5])
def test_means_that_open_with_part_rows_are_no_loss_of_suction(textbook, metered, in_the_main):
    readings = means(np.tile([0.1, 0.1, 1, 1, 1, 0.3, 0, 0], 10), in_the_main=in_the_main)
    if not metered:
        del readings["flow"]
    assert not textbook(readings, every=900).findings


def test_a_pump_that_is_dry_from_its_first_sparse_reading_is_still_found(textbook):
    dry = {"suction_pressure": 0.5, "discharge_pressure": 0.8, "shaft_power": 6.0}
    assert "loss_of_suction" in textbook(dry, rows=5, every=900).alarms


def test_a_whole_mean_straight_after_a_rest_is_judged(textbook):
    """A timer starts the pump on the quarter hour."""
    outcome = textbook(means(np.tile([0, 1, 0.1], 300), loss=0.05), every=900, files={"averaged": "15 min"})
    assert outcome.status["condition"]["value"] == approx(-5, abs=0.5)


def test_a_part_row_is_no_spike(textbook):
    """A quarter of its power is a spike's size, and with the main's pressure behind it the gauge moves less."""
    readings = means(np.tile([1, 1, 0.6, 1, 1, 0.2, 0, 0.5], 60), in_the_main=3.5)
    del readings["flow"]
    assert not textbook(readings, every=900, files={"averaged": "15 min"}).found("instrument")


def test_leakage_is_not_taken_for_a_bypass_that_is_wide_open(textbook):
    """The bypass makes 100 m³/h up to 150, and the rings leak 80 more."""
    bypass = {"type": "automatic", "flow": "150 m3/h"}
    outcome = textbook(duty(230) | {"flow": 100}, rows=20, bypass=bypass)
    assert outcome.last("flow_low_m3h") < 150 < outcome.last("flow_high_m3h")


def test_demand_that_jumps_about_is_not_learned_as_the_meters_noise(textbook):
    def width(demand_noise):
        flow = 300 * (1 + jitter(288, demand_noise))
        outcome = textbook(duty(flow) | {"flow": flow * (1 + jitter(288, 0.005, 3))}, every=600)
        return (outcome.last("flow_high_m3h") - outcome.last("flow_low_m3h")) / outcome.last("flow_m3h")

    assert width(0.025) < 1.2 * width(0.0)
