"""How a curve scales to a row's speed and liquid, and the uncertainty that scaling adds."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analytics.model import PumpModel
from dutypoint.analytics.uncertainty import combined, known_or
from dutypoint.hydraulics import viscosity
from dutypoint.hydraulics.affinity import scaled_flow, scaled_head, scaled_power
from dutypoint.hydraulics.constants import Array, Value
from dutypoint.hydraulics.liquid import Liquid

# Assumed: σ for each unit of ln(speed ratio). Reynolds number and mechanical losses do not follow the laws.
_AFFINITY_HEAD_SIGMA = 0.02
_AFFINITY_POWER_SIGMA = 0.05
_CORRECTION_SIGMA = 0.3  # Assumed: of each HI 9.6.7 correction, which is a fit to scattered tests


@dataclass(frozen=True)
class AffinityScaling:
    """The typical flow, head and power at a row's speed and liquid, in SI; NaN where the curve does not apply."""

    ratio: Array
    flow: Array
    head: Array
    power: Array
    head_sigma: Array  # relative
    power_sigma: Array
    flow_factor: Value = 1.0  # C_Q
    too_viscous: Value = False

    def head_factor(self, duty: Value) -> Value:
        """C_H, which `head` and `power` leave out because it depends on the flow."""
        return viscosity.head_factor(self.flow_factor, np.abs(duty)) if np.ndim(self.flow_factor) else 1.0


def affinity_scaling(model: PumpModel, liquid: Liquid, speed: Array) -> AffinityScaling:
    assert model.curve
    ratio = np.where(speed > 0, speed / model.speed, np.nan)
    distance = np.abs(np.log(ratio))
    on_water = AffinityScaling(
        ratio=ratio,
        flow=scaled_flow(model.typical.flow, ratio),
        head=scaled_head(model.typical.head, ratio),
        power=scaled_power(model.typical.power, ratio, liquid.density),
        head_sigma=_AFFINITY_HEAD_SIGMA * distance,
        power_sigma=_AFFINITY_POWER_SIGMA * distance,
    )
    kinematic = liquid.viscosity / liquid.density
    viscous = viscosity.is_viscous(kinematic)
    unread = np.isnan(kinematic) & model.has("viscosity")
    if not np.any(viscous | unread):
        return on_water

    stage_head = on_water.head / model.curve.stages
    parameter = np.where(viscous, viscosity.viscosity_parameter(kinematic, on_water.flow, stage_head, speed), 1.0)
    flow_factor = viscosity.flow_factor(parameter)
    efficiency_factor = viscosity.efficiency_factor(parameter)
    too_viscous = parameter > viscosity.LARGEST_VALID_PARAMETER
    valid = np.where(too_viscous | unread, np.nan, 1.0)
    return AffinityScaling(
        ratio=ratio,
        flow=on_water.flow * flow_factor * valid,
        head=on_water.head * valid,
        power=on_water.power * flow_factor / efficiency_factor * valid,
        head_sigma=combined(on_water.head_sigma, _CORRECTION_SIGMA * (1 - flow_factor)),
        power_sigma=combined(on_water.power_sigma, _CORRECTION_SIGMA * (1 - efficiency_factor)),
        flow_factor=known_or(flow_factor, 1.0),
        too_viscous=too_viscous,
    )
