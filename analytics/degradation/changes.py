"""How far vibration, temperatures and the like have moved from their own baselines, at like speed and flow.

These baselines follow the pump's periods and overhauls, but need no head, and each sensor has its own.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dutypoint.analytics.degradation.usual_levels import LEAST_EVIDENCE, UsualLevels, duty_cells
from dutypoint.analytics.measurement.head import measures_head
from dutypoint.analytics.measurement.phases import measures_imbalance, phase_imbalance
from dutypoint.analytics.model import PumpModel
from dutypoint.analytics.performance.displacement import pressure_rise
from dutypoint.analytics.performance.estimate import Estimate, Measured
from dutypoint.analytics.recurrences import ExponentialMean, ExponentialSum, Held, StageState, held
from dutypoint.domain.readings import DAY, HOUR, MINUTE, Millis, to_millis
from dutypoint.hydraulics.constants import Array

# Assumed, all of these.
_LEARNING_TIME = 3 * DAY
_LEARNING_EVIDENCE = 12 * HOUR  # of steady running
_AVERAGING_TIME = HOUR  # of running at duties that the baseline saw
_WARMING_TIME = 30 * MINUTE  # the thermal time constant of a bearing housing or a motor

_POINT_QUANTITIES = ("vibration", "bearing_temperature", "winding_temperature")


@dataclass
class FigureHistory(StageState):
    baseline: UsualLevels | None = None
    gathering: UsualLevels | None = None  # the next baseline
    usual: Held[float] = held(np.nan)
    scatter: Held[float] = held(np.nan)
    lasting: ExponentialMean = field(default_factory=ExponentialMean)


@dataclass
class ChangeState(StageState):
    day: int | None = None  # of the last row, since 1970
    warmth: ExponentialSum = field(default_factory=ExponentialSum)
    figures: dict[str, FigureHistory] = field(default_factory=dict)


@dataclass(frozen=True)
class Change:
    """One figure against its baseline, in SI. Where no duty is `alike`, the last one that was stands in."""

    value: Array
    usual: Array
    scatter: Array  # of the baseline about `usual`
    lasting: Array  # value − usual, averaged over the last hour of running
    alike: Array  # the baseline saw this speed and flow
    baseline: UsualLevels


class _Figure(NamedTuple):
    values: Array
    at_like_duty: bool = True  # else it is compared at like speed alone


def _duty(model: PumpModel, estimate: Estimate) -> Array:
    """A displacement pump's flow follows its speed, so its duty is its pressure."""
    return estimate.independent_duty if model.pump.displacement else estimate.flow.value / estimate.typical_flow


def _figures(measured: Measured, duty: Array) -> dict[str, _Figure]:
    inputs = measured.inputs
    model = inputs.model
    figures = {name: _Figure(inputs[name]) for quantity in _POINT_QUANTITIES for name in model.points(quantity)}
    if measures_imbalance(model):
        figures["phase_imbalance"] = _Figure(phase_imbalance(inputs))
    if model.has("seal_chamber_pressure"):
        figures["seal_over_suction"] = _Figure(inputs["seal_chamber_pressure"] - measured.gauged.suction_pressure)
    if model.pump.displacement:
        figures["pressure_rise"] = _Figure(pressure_rise(measured.gauged).value, at_like_duty=False)
    # Elsewhere, more power for the same duty is lost efficiency, and is judged as that.
    if model.pump.displacement or (model.has("flow") and not measures_head(model)):
        figures["shaft_power"] = _Figure(np.where(np.isnan(duty), np.nan, measured.shaft.power.value))
    return figures


def _set_period(model: PumpModel, now: Millis) -> UsualLevels | None:
    """An empty baseline for the period that the user set, if `now` is in one."""
    periods = (UsualLevels(to_millis(period.start), to_millis(period.end)) for period in model.pump.baselines)
    return next((one for one in periods if one.start <= now < (one.set_until or one.start)), None)


def _is_complete(gathering: UsualLevels, now: Millis, new_day: bool) -> bool:
    if gathering.set_until is not None:
        return now >= gathering.set_until
    return new_day and now - gathering.start >= _LEARNING_TIME and gathering.evidence.sum() >= _LEARNING_EVIDENCE


def _moved_on(history: FigureHistory, period: UsualLevels | None, now: Millis, new_day: bool) -> FigureHistory:
    """Segments are cut at midnight and at each period's ends, so baselines stand still within one."""
    if history.gathering and _is_complete(history.gathering, now, new_day):
        if history.gathering.evidence.sum() >= LEAST_EVIDENCE:
            history = FigureHistory(baseline=history.gathering)
        history.gathering = None
    if period and (history.gathering is None or history.gathering.set_until is None):
        history.gathering = period
    return history


def _gather(history: FigureHistory, cells: Array, values: Array, times: Array, steps: Array) -> None:
    rows = ~np.isnan(values)
    if rows.any():
        gathering = history.gathering or UsualLevels(start=int(times[rows][0]))
        history.gathering = gathering.plus(cells[rows], values[rows], steps[rows])


def _compare(history: FigureHistory, baseline: UsualLevels, cells: Array, values: Array, steps: Array) -> Change:
    usual = baseline.at(cells)
    alike = ~np.isnan(usual.mean + values)
    return Change(
        value=values,
        usual=history.usual.latest(usual.mean, alike),
        scatter=history.scatter.latest(usual.scatter, alike),
        lasting=history.lasting.add(values - usual.mean, alike, steps / _AVERAGING_TIME),
        alike=alike,
        baseline=baseline,
    )


def _warmth(on: Array, steps: Array, state: ChangeState) -> Array:
    """From 0 when cold to 1 after long running: dw/dt = (on − w)/τ."""
    ageing = steps / _WARMING_TIME
    return state.warmth.add(on * -np.expm1(-ageing), ageing)


def track_changes(
    measured: Measured, estimate: Estimate, steps: Array, overhauled: bool, state: ChangeState
) -> dict[str, Change]:
    """By figure, for those that have a baseline. `steps` is the time that each row stands for [ms]."""
    model = measured.inputs.model
    duty = _duty(model, estimate)
    figures = _figures(measured, duty)
    if not figures:
        return {}
    times = measured.inputs.times
    now = times.item(0)
    new_day = now // DAY != state.day
    state.day = now // DAY
    if overhauled:
        state.figures = {}
    period = _set_period(model, now)
    speed = measured.shaft.speed.value / model.speed
    warmth = _warmth(measured.operation.on, steps, state)
    like_duties = duty_cells(speed, duty, warmth)

    changes = {}
    for name, figure in figures.items():
        history = state.figures[name] = _moved_on(state.figures.get(name, FigureHistory()), period, now, new_day)
        cells = like_duties if figure.at_like_duty else duty_cells(speed, measured.inputs.unknown, warmth)
        values = np.where(measured.operation.steady, figure.values, np.nan)
        if history.gathering or history.baseline is None:
            _gather(history, cells, values, times, steps)
        else:
            changes[name] = _compare(history, history.baseline, cells, values, steps)
    return changes
