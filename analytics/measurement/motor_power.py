"""Shaft power from the motor's electric power or its current."""

from dataclasses import replace

import numpy as np

from dutypoint.analytics.model import PumpModel
from dutypoint.analytics.quality.inputs import Inputs
from dutypoint.analytics.uncertainty import Uncertain, combined, known_or
from dutypoint.hydraulics.constants import Value
from dutypoint.hydraulics.motor import LEAKAGE_FRACTION, apparent_power

# Assumed, all of these. Standard deviations are relative.
_DRIVE_EFFICIENCY_SIGMA = 0.01
_DRIVE_STANDING_LOAD = 0.3  # of the rating: a drive's losses are uncertain even when it passes little
_LOSS_SIGMA = 0.1  # of the motor's losses, with its efficiency stated
_TYPICAL_LOSS_SIGMA = 0.25  # without
_UNRATED_LOSS_SIGMA = 0.1  # more, without its rating
_HARMONIC_LOSS_SIGMA = 0.1  # more, behind a drive
_GRID_VOLTAGE_SIGMA = 0.02
_RATED_CURRENT_SIGMA = 0.01
_INFERRED_CURRENT_SIGMA = 0.03  # where the nameplate lacks the current or the power
_DRIVE_FLUX_SIGMA = 0.02  # of current: a drive may not hold volts per hertz
_LEAKAGE_SIGMA = 0.2
_SATURATION_SIGMA = 0.5  # of the exponent itself
_RECTIFIER_POWER_FACTOR = Uncertain(0.88, 0.09)  # from about 0.7 to 0.96 with a choke
_LOAD_STEP = 0.05  # Numerical: for the slope of current against load


def why_amps_fail(model: PumpModel) -> str | None:
    """Why motor current gives no power on this pump, if it does not."""
    plate = model.pump.motor
    if model.drive and model.pump.signals["motor_current"].measured_at not in ("supply", "drive_output"):
        return "amps behind a drive need 'measured_at: supply' or 'drive_output' (or 'drive: false' on the motor)"
    if not plate.rated_voltage and not model.has("motor_voltage", "power_factor"):
        return "amps need the motor's 'rated_voltage'"
    if not (plate.rated_power or plate.rated_current or model.has("power_factor")):
        return "amps need the motor's 'rated_power' or 'rated_current'"
    return None


def _loss_sigma(model: PumpModel) -> float:
    """Of the motor's losses, as a fraction of them."""
    plate = model.pump.motor
    sigma = _LOSS_SIGMA if plate.efficiency else _TYPICAL_LOSS_SIGMA
    return sigma + _UNRATED_LOSS_SIGMA * (not plate.rated_power) + _HARMONIC_LOSS_SIGMA * model.drive


def from_electric_power(model: PumpModel, electric: Uncertain, speed_fraction: Value, at_supply: bool) -> Uncertain:
    """P = electric power − the drive's losses, if it is measured ahead of one − the motor's losses [W]."""
    terminals = electric
    if model.drive and at_supply:
        passed = model.train.drive_output(electric.value)
        standing = _DRIVE_STANDING_LOAD * model.motor.rated_power * speed_fraction
        terminals = Uncertain(passed, electric.sigma).widened(_DRIVE_EFFICIENCY_SIGMA * combined(passed, standing))
    shaft = model.motor.shaft_power(terminals.value, speed_fraction)
    losses = terminals.value - shaft
    return Uncertain(shaft, combined(terminals.sigma, _loss_sigma(model) * losses))


def from_current(inputs: Inputs, speed_fraction: Value) -> Uncertain:
    """P = √3·V·I·PF·η [W]. The power factor is as read, or a rectifier's, or the motor model's at this load."""
    model = inputs.model
    current = inputs.reading("motor_current")
    after_drive = model.drive and model.pump.signals["motor_current"].measured_at == "drive_output"
    supply_fraction = speed_fraction if after_drive else 1.0  # a drive lowers the voltage with the frequency
    nominal = (model.pump.motor.rated_voltage or np.nan) * supply_fraction
    voltage = inputs.reading("motor_voltage").otherwise(Uncertain(nominal, nominal * _GRID_VOLTAGE_SIGMA))
    if model.has("power_factor") or (model.drive and not after_drive):
        factor = inputs.reading("power_factor") if model.has("power_factor") else _RECTIFIER_POWER_FACTOR
        electric = apparent_power(voltage.value, current.value) * np.abs(factor.value)
        sigma = electric * combined(current.relative_sigma, voltage.relative_sigma, factor.relative_sigma)
        return from_electric_power(model, Uncertain(electric, sigma), speed_fraction, at_supply=not after_drive)
    load = _load_from_current(model, current, voltage.times(1 / nominal), after_drive)
    return load.times(model.motor.rated_power * supply_fraction)  # behind a drive, current gives torque


def supply_shift(inputs: Inputs, power: Value) -> Value:
    """How far the power found from amps [W] would move if the motor's iron saturated one σ harder than assumed.

    It is zero at rated voltage, and changes sign across it. So it does not cancel between two voltages.
    """
    model = inputs.model
    motor = model.motor
    flux = known_or(inputs["motor_voltage"] / (model.pump.motor.rated_voltage or np.nan), 1.0)
    amps = motor.current_fraction(power / motor.rated_power, flux)
    harder = replace(motor, saturation=motor.saturation + _SATURATION_SIGMA)
    return known_or(harder.load_from_current(amps, flux) * motor.rated_power - power, 0.0)


def _load_from_current(model: PumpModel, current: Uncertain, flux: Uncertain, after_drive: bool) -> Uncertain:
    """Each error is found as a current, and their sum is divided by the slope of current against load."""
    motor = model.motor
    plate = model.pump.motor
    rated_current = motor.rated_apparent_power / apparent_power(plate.rated_voltage, 1.0)
    amps = current.times(1 / rated_current)
    load = motor.load_from_current(amps.value, flux.value)
    modelled = motor.current_fraction(load, flux.value)

    nameplate_sigma = _RATED_CURRENT_SIGMA if plate.rated_current and plate.rated_power else _INFERRED_CURRENT_SIGMA
    from_nameplate = amps.value * (nameplate_sigma + _DRIVE_FLUX_SIGMA * after_drive)
    from_voltage = motor.current_fraction(load, flux.value + flux.sigma) - modelled
    from_leakage = motor.current_fraction(load, flux.value, LEAKAGE_FRACTION * (1 - _LEAKAGE_SIGMA)) - modelled
    slope = (motor.current_fraction(load + _LOAD_STEP, flux.value) - modelled) / _LOAD_STEP
    return Uncertain(load, combined(amps.sigma, from_nameplate, from_voltage, from_leakage) / slope)
