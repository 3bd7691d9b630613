"""Shaft speed: as read, or from the supply's frequency less the motor's slip."""

import numpy as np

from dutypoint.analytics.model import PumpModel
from dutypoint.analytics.quality.inputs import Inputs
from dutypoint.analytics.uncertainty import Uncertain, combined, known_or
from dutypoint.hydraulics.affinity import scaled_power
from dutypoint.hydraulics.constants import Array, Value
from dutypoint.hydraulics.motor import running_speed

# Assumed, all of these. Standard deviations are relative.
_GRID_FREQUENCY_SIGMA = 0.0007
_UNSTATED_SPEED_SIGMA = 0.004  # where the curve's speed stands in for the motor's
_SLIP_SIGMA_AT_ANY_LOAD = 0.3  # of rated slip
_SLIP_SIGMA_AT_TYPICAL_LOAD = 0.22
_SLIP_SIGMA_AT_KNOWN_LOAD = 0.12
_TYPICAL_DUTY = 0.9
_TYPICAL_POWER = 0.85  # of the largest


def measures_speed(model: PumpModel) -> bool:
    return not model.drive or model.has("speed") or model.has("frequency")


def _typical_load(inputs: Inputs, speed_fraction: Array) -> Array:
    """From the curve, for the motor's slip where power is not measured."""
    model = inputs.model
    of_largest: Value = _TYPICAL_POWER
    if model.table and model.table.has_power:
        duty = known_or(inputs["flow"] / model.typical.flow / speed_fraction, _TYPICAL_DUTY)
        of_largest = model.table.power_at(duty) / model.table.power_span.most
    return scaled_power(of_largest * model.largest_power, speed_fraction) / model.motor.rated_power


def _frequency_fraction(inputs: Inputs) -> Uncertain:
    """The supply's frequency over the rated one. Without a drive or a reading, it is the grid's."""
    model = inputs.model
    measured = inputs.reading("frequency").times(1 / model.rated_frequency)
    return measured if model.drive else measured.otherwise(Uncertain(1.0, _GRID_FREQUENCY_SIGMA))


def _from_frequency(inputs: Inputs, load: Array) -> Uncertain:
    """The field's speed less the slip at this load [rad/s]. Without a nameplate, slip is taken as constant."""
    model = inputs.model
    plate = model.pump.motor
    frequency = _frequency_fraction(inputs)
    rated_slip = 1 - model.rated_speed / model.synchronous_speed
    if plate.rated_power and plate.rated_speed:
        unknown = np.isnan(load)
        if unknown.any():
            load = np.where(unknown, _typical_load(inputs, frequency.value), load)
        speed = running_speed(model.synchronous_speed, plate.rated_speed, load, frequency.value)
        slip_sigma: Value = np.where(unknown, _SLIP_SIGMA_AT_TYPICAL_LOAD, _SLIP_SIGMA_AT_KNOWN_LOAD) * rated_slip
    else:
        speed = model.rated_speed * frequency.value
        slip_sigma = _SLIP_SIGMA_AT_ANY_LOAD * rated_slip + (0.0 if plate.rated_speed else _UNSTATED_SPEED_SIGMA)
    return Uncertain(speed, speed * combined(frequency.relative_sigma, slip_sigma))


def shaft_speed(inputs: Inputs, load: Array) -> Uncertain:
    """In rad/s. `load` is the motor's, as a fraction of its rating, and NaN where that is not known."""
    speed = inputs.reading("speed")
    if inputs.model.drive and not inputs.model.has("frequency"):
        return speed
    return speed.otherwise(_from_frequency(inputs, load))
