"""Each cause of low head, put into the textbook pump by the physics of that cause alone."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.study.installed.scenario import CaseId
from benchmarks.study.installed.trial import run_trial
from dutypoint.rules.verdict import headline
from tests.support.textbook import WEIGHT, day, duty, head_at, jitter

DAYS = np.arange(16 * 72) / 72
SWING = 1 + 0.15 * np.sin(2 * np.pi * DAYS)
SLOW = np.interp(DAYS, [4, 15], [0, 1])
SUDDEN = 1.0 * (DAYS > 9.3)
SPELLS = 1.0 * ((DAYS > 5) & (DAYS % 3 < 1.2))
ALWAYS = np.ones(len(DAYS))
OIL = {"name": "product", "temperature": None, "density": "998.2 kg/m3", "vapor_pressure": "0.1 bara"}


def readings(flow=300.0, head=1.0, power=1.0, impeller=None, meter=1.0):
    """`head` and `power` are over a sound pump's at the impeller's flow."""
    flow = flow * SWING
    sound = duty(flow if impeller is None else impeller * SWING)
    columns = {
        "suction_pressure": 0.5 * ALWAYS,
        "discharge_pressure": 0.5 + (sound["discharge_pressure"] - 0.5) * head,
        "shaft_power": sound["shaft_power"] * power,
        "flow": flow * meter,
    }
    return {name: value * (1 + jitter(len(DAYS), 0.002, seed)) for seed, (name, value) in enumerate(columns.items())}


def friction(course, metres=7):
    flow = 300 * (1 - 0.08 * course)
    return readings(flow, head=1 - course * metres * (flow * SWING / 300) ** 2 / head_at(flow * SWING))


def reversed_across_a_stop():
    columns = readings(300 - 90 * SUDDEN, head=1 - 0.38 * SUDDEN, power=1 - 0.03 * SUDDEN)
    stopped = (DAYS > 9.2) & (DAYS < 9.4)
    at_rest = {"discharge_pressure": columns["suction_pressure"], "shaft_power": 0.0, "flow": 0.0}
    return columns | {name: np.where(stopped, value, columns[name]) for name, value in at_rest.items()}


FLUTTER = SPELLS * (1 + jitter(len(DAYS), 0.4, 9))
CASES = {
    "eroded": ("wear", readings(300 - 30 * SLOW, head=1 - 0.11 * SLOW, power=1 + 0.02 * SLOW), {}),
    "leaking rings": ("wear", readings(300 - 45 * SLOW, impeller=300 + 50 * SLOW), {}),
    "ragged": ("blockage", readings(300 - 55 * SUDDEN, head=1 - 0.18 * SUDDEN, power=1 + 0.06 * SUDDEN), {}),
    "air": ("gas", readings(300 - 25 * FLUTTER, head=1 - 0.13 * FLUTTER, power=1 - 0.08 * FLUTTER), {}),
    "hidden strainer": ("suction_restriction", friction(SLOW), {}),
    "backwards": ("reverse_rotation", reversed_across_a_stop(), {}),
    "trimmed": ("wrong_curve", readings(head=0.85, power=0.84), {}),
    "undeclared pipe": ("piping_loss", friction(ALWAYS), {}),
    "lighter": ("liquid_changed", readings(head=1 - 0.12 * SUDDEN, power=1 - 0.12 * SUDDEN), {"fluid": OIL}),
    "bypass": ("bypass_open", readings(300 - 50 * SUDDEN, impeller=300 + 50 * SUDDEN), {}),
    "gauge replaced": ("instrument", readings(head=1 - 0.1 * SUDDEN), {}),
    "gauge drifting": ("instrument", readings(head=1 - 0.12 * SLOW), {}),
    "meter drifting": ("instrument", readings(meter=1 - 0.35 * SLOW), {}),
}


def assessed(textbook, columns, **settings):
    return textbook(columns, every=1200, baselines=[{"from": day(0), "to": day(3)}], **settings)


@pytest.mark.parametrize("case", CASES)
def test_the_true_cause_leads_and_only_wear_plans_an_overhaul(textbook, case):
    cause, columns, settings = CASES[case]
    outcome = assessed(textbook, columns, **settings)
    finding = outcome.found("head_loss")[-1]
    assert finding.causes[0].cause == cause
    assert len(finding.causes) <= 3 and all(one.why and one.check for one in finding.causes)
    first_step = headline(outcome.status, [replace(finding, cleared=None)]).advice
    assert finding.causes[0].check[1:-1] in first_step
    assert ("overhaul" in first_step) == (cause == "wear")


def test_wear_that_shows_more_on_the_days_of_high_flow_has_not_recovered_on_the_others(textbook):
    impeller = np.where(DAYS % 6 < 3, 360.0, 220.0)
    finding = assessed(textbook, readings(impeller - 80 * SLOW, impeller=impeller + 20 * SLOW)).found("head_loss")[-1]
    assert finding.causes[0].cause == "wear"


def test_each_lighter_batch_is_no_alarm(textbook):
    outcome = assessed(textbook, readings(head=1 - 0.12 * SPELLS, power=1 - 0.12 * SPELLS), fluid=OIL)
    assert not outcome.alarms
    assert {one.causes[0].cause for one in outcome.found("head_loss")} == {"liquid_changed"}


def test_a_sudden_cause_is_not_taken_for_wear_once_it_is_old(textbook):
    days = np.arange(60 * 12) / 12
    ragged = days > 6
    columns = duty(300 - 55 * ragged, loss=0.18 * ragged) | {"flow": 300 - 55 * ragged}
    columns["shaft_power"] *= 1 + 0.05 * ragged
    noisy = {name: value * (1 + jitter(len(days), 0.002, seed)) for seed, (name, value) in enumerate(columns.items())}
    finding = textbook(noisy, every=7200).found("head_loss")[-1]
    assert finding.causes[0].cause == "blockage"


def test_causes_that_the_instruments_cannot_separate_are_said_to_be_so(textbook):
    """With no meter and no history, a low head may be the wrong curve, or friction on the way to a gauge."""
    columns = duty(300, loss=0.14)
    (finding,) = textbook(columns, rows=1, points=True).found("head_loss")
    assert {one.likelihood for one in finding.causes} == {"possible"}
    assert "cannot separate" in finding.cause and "To tell them apart" in finding.cause
    assert "overhaul" not in finding.advice.split(". ")[0]


@pytest.mark.parametrize(("exponent", "cause"), [(2, "suction_restriction"), (0, "cavitation")])
def test_npsh_that_falls_with_the_square_of_flow_is_a_restriction_and_not_a_level(textbook, exponent, cause):
    suction = 0.5 - SUDDEN * 10.5 * SWING**exponent * WEIGHT / 1e5 + jitter(len(DAYS), 0.002)
    finding = assessed(textbook, duty(300 * SWING, suction=suction) | {"flow": 300 * SWING}).found("npsh_margin")[-1]
    assert finding.causes[0].cause == cause


@pytest.mark.parametrize(("tank_level", "cause"), [("3 m", "suction_restriction"), ("-5.6 m", "cavitation")])
def test_npsh_is_compared_with_what_the_described_line_should_give(textbook, tank_level, cause):
    """The gauge shows 6.5 m of vacuum. The line takes 1 m, which explains that only from the lower tank."""
    tank = {"level": tank_level, "losses": [{"head": "1 m", "flow": "300 m3/h"}]}
    columns = duty(300, loss=0.02, suction=-6.5 * WEIGHT / 1e5) | {"flow": 300}
    (finding,) = textbook(columns, rows=9, system={"tank": tank}).found("npsh_margin")
    assert (finding.causes[0].cause, finding.causes[0].likelihood) == (cause, "likely")


@pytest.mark.parametrize(("every", "mentioned"), [(1, True), (60, False)])
def test_pulsation_counts_only_where_the_sampling_shows_it(textbook, every, mentioned):
    columns = duty(300, loss=0.04 + jitter(400, 0.03), suction=-6.5 * WEIGHT / 1e5) | {"flow": 300}
    finding = textbook(columns, every=every).found("npsh_margin")[0]
    assert ("pulsates" in finding.causes[0].why) == mentioned


def test_gas_that_is_going_keeps_its_cause_on_a_pump_that_always_reads_a_little_low(textbook):
    spell = ((DAYS > 8) & (DAYS < 10)) * (1 + jitter(len(DAYS), 0.4, 9))
    columns = readings(300 - 25 * spell, head=0.955 - 0.13 * spell, power=1 - 0.08 * spell)
    alarms = [one for one in textbook(columns, every=1200).found("head_loss") if one.severity == "alarm"]
    assert [one.causes[0].cause for one in alarms] == ["gas"]


def test_a_third_of_the_head_lost_at_once_is_not_wear_though_the_flow_seems_to_rise(textbook):
    columns = readings(300 + 40 * SUDDEN, head=1 - 0.33 * SUDDEN)
    del columns["flow"]
    findings = assessed(textbook, columns).findings
    assert findings
    assert "wear" not in {one.causes[0].cause for one in findings if one.causes}


def test_a_reversed_pump_is_named_though_it_draws_more_than_the_curves_peak():
    assert run_trial(CaseId("plain", "reverse_rotation", 508002)).named == "reverse_rotation"


@pytest.mark.parametrize(
    ("columns", "cause"),
    [(readings(200, meter=1 - 0.35 * SLOW), "instrument"), (readings(200, power=1 + 0.2 * SLOW), "mechanical_drag")],
)
def test_lost_efficiency_is_the_meter_if_power_itself_has_not_risen(textbook, columns, cause):
    assert assessed(textbook, columns).found("efficiency_loss")[-1].causes[0].cause == cause
