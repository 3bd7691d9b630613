"""Readings as fractions of the typical duty, at the curve's speed and on water, so that one curve serves every row."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analytics.curve_table import CurveTable
from dutypoint.analytics.flow.affinity_scaling import AffinityScaling, affinity_scaling
from dutypoint.analytics.flow.amps_bias import PowerCorrection, amps_correction
from dutypoint.analytics.flow.calibration import Calibration
from dutypoint.analytics.flow.direct import DirectFlow
from dutypoint.analytics.measurement.head import Gauged
from dutypoint.analytics.measurement.shaft import Shaft
from dutypoint.analytics.model import PumpModel
from dutypoint.analytics.uncertainty import Uncertain, combined, known_or
from dutypoint.hydraulics.constants import Array, Value

_CALIBRATED_POWER_SCATTER = 0.005  # Assumed: σ, as a fraction
_ROUNDS_FOR_PIPING = 6  # Numerical


@dataclass(frozen=True)
class NormalisedPoint:
    table: CurveTable
    scale: AffinityScaling
    head: Uncertain  # without the part that is `head_coefficient` times duty squared
    head_coefficient: Array
    power: Uncertain  # after any spot reading; σ is the reading's own
    curve_power_sigma: Array  # relative
    power_gain: float  # what a spot reading took off
    power_correction: PowerCorrection
    direct_duty: Uncertain
    duty_by_head: Array  # where a sound pump would make this head

    @property
    def power_gap_sigma(self) -> Array:
        """Of the gap between the reading and the curve."""
        return combined(self.power.sigma, self.curve_power_sigma * self.power.value)

    def measured_head(self, duty: Array) -> Array:
        """The gauges' head with its velocity part, were the pump at this duty."""
        return self.head.value + self.head_coefficient * duty**2

    def curve_head(self, duty: Array) -> Array:
        """H_curve·C_H at this duty."""
        return self.table.head_at(duty) * self.scale.head_factor(duty)

    def curve_power(self, duty: Array) -> Array:
        """P_curve·C_H at this duty. The scale already holds C_Q/C_η."""
        return self.table.power_at(duty) * self.scale.head_factor(duty)


def _duty_by_head(table: CurveTable, scale: AffinityScaling, head: Array, coefficient: Array, piped: bool) -> Array:
    """Solves head + coefficient·duty² = the curve's head. Velocity head alone is too small to need a second round."""
    duty = table.duty_at_head((head + coefficient) / scale.head_factor(1.0))
    for _ in range(_ROUNDS_FOR_PIPING if piped else 0):
        duty = (duty + table.duty_at_head((head + coefficient * duty**2) / scale.head_factor(1.0))) / 2
    return duty


def normalise(
    model: PumpModel, gauged: Gauged, shaft: Shaft, direct: DirectFlow, calibration: Calibration
) -> NormalisedPoint:
    """Head goes with N² and power with N³, so an error in speed counts twice in one and three times in the other."""
    table = model.table
    assert table
    scale = affinity_scaling(model, gauged.liquid, shaft.speed.value)
    speed_sigma = shaft.speed.relative_sigma
    head = gauged.head.times(1 / scale.head)
    head = head.widened(head.value * combined(2 * speed_sigma, scale.head_sigma))
    head_coefficient = gauged.head_coefficient * scale.flow**2 / scale.head
    power = shaft.power.times(1 / scale.power)
    power = power.widened(power.value * combined(3 * speed_sigma, gauged.density_sigma))
    curve_power_sigma = combined(model.power_sigma, scale.power_sigma)
    direct_duty = direct.mean.times(1 / scale.flow)
    duty_by_head = _duty_by_head(table, scale, head.value, head_coefficient, bool(gauged.lines.resistance))
    rough_flow = np.where(direct.known, direct.mean.value, duty_by_head * scale.flow)
    head = head.widened(known_or(gauged.loss_sigma(rough_flow) / scale.head, 0.0))

    correction = PowerCorrection()
    gain = calibration.gains.get("power")
    if gain:
        # Power says where the pump is against the spot reading better than head does, which wear lowers.
        duty: Value = np.where(direct.known, direct_duty.value, table.duty_at_power(power.value / gain.gain))
        curve_power_sigma = gain.calibrated_sigma(combined(curve_power_sigma, power.relative_sigma), duty)
        power = Uncertain(power.value / gain.gain, _CALIBRATED_POWER_SCATTER * power.value)
    elif calibration.amps_bias and not direct.methods:
        gap_sigma = combined(power.sigma, curve_power_sigma * power.value)
        correction = amps_correction(model, calibration.amps_bias, head.sigma, gap_sigma)
    return NormalisedPoint(
        table=table,
        scale=scale,
        head=head,
        head_coefficient=head_coefficient,
        power=power,
        curve_power_sigma=curve_power_sigma,
        power_gain=gain.gain if gain else 1.0,
        power_correction=correction,
        direct_duty=direct_duty,
        duty_by_head=duty_by_head,
    )
