"""What a pump's description and instruments lack, for each figure and each flow method."""

import math

from dutypoint.analytics.flow.methods import Method
from dutypoint.analytics.measurement.head import boils_in_its_vessel, measures_head
from dutypoint.analytics.measurement.lines import discharges_to_a_level
from dutypoint.analytics.measurement.motor_power import why_amps_fail
from dutypoint.analytics.measurement.shaft import power_signals
from dutypoint.analytics.measurement.speed import measures_speed
from dutypoint.analytics.model import PumpModel, once_per_model

_NO_SPEED = "the drive's speed is not measured"
_NO_CURVE = "the pump has no curve"
_NO_CURVE_POWER = "the curve has no power or efficiency"


@once_per_model
def npsh_available_lacks(model: PumpModel) -> str | None:
    if not (model.has("suction_pressure") or model.has("suction_level")):
        return "there is no suction pressure or level"
    if math.isnan(model.pump.fluid.at().vapor_pressure) and not boils_in_its_vessel(model):
        return "the liquid's vapour pressure is not given"
    return None


def npsh_margin_lacks(model: PumpModel) -> str | None:
    machine = model.curve or model.pump.displacement
    return npsh_available_lacks(model) or (None if machine and machine.npshr else "its NPSHr is not given")


def _power_lacks(model: PumpModel, otherwise: str) -> str | None:
    if power_signals(model):
        return None
    return why_amps_fail(model) if model.has("motor_current") else otherwise


@once_per_model
def standing_notes(model: PumpModel) -> list[str]:
    """Why some columns are empty on every row."""
    notes = [
        None if measures_head(model) else "head needs a pressure or level on both sides",
        None if measures_speed(model) else _NO_SPEED,
        _power_lacks(model, "power is not measured"),
        _NO_CURVE_POWER if model.curve and not model.curve.power else None,
        npsh_margin_lacks(model) if model.curve else None,
    ]
    return [note for note in notes if note]


def _needs(model: PumpModel, method: Method) -> dict[str, object]:
    """What to say of each thing that a method needs, and whether the pump has it."""
    pump = model.pump
    match method:
        case "meter":
            return {
                "no flow signal": model.has("flow"),
                "the drive works its flow out from the curve": not model.sensorless,
            }
        case "station_meter":
            return {"its station has no meter": model.station and model.station.meter}
        case "drawdown":
            return {"its station has no 'wet_well'": model.station and model.station.wet_well}
        case "power":
            return {
                _power_lacks(model, "no power, torque or amps") or "": power_signals(model),
                _NO_CURVE: model.curve,
                _NO_CURVE_POWER: model.curve and model.curve.power,
                _NO_SPEED: measures_speed(model),
            }
        case "temperature_rise":
            return {
                "needs a temperature on both sides": model.has("suction_temperature", "discharge_temperature"),
                "the liquid's specific heat is not given": math.isfinite(pump.fluid.at().specific_heat),
                "needs a pressure on both sides": measures_head(model),
            }
        case "head":
            return {
                "needs a pressure or level on both sides": measures_head(model),
                _NO_CURVE: model.curve,
                _NO_SPEED: measures_speed(model),
            }
        case "valve":
            described = pump.valve and model.has("valve_position", "valve_pressure_drop")
            return {"needs 'valve', its position and its pressure drop": described}
        case "system":
            return {
                "no system is declared fixed": pump.system and pump.system.fixed,
                "a level shows only the lift, so the system's losses are added to head": not discharges_to_a_level(
                    model
                ),
                "needs a pressure or level on both sides": measures_head(model),
            }
    return {}


def method_lacks(model: PumpModel, method: Method) -> str | None:
    for complaint, met in _needs(model, method).items():
        if not met:
            return complaint
    return None if model.allows(method) else "left out by 'flow_methods'"
