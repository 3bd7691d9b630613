"""Whether a pump's rows are means over their intervals, where the site file does not say.

Along a curve, power rises as head falls. Between a whole mean and one over a start or a stop, they move together.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dutypoint.analytics.operation.running import Operation
from dutypoint.analytics.recurrences import ExponentialSum, Held, StageState, held
from dutypoint.hydraulics.constants import Array

# Assumed, all of these. Steps are the logarithms of ratios.
_POWER_STEP = 0.3  # more than gas makes it flutter
_POWER_STEP_AT_A_START = 0.12
_HEAD_STEP = 0.05
_STEPS_REMEMBERED = 200
_OFTEN = 0.03  # of steps: so many readings would not be caught on their way up or down by chance
_FEWEST_STEPS = 3  # before which rows that are far apart may be means for all that is known


class Averaging(NamedTuple):
    are_means: Array
    too_early: Array  # to know


@dataclass
class AveragingState(StageState):
    power: Held[float] = held(np.nan)
    head: Held[float] = held(np.nan)
    starting: Held[bool] = held(False)
    steps: ExponentialSum = field(default_factory=ExponentialSum)
    uneven_steps: ExponentialSum = field(default_factory=ExponentialSum)


def averaging_of(operation: Operation, power: Array, head: Array, far_apart: Array, state: AveragingState) -> Averaging:
    """From the steps between two rows on which the pump was on."""
    power = np.where(operation.on, power, np.nan)
    power_step = np.log(power / state.power.previous(power))
    head_step = np.log(head / state.head.previous(head))
    counted = far_apart & ~np.isnan(power_step + head_step)
    least = np.where(state.starting.previous(operation.starting), _POWER_STEP_AT_A_START, _POWER_STEP)
    uneven = counted & (np.abs(power_step) > least) & (head_step * np.sign(power_step) > _HEAD_STEP)
    ageing = counted / _STEPS_REMEMBERED
    steps = state.steps.add(counted, ageing)
    return Averaging(state.uneven_steps.add(uneven, ageing) > _OFTEN * steps, too_early=steps < _FEWEST_STEPS)
