"""Rows that are means over a start or a stop. They mix running with rest, and so are no operating point."""

from dataclasses import dataclass, field, replace

import numpy as np

from dutypoint.analytics.measurement.head import Gauged
from dutypoint.analytics.measurement.shaft import POWER_SIGNALS
from dutypoint.analytics.operation.averaging import AveragingState, averaging_of
from dutypoint.analytics.operation.running import Operation
from dutypoint.analytics.operation.running_fraction import Known, fit_running_fraction
from dutypoint.analytics.quality.inputs import Inputs
from dutypoint.analytics.recurrences import Held, StageState, held
from dutypoint.domain.readings import DAY, MINUTE, Millis
from dutypoint.hydraulics.constants import Array

# Assumed, all of these.
_SHORTEST_MEAN = 4 * MINUTE  # closer rows are taken as readings of an instant, unless the site file says otherwise
_PLAINLY_PART = 0.6  # a running fraction: no fault takes this much off head, flow and power alike
_BELOW_USUAL = 0.87  # of power × head
_USUAL_FADES = 10 * DAY  # for a factor of e
_LIKE_POWER = 0.03
_WHOLE_CONTACT = 0.98  # the mean of a run contact
_AT_REST = 0.003  # of the largest power


@dataclass
class PartRowState(StageState):
    averaging: AveragingState = field(default_factory=AveragingState)
    head_at_rest: Held[float] = held(np.nan)  # a gauge beyond the check valve shows the main's pressure [m]
    usual: float = -np.inf  # the highest ln(power × head) of late
    usual_at: Millis = 0
    power: Held[float] = held(np.nan)
    like: Held[bool] = held(False)


def _drew_power(inputs: Inputs) -> Array:
    """A mean that counts as stopped may still hold a minute of running."""
    least = {"motor_current": 0.0, "torque": 0.0}
    drawn = [inputs[name] > least.get(name, _AT_REST * inputs.model.largest_power) for name in POWER_SIGNALS]
    return np.any(drawn, axis=0)


def _well_below_usual(times: Array, power: Array, head: Array, state: PartRowState) -> Array:
    """At one speed, power rises as head falls, so their product changes little. In a part row it goes with f²."""
    fading = (times - times[0]) / _USUAL_FADES
    before = state.usual - (times.item(0) - state.usual_at) / _USUAL_FADES
    product = np.log(power * head)
    usual = np.fmax(np.fmax.accumulate(product + fading), before) - fading
    state.usual = usual.item(-1)
    state.usual_at = times.item(-1)
    return product < usual + np.log(_BELOW_USUAL)


def without_part_rows(
    operation: Operation, inputs: Inputs, gauged: Gauged, elapsed: Array, head_deviation: float, state: PartRowState
) -> Operation:
    """`elapsed` is the time since the row before [ms]."""
    model = inputs.model
    declared = bool(model.pump.setting.averaged)
    may_be_mean = declared | (elapsed >= _SHORTEST_MEAN) | (elapsed == 0)  # nothing is known of the first row
    head = gauged.head.value
    power = np.fmax.reduce([inputs[name] for name in POWER_SIGNALS])  # only its ratios are used
    drew_power = _drew_power(inputs)
    at_rest = state.head_at_rest.latest(head, operation.stopped & ~drew_power & ~np.isnan(head))
    averaging = averaging_of(operation, power, head, may_be_mean, state.averaging)
    means = declared | averaging.are_means
    like_the_last = np.abs(power / state.power.previous(power) - 1) < _LIKE_POWER
    settled = like_the_last & state.like.previous(like_the_last)  # three like rows are how the pump runs, however ill
    if not may_be_mean.any():
        return operation

    candidates = may_be_mean & operation.on
    has_power = ~np.isnan(power)
    metered = ~np.isnan(inputs["flow"])
    may_be_part = _well_below_usual(inputs.times, np.where(candidates, power, np.nan), head, state) & ~settled
    by_curve = inputs.nowhere
    outlasts_its_start = inputs.nowhere
    if model.table:
        known = Known(head_deviation, at_rest, (means | averaging.too_early) & ~settled)
        fit = fit_running_fraction(inputs, gauged, candidates, known)
        plainly = fit.is_part & (fit.fraction < _PLAINLY_PART)
        witnessed = has_power & (metered | averaging.too_early)
        by_curve = np.where(means, plainly | (fit.is_part & ~settled), plainly & witnessed & ~settled)
        # With no flow, the fullest rows of a pump that never runs a whole interval would pass for lost head.
        unconfirmed = has_power & ~metered & ~like_the_last
        may_be_part = (may_be_part | unconfirmed) & ~fit.is_whole
        outlasts_its_start = means & (elapsed >= _SHORTEST_MEAN) & operation.starting & fit.is_whole & (not model.drive)
    by_neighbours = means & may_be_part & (not model.drive)
    by_contact = (inputs["running"] > 0) & (inputs["running"] < _WHOLE_CONTACT)
    part = candidates & (by_curve | by_neighbours | by_contact)
    return replace(
        operation,
        steady=(operation.steady | outlasts_its_start) & ~part,
        starting=(operation.starting & ~outlasts_its_start) | part,
        part_row=part,
        rested=np.where(may_be_mean & drew_power, 0, operation.rested),
    )
