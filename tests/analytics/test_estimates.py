import numpy as np
import pytest
from pytest import approx

from benchmarks.study.population import case
from benchmarks.study.trial import run_trial
from dutypoint.hydraulics.liquid import liquid_at
from dutypoint.simulator.pump import GAUGES, SimPump
from tests.support.textbook import WEIGHT, day, duty, head_at, steps


def holds(outcome, column, truth, unit="m3h"):
    low, high = (outcome.rows[f"{column}_{end}_{unit}"] for end in ("low", "high"))
    return np.mean(((low <= truth) & (truth <= high))[~np.isnan(low)])


def test_flow_head_and_npsh_of_a_sound_pump(textbook):
    flows = np.array([150.0, 250, 350, 450])
    rows = textbook(duty(flows), points=True).rows
    assert rows["flow_m3h"] == approx(flows, abs=4)
    assert rows["head_m"] == approx(head_at(flows), abs=0.01)
    assert rows["head_deviation_pct"] == approx(0, abs=0.3)
    assert rows["npsh_available_m"] == approx((151325 - 2339) / WEIGHT, abs=0.01)
    assert rows["npsh_required_m"] == approx(2 + (flows / 250) ** 2, abs=0.05)
    assert rows["efficiency_pct"] == approx(WEIGHT * flows / 36 * head_at(flows) / (30e3 + 100 * flows), rel=0.02)
    assert set(rows["flow_method"]) == {"power"}


def test_gauge_heights_velocity_heads_and_elevation(textbook):
    gauges = {
        "suction_bore": "250 mm",
        "discharge_bore": "200 mm",
        "suction_height": "0.2 m",
        "discharge_height": "0.8 m",
    }
    outcome = textbook(duty(300) | {"flow": 300}, points=True, gauges=gauges, site={"elevation": "2000 m"})
    inlet, outlet = 1.6977**2 / 19.6133, 2.6526**2 / 19.6133
    assert outcome.last("head_m") == approx(51 + 0.6 + outlet - inlet, abs=0.01)
    assert outcome.last("npsh_available_m") == approx((50e3 + 79495 - 2339) / WEIGHT + 0.2 + inlet, abs=0.01)


def test_speed_and_density_scale_the_curve(textbook):
    readings = {
        "suction_pressure": 1,
        "discharge_pressure": 1 + 51 * 0.64 * 0.8 * WEIGHT / 1e5,
        "shaft_power": 60 * 0.512 * 0.8,
    }
    fluid = {"name": "oil", "temperature": None, "specific_gravity": 0.8}
    outcome = textbook(readings | {"speed": 0.8 * 1480}, points=True, fluid=fluid)
    assert outcome.last("flow_m3h") == approx(240, abs=4)
    assert outcome.last("head_deviation_pct") == approx(0, abs=0.3)


def test_a_trimmed_impeller_is_on_its_own_curve(textbook):
    readings = {"suction_pressure": 1, "discharge_pressure": 1 + 51 * 0.95**2 * WEIGHT / 1e5, "flow": 285}
    outcome = textbook(readings, points=True, curve={"diameter": "400 mm", "trimmed_to": "380 mm"})
    assert outcome.last("head_deviation_pct") == approx(0, abs=0.2)


@pytest.mark.parametrize("stages", [1, 3])
def test_viscosity_is_not_taken_for_wear(textbook, stages):
    bep = textbook(duty(300)).pump.curve.shop.bep_flow * 3600
    parameter = 16.5 * 200**0.5 * (head_at(bep) / stages) ** 0.0625 / (bep**0.375 * 1480**0.25)
    factor = 2.71 ** (-0.165 * np.log10(parameter) ** 3.15)
    head = head_at(300) * (1 - (1 - factor) * (300 / bep) ** 0.75)
    readings = {"suction_pressure": 1, "discharge_pressure": 1 + head * 900 * 9.80665 / 1e5, "flow": 300 * factor}
    fluid = {"name": "oil", "temperature": None, "density": "900 kg/m3", "viscosity": "200 cSt"}
    outcome = textbook(readings, points=True, fluid=fluid, curve={"stages": stages})
    assert factor < 0.97
    assert outcome.last("head_deviation_pct") == approx(0, abs=0.1)


def test_beyond_the_viscosity_method_the_curve_is_not_used(textbook):
    outcome = textbook(
        duty(300), fluid={"name": "tar", "temperature": None, "density": "1000 kg/m3", "viscosity": "50000 cSt"}
    )
    assert np.isnan(outcome.last("flow_m3h"))
    assert "too viscous" in outcome.last("note")


def test_flow_from_head_alone_cannot_judge_head(textbook):
    readings = duty(400, loss=0.1)
    del readings["shaft_power"]
    outcome = textbook(readings, rows=600)
    assert outcome.last("flow_method") == "head"
    assert np.isnan(outcome.rows["head_deviation_pct"]).all()
    assert outcome.status["worst"]["head_loss"] == "cannot_tell"
    assert "head_loss" in outcome.status["blind_spots"]


def test_power_misses_leakage_and_says_so_where_a_meter_sees_it(textbook):
    unmetered, metered = textbook(duty(380), rows=300), textbook(duty(380) | {"flow": 310}, rows=300)
    assert unmetered.last("head_deviation_pct") == approx(0, abs=0.3)
    assert "internal_leakage" in unmetered.status["blind_spots"]
    assert metered.last("head_deviation_pct") == approx(100 * (head_at(380) / head_at(310) - 1), abs=0.4)
    assert metered.alarms == {"head_loss"}
    assert "internal_leakage" not in metered.status["blind_spots"]


@pytest.mark.parametrize("celsius", [20, 104])
def test_temperature_rise_gives_the_flow_of_a_leaking_pump(textbook, celsius):
    from CoolProp.CoolProp import PropsSI

    kelvin = 273.15 + celsius
    density, inlet = float(liquid_at("water", kelvin).density), 4e5
    outlet, power = inlet + head_at(380) * density * 9.80665, 68e3 * density / 998.2
    enthalpy = PropsSI("H", "T", kelvin, "P", inlet, "Water") + 0.99 * power / (density * 310 / 3600)
    warm = PropsSI("T", "H", enthalpy, "P", outlet, "Water") - 273.15
    readings = {
        "suction_pressure": inlet / 1e5 - 1.01325,
        "discharge_pressure": outlet / 1e5 - 1.01325,
        "shaft_power": power / 1e3,
    }
    probes = {f"{side}_temperature": {"accuracy": "0.002 K"} for side in ("suction", "discharge")}
    outcome = textbook(readings | {"suction_temperature": celsius, "discharge_temperature": warm}, signals=probes)
    assert outcome.last("flow_method") == "temperature_rise"
    assert outcome.last("flow_m3h") == approx(310, rel=0.02)


def test_ordinary_probes_carry_no_weight(textbook):
    outcome = textbook(duty(300) | {"suction_temperature": 20, "discharge_temperature": 20.4})
    assert outcome.last("flow_m3h") == approx(300, abs=5)
    assert "internal_leakage" in outcome.status["blind_spots"]


def test_a_control_valve_gives_flow(textbook):
    readings = duty(300) | {"valve_position": 60, "valve_pressure_drop": 0.9991}
    del readings["shaft_power"]
    signals = {"valve_position": {"unit": "%", "accuracy": "0.5 %"}, "valve_pressure_drop": {"unit": "bar"}}
    outcome = textbook(readings, valve={"kv": 500, "characteristic": "linear", "accuracy": "3 %"}, signals=signals)
    assert (outcome.last("flow_method"), outcome.last("flow_m3h")) == ("valve", approx(300, abs=2))


def test_a_fixed_system_sees_leakage(textbook):
    system = {"fixed": True, "static_head": "10 m", "static_accuracy": "0.1 m", "friction_accuracy": "2 %"}
    system["losses"] = [{"head": f"{head_at(380) - 10} m", "flow": "310 m3/h"}]
    outcome = textbook(duty(380), rows=300, system=system)
    assert (outcome.last("flow_method"), outcome.last("flow_m3h")) == ("system", approx(310, abs=5))
    assert outcome.alarms == {"head_loss"}


def test_a_pump_off_its_curve_is_said_to_be_and_never_clamped(textbook):
    outcome = textbook(duty(200) | {"shaft_power": 120}, rows=300)
    assert np.isnan(outcome.last("flow_m3h"))
    assert "fit no point on the curve" in outcome.last("note")
    assert [(one.rule, one.severity) for one in outcome.findings] == [("off_curve", "watch")]


def test_amps_behind_a_drive_are_not_read_as_mains_amps(textbook):
    readings = duty(300) | {"motor_current": 100, "speed": 1480}
    del readings["shaft_power"]
    outcome = textbook(readings, motor={"rated_power": "75 kW", "rated_voltage": "400 V"})
    assert np.isnan(outcome.last("shaft_power_kw"))
    assert "measured_at" in outcome.last("note")


@pytest.mark.parametrize("shape", ["rising", "flat", "drooping", "peaking"])
@pytest.mark.parametrize("sensor", ["electric_power", "motor_current"])
def test_intervals_hold_the_truth_for_each_shape_of_curve(simulated, shape, sensor):
    outcome = simulated(SimPump(shape=shape, seed=3, swing=0.25, sensors=(*GAUGES, sensor), exact=True), days=2)
    assert holds(outcome, "flow", outcome.truth.flow * 3600) > 0.95
    assert not outcome.alarms


def test_wear_seen_in_the_history_corrects_the_flow_from_head(textbook):
    readings = duty(400, loss=steps((0, 96), (0.1, 144)))
    readings["shaft_power"] = steps((70, 235), (np.nan, 5))
    known = textbook(readings, every=3600, baselines=[{"from": day(0), "to": day(4)}])
    unknown = textbook({name: np.ravel(values)[-1] for name, values in readings.items()} | {"running": 1})
    assert (known.last("flow_method"), known.last("flow_m3h")) == ("head", approx(400, abs=6))
    assert unknown.last("flow_m3h") > 430


def test_a_stopped_pump_has_no_numbers_and_a_reason(textbook):
    outcome = textbook({"suction_pressure": 0.5, "discharge_pressure": 0.5, "shaft_power": steps((0, 5))})
    assert set(outcome.rows["state"]) == {"stopped"}
    assert np.isnan(outcome.rows["flow_m3h"]).all()
    assert outcome.status["reasons"]["recirculation"] == "the pump is stopped"


PISTON = {"volume": "2 l", "speed": "1000 rpm", "rated_pressure": "10 bar", "slip": "5 %", "relief_pressure": "12 bar"}


def test_a_displacement_pump_sweeps_its_volume_less_slip(textbook):
    outcome = textbook({"suction_pressure": 0, "discharge_pressure": 8, "speed": 500}, curve=None, displacement=PISTON)
    assert outcome.last("flow_m3h") == approx(60 - 120 * 0.05 * 0.8, rel=1e-3)
    assert outcome.status["verdicts"]["head_loss"] == "cannot_tell"


def test_a_displacement_pump_shows_slip_and_overpressure(textbook):
    pressure = steps((8, 1500), (12.5, 10))
    readings = {
        "suction_pressure": 0,
        "discharge_pressure": pressure,
        "speed": 1000,
        "flow": steps((115.2, 100), (95, 1410)),
    }
    outcome = textbook(readings, curve=None, displacement=PISTON)
    assert outcome.alarms == {"slip", "overpressure"}


def test_a_starved_displacement_pump_is_never_told_to_throttle(textbook):
    readings = {"suction_pressure": -0.7, "discharge_pressure": 8, "speed": 1000}
    (finding,) = textbook(readings, rows=10, curve=None, displacement=PISTON | {"npshr": "3 m"}).findings
    assert (finding.rule, finding.severity) == ("npsh_margin", "alarm")
    assert "discharge valve" not in finding.advice


def test_a_blunt_temperature_rise_does_not_hide_a_run_out():
    trial = run_trial(case(2, 730))
    assert "runout" in trial.clear_alarms
    assert trial.dutypoint.alarmed("runout")
