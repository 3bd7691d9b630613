"""Jumps of one sample in one signal, which no real movement of the pump could make."""

from dataclasses import dataclass, field

import numpy as np

from dutypoint.analytics.model import PumpModel, once_per_model
from dutypoint.analytics.quality.inputs import Inputs
from dutypoint.analytics.recurrences import ExponentialSum, Held, StageState, held
from dutypoint.domain.readings import DAY
from dutypoint.hydraulics.constants import BAR, COLD_WATER_DENSITY, Array
from dutypoint.hydraulics.head import head_pressure

# Assumed, all of these.
_SPIKE = 0.25  # of the typical pressure rise, flow, power or current
_LIQUID_SPIKE = 10.0  # K
_BEARING_SPIKE = 15.0  # K
_RETURN = 1 / 3  # of a spike's size: how near it must come back
_FAULTY_A_DAY = 3.0
_CURED_A_DAY = 0.5
_FORGOTTEN = 1e-9  # Numerical


@dataclass
class SpikeCount(StageState):
    last_day: ExponentialSum = field(default_factory=ExponentialSum)
    faulty: Held[bool] = held(False)


@once_per_model
def spike_sizes(model: PumpModel) -> dict[str, float]:
    """The least jump that counts, in SI, for each kind of signal that is checked."""
    pressure = _SPIKE * head_pressure(model.typical.head, COLD_WATER_DENSITY)
    return {
        "suction_pressure": min(pressure, BAR),
        "discharge_pressure": pressure,
        "differential_pressure": pressure,
        "flow": _SPIKE * model.typical.flow,
        "electric_power": _SPIKE * model.largest_power,
        "shaft_power": _SPIKE * model.largest_power,
        "motor_current": _SPIKE * (model.pump.motor.rated_current or np.inf),
        "suction_temperature": _LIQUID_SPIKE,
        "discharge_temperature": _LIQUID_SPIKE,
        "bearing_temperature": _BEARING_SPIKE,
    }


def spikes(values: Array, size: float) -> Array | None:
    """Marks the sample after each spike, which is when it can first be known; None for none."""
    jumped = np.abs(values[1:] - values[:-1]) > size
    if np.count_nonzero(jumped) < 2:
        return None
    returned = np.abs(values[2:] - values[:-2]) < size * _RETURN
    return np.concatenate(([False, False], jumped[1:] & jumped[:-1] & returned))


def report_spiking(inputs: Inputs, steady: Array, elapsed: Array, counts: dict[str, SpikeCount]) -> None:
    """A jump that several signals share is the process, and one alone now and then is no fault.

    `steady` marks the rows on which the pump ran steadily, and did on the row before, where the spike was.
    """
    only_one = sum(inputs.spikes.values()) == 1
    for name in inputs.model.measured:
        if name not in inputs.spikes and name not in counts:
            continue
        count = counts.setdefault(name, SpikeCount())
        a_day = count.last_day.add(inputs.spikes.get(name, inputs.nowhere) & only_one & steady, elapsed / DAY)
        faulty = a_day >= _FAULTY_A_DAY
        inputs.report(name, "spiking", count.faulty.latest(faulty, faulty | (a_day < _CURED_A_DAY)))
        if a_day[-1] < _FORGOTTEN:
            del counts[name]
