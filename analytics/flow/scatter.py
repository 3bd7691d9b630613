"""How much a direct flow jumps from one reading to the next, which its declared accuracy does not cover."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from dutypoint.analytics.flow.calibration import Calibration
from dutypoint.analytics.flow.direct import DirectFlow
from dutypoint.analytics.recurrences import StageState
from dutypoint.hydraulics.constants import Array

_FEWEST_ROWS = 30  # Assumed
_MOST_SCATTER = 0.03  # Assumed: beyond this it is the process that moves
_LEAST_NOISE = 0.3  # Assumed: of the jumps
_ROUNDING = 1e-9  # Numerical
# Standard: for normal noise of unit σ, the geometric mean of the second difference's size, √6·exp(−(γ + ln 2)/2).
_GEOMETRIC_MEAN = 0.5298 * math.sqrt(6)


@dataclass
class ScatterState(StageState):
    """One method's relative second differences so far today. Steps in the process hardly move their geometric mean."""

    last_flows: Array = field(default_factory=lambda: np.full(2, np.nan))
    count: int = 0
    sum_of_logs: float = 0.0
    last_powers: Array = field(default_factory=lambda: np.full(2, np.nan))
    agreements: float = 0.0  # the jumps that power made the same way, less those that it made the other way

    @property
    def noise(self) -> float:
        """The relative σ of the jumps, times √(1 − r²): those that power follows are the process, and no error.

        r = sin(π/2·agreements/count) is Sheppard's correlation, from signs alone.
        """
        jumps = math.exp(self.sum_of_logs / self.count) / _GEOMETRIC_MEAN
        return jumps * max(math.cos(math.pi / 2 * self.agreements / self.count), _LEAST_NOISE)


def _second_differences(values: Array) -> Array:
    """(xᵢ₊₁ − 2xᵢ + xᵢ₋₁)/xᵢ, which is zero along a steady rise or fall."""
    return (values[2:] + values[:-2]) / values[1:-1] - 2


def observe_scatter(direct: DirectFlow, power: Array, steady: Array, states: dict[str, ScatterState]) -> None:
    for name, method in direct.methods.items():
        state = states.setdefault(name, ScatterState())
        flows = np.concatenate((state.last_flows, np.where(steady, method.value, np.nan)))
        powers = np.concatenate((state.last_powers, power))
        state.last_flows = flows[-2:].copy()
        state.last_powers = powers[-2:].copy()
        jumps = _second_differences(flows)
        counted = (np.abs(jumps) > _ROUNDING) & (np.abs(jumps) < 1)
        state.count += int(counted.sum())
        state.sum_of_logs += float(np.log(np.abs(jumps[counted])).sum())
        if name != "temperature_rise":  # which is worked out from power, and shares its noise
            state.agreements += float(np.nansum(np.sign(jumps * _second_differences(powers))[counted]))


def with_scatter_learned(calibration: Calibration, states: dict[str, ScatterState]) -> Calibration:
    """At the end of a day, for the next."""
    learned = {}
    for name, state in states.items():
        if state.count >= _FEWEST_ROWS:
            learned[name] = min(state.noise, _MOST_SCATTER)
            states[name] = ScatterState(state.last_flows, last_powers=state.last_powers)
    return replace(calibration, scatter=calibration.scatter | learned)
