"""The liquid's properties on each row, and how well they are known."""

from dataclasses import dataclass, replace

import numpy as np

from dutypoint.analytics.quality.inputs import Inputs
from dutypoint.analytics.recurrences import Held
from dutypoint.analytics.uncertainty import Uncertain, combined, known_or
from dutypoint.config.fluid import ASSUMED_TEMPERATURE
from dutypoint.hydraulics.constants import Array, Value
from dutypoint.hydraulics.heat import vapor_pressure_at, vapor_pressure_slope
from dutypoint.hydraulics.liquid import Liquid

# Assumed: standard deviations that the site file does not state.
_STATED_TEMPERATURE_SIGMA = 2.5  # K
_UNKNOWN_TEMPERATURE_SIGMA = 10.0  # K
_STATED_DENSITY_SIGMA = 0.005
_TABLE_DENSITY_SIGMA = 0.001
_STATED_VAPOR_PRESSURE_SIGMA = 0.01
_VAPOR_SLOPE_SIGMA = 0.15  # of its change with temperature


@dataclass(frozen=True)
class PumpedLiquid:
    properties: Liquid
    temperature: Array  # NaN where its probe has failed
    density_sigma: Value  # relative
    vapor_pressure_sigma: Value  # [Pa]


def _stated_vapor_pressure(stated: float, stated_at: float, temperature: Uncertain) -> Uncertain:
    """Moved from the stated temperature [K] to the measured one [Pa]."""
    pressure = vapor_pressure_at(temperature.value, stated, stated_at)
    from_the_probe = vapor_pressure_at(temperature.value + temperature.sigma, stated, stated_at) - pressure
    from_the_move = _VAPOR_SLOPE_SIGMA * (pressure - stated)
    return Uncertain(pressure, combined(_STATED_VAPOR_PRESSURE_SIGMA * stated, from_the_move, from_the_probe))


def pumped_liquid(inputs: Inputs, last_temperature: Held[float]) -> PumpedLiquid:
    """Density hardly depends on temperature, so it survives a failed probe with a wider σ. Vapour pressure does not."""
    model = inputs.model
    fluid = model.pump.fluid
    stated = fluid.temperature or ASSUMED_TEMPERATURE
    temperature = best_known = np.full(len(inputs.times), stated)
    temperature_sigma: Value = _STATED_TEMPERATURE_SIGMA if fluid.temperature else _UNKNOWN_TEMPERATURE_SIGMA
    if model.has("suction_temperature"):
        temperature, probe_sigma = inputs.reading("suction_temperature")
        probed = ~np.isnan(temperature)
        best_known = known_or(last_temperature.latest(temperature, probed), stated)
        temperature_sigma = np.where(probed, probe_sigma, _UNKNOWN_TEMPERATURE_SIGMA)
    liquid = fluid.at(best_known)

    density_sigma: Value = _STATED_DENSITY_SIGMA
    if not (fluid.density or fluid.specific_gravity):
        inputs.disbelieve("suction_temperature", "out_of_range", np.isnan(liquid.density) & ~np.isnan(temperature))
        density_sigma = combined(_TABLE_DENSITY_SIGMA, liquid.thermal_expansion * temperature_sigma)
    if model.has("density"):
        density = inputs.reading("density")
        liquid = replace(liquid, density=density.value)
        density_sigma = density.relative_sigma
    if model.has("viscosity"):
        liquid = replace(liquid, viscosity=inputs["viscosity"])

    if fluid.vapor_pressure and fluid.temperature and model.has("suction_temperature"):
        vapor = _stated_vapor_pressure(
            fluid.vapor_pressure, fluid.temperature, Uncertain(best_known, temperature_sigma)
        )
        return PumpedLiquid(replace(liquid, vapor_pressure=vapor.value), temperature, density_sigma, vapor.sigma)
    if fluid.vapor_pressure is not None:
        return PumpedLiquid(liquid, temperature, density_sigma, _STATED_VAPOR_PRESSURE_SIGMA * fluid.vapor_pressure)
    liquid = replace(liquid, vapor_pressure=np.where(np.isnan(temperature), np.nan, liquid.vapor_pressure))
    vapor_pressure_sigma = vapor_pressure_slope(liquid.vapor_pressure, best_known) * temperature_sigma
    return PumpedLiquid(liquid, temperature, density_sigma, vapor_pressure_sigma)
