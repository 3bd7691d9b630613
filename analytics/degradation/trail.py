"""How head, power and flow have moved together, and how fast. The causes of a loss are ranked on this.

Flow, head and power are fractions of the typical duty's, at the curve's speed. Deviations are from the curve.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from dutypoint.analytics.degradation.history import History
from dutypoint.analytics.performance.estimate import Estimate, Measured
from dutypoint.analytics.recurrences import LONG_AGO, ExponentialMeans, Held, StageState, held
from dutypoint.analytics.uncertainty import Uncertain, known_or, mean_of_known
from dutypoint.domain.readings import DAY, HOUR, MINUTE, Millis
from dutypoint.hydraulics.affinity import scaled_head
from dutypoint.hydraulics.constants import Array, Value

# Assumed, all of these.
_JUST_BEFORE = 10 * MINUTE
_FAST = 45 * MINUTE  # of running
_FEWEST_FAST_ROWS = 4
_SLOW = DAY  # by the clock
_LONGEST_AGEING = 2 * HOUR  # so that the pump's state before a stop is remembered after it
_WHILE_LOW = 4 * HOUR
_REGRESSED_OVER = 18 * HOUR
_LOW = 0.025  # of head, below the pump's usual deviation
_LEAST_DUTY_SPREAD = 0.08  # σ of the duty's square, over its mean
_OTHER_DUTY = 0.07
_MOST_FOR_OTHER_DUTY = 0.2  # of head: no loss differs by more from one duty to another
_FIRST_DAYS = 7
_LAST_DAYS = 30
_DAY_EVIDENCE = HOUR // 2


@dataclass(frozen=True)
class Point:
    """A row's figures, their mean over some rows, or the change in them. It may hold arrays."""

    deviation: Value = np.nan  # of head, at the flow that the other evidence gives
    duty: Value = np.nan
    head: Value = np.nan
    power_deviation: Value = np.nan  # at a measured flow
    flutter: Value = np.nan

    @property
    def lines(self) -> Array:
        """A line for each figure. They are all numbers, or all arrays."""
        return np.array(list(vars(self).values()))

    def at(self, row: int) -> "Point":
        return Point(*(float(figure[row]) for figure in vars(self).values()))


@dataclass(frozen=True)
class Step:
    """The greatest fall of the deviation from one reading to the next, and what moved with it."""

    change: Point = field(default_factory=lambda: Point(deviation=0.0))
    across_a_stop: bool = False


@dataclass(frozen=True)
class Day:
    """One day, or as much of it as has passed."""

    mean: Point = field(default_factory=Point)
    times: Point = field(default_factory=lambda: Point(0.0, 0.0, 0.0, 0.0, 0.0))  # behind each of those means [ms]
    fall: float = 0.0  # the most by which the last hour's deviation was below the last day's
    step: Step = field(default_factory=Step)
    drop: float = 0.0  # of its mean deviation, from that of two days before; known once it has ended


def mean_figure(days: tuple[Day, ...], figure: str) -> float:
    """Of one field of `Point`, over those of the days that have it."""
    return mean_of_known(np.array([getattr(day.mean, figure) for day in days]))


def mean_point(days: tuple[Day, ...]) -> Point:
    return Point(*(mean_figure(days, figure) for figure in vars(Point())))


@dataclass
class TrailMeans(StageState):
    just_before: ExponentialMeans = field(default_factory=ExponentialMeans)
    last_just_before: Point = field(default_factory=Point)
    fast: ExponentialMeans = field(default_factory=ExponentialMeans)
    slow: ExponentialMeans = field(default_factory=ExponentialMeans)
    while_low: ExponentialMeans = field(default_factory=ExponentialMeans)
    head_lost: ExponentialMeans = field(default_factory=ExponentialMeans)
    npsh: ExponentialMeans = field(default_factory=ExponentialMeans)


@dataclass
class TrailState(StageState):
    began: Millis | None = None  # the overhaul or the baseline that it starts from
    day: int = 0  # since 1970
    today: Day = field(default_factory=Day)
    first_days: tuple[Day, ...] = ()
    last_days: tuple[Day, ...] = ()
    steepest_before: Day | None = None  # of the days before the last ones, unless head has come back since
    seen_at: Held[Millis] = held(LONG_AGO)
    seen_before: Held[Millis] = held(LONG_AGO)
    stopped_at: Held[Millis] = held(LONG_AGO)
    means: TrailMeans = field(default_factory=TrailMeans)


@dataclass(frozen=True)
class OnFlowSquared:
    """Means over about the last day, for a regression of one figure on the square of the duty."""

    squared: Array
    fourth: Array
    figure: Array
    product: Array

    def friction(self, row: int, figure_sigma: float) -> Uncertain:
        """The part of the figure that goes with Q²: its slope on Q², times the mean Q². NaN at one duty."""
        squared = self.squared.item(row)
        variance = self.fourth.item(row) - squared**2
        if not variance > (_LEAST_DUTY_SPREAD * squared) ** 2:
            return Uncertain(np.nan, np.nan)
        slope = (self.product.item(row) - self.figure.item(row) * squared) / variance
        return Uncertain(slope, figure_sigma / np.sqrt(variance)).times(squared)


@dataclass(frozen=True)
class Trail:
    first_days: tuple[Day, ...]
    last_days: tuple[Day, ...]
    steepest_before: Day | None
    earlier_today: Day
    rows: Point
    steps: Array  # the time that each row counts for [ms]
    fall: Array
    change: Point  # from the readings just before
    across_a_stop: Array
    while_low: Point  # the mean over the latest rows on which head was low
    head_lost: OnFlowSquared  # while it was low
    npsh: OnFlowSquared

    def today_until(self, row: int) -> Day:
        so_far = slice(row + 1)
        day = self.earlier_today
        figures = self.rows.lines[:, so_far]
        steps = self.steps[so_far] * ~np.isnan(figures)
        totals = known_or(day.mean.lines, 0.0) * day.times.lines + known_or(figures * steps, 0.0).sum(axis=1)
        times = day.times.lines + steps.sum(axis=1)
        fall = known_or(self.fall[so_far], 0.0)
        steepest = int(known_or(self.change.deviation[so_far], 0.0).argmin())
        step = Step(self.change.at(steepest), bool(self.across_a_stop[steepest]))
        return Day(
            mean=Point(*(totals / times).tolist()),
            times=Point(*times.tolist()),
            fall=max(day.fall, float(fall.max())),
            step=step if step.change.deviation < day.step.change.deviation else day.step,
        )

    @property
    def recoveries(self) -> int:
        """How often, in recent days, head has come back by itself. Wear never does."""
        return self.recoveries_over(_LOW)

    def recoveries_over(self, least_rise: float) -> int:
        rising = [-day.drop > least_rise for day in self.last_days]
        return sum(now and not before for before, now in pairwise([False, *rising]))


def _began(history: History) -> Millis | None:
    baseline = history.recording or history.baseline
    vouched_from = baseline.start if baseline and baseline.vouched else None
    return max(filter(None, (history.overhauled_at, vouched_from)), default=None)


def _unexplained(fall: Value, duty_rise: Value) -> Value:
    """A fault takes flow with it. A deviation that falls as the duty rises is one loss, seen at two duties."""
    return np.where((duty_rise * np.sign(fall) > _OTHER_DUTY) & (np.abs(fall) < _MOST_FOR_OTHER_DUTY), 0.0, fall)


def _close_day(state: TrailState) -> None:
    if state.today.times.deviation >= _DAY_EVIDENCE:
        earlier = (state.last_days[-2:] or [state.today])[0]
        now = state.today.mean
        drop = _unexplained(earlier.mean.deviation - now.deviation, now.duty - earlier.mean.duty)
        day = replace(state.today, drop=float(drop))
        state.first_days = (*state.first_days, day)[:_FIRST_DAYS]
        state.last_days = (*state.last_days, day)
    if len(state.last_days) > _LAST_DAYS:
        oldest, *others = state.last_days
        state.last_days = tuple(others)
        steepest = max(oldest, state.steepest_before or oldest, key=lambda day: day.drop)
        state.steepest_before = None if -oldest.drop > steepest.drop / 2 else steepest
    state.today = Day()


def _points(measured: Measured, estimate: Estimate, flutter: Array) -> Point:
    model = measured.inputs.model
    ratio = measured.shaft.speed.value / model.speed
    known = measured.operation.steady & ~estimate.airbound & ~np.isnan(estimate.apparent_deviation)
    figures = Point(
        deviation=estimate.apparent_deviation,
        duty=estimate.independent_duty,
        head=estimate.head.value / scaled_head(model.typical.head, ratio),
        power_deviation=np.where(measured.direct.known, estimate.power_deviation.value, np.nan),
        flutter=flutter,
    )
    return Point(*(np.where(known, figure, np.nan) for figure in vars(figures).values()))


def _change(rows: Point, known: Array, steps: Array, means: TrailMeans) -> Point:
    """Each row less the mean of the readings just before it."""
    so_far = means.just_before.add(rows.lines, known, steps / _JUST_BEFORE)
    before = np.concatenate((means.last_just_before.lines[:, None], so_far[:, :-1]), axis=1)
    means.last_just_before = Point(*so_far[:, -1].tolist())
    change = Point(*(rows.lines - before))
    return replace(change, deviation=-_unexplained(-change.deviation, change.duty))


def _on_flow_squared(figure: Array, duty: Array, steps: Array, means: ExponentialMeans) -> OnFlowSquared:
    squared = duty**2
    terms = np.array([squared, squared**2, figure, figure * squared])
    return OnFlowSquared(*means.add(terms, ~np.isnan(figure + duty), steps / _REGRESSED_OVER))


def _usual_deviation(history: History) -> float:
    """A pump that was low at its baseline is low against the curve all the time."""
    return max(float(history.baseline.means.head.deviation), 0.0) if history.baseline else 0.0


def track_trail(
    measured: Measured, estimate: Estimate, flutter: Array, steps: Array, history: History, state: TrailState
) -> Trail:
    """`steps` is the time that each row stands for [ms]."""
    times = measured.inputs.times
    if state.day != times.item(0) // DAY:
        _close_day(state)
        state.day = times.item(0) // DAY
    if state.began != _began(history):
        state.began = _began(history)
        state.first_days = state.last_days = ()
        state.today = Day()
        state.steepest_before = None
        state.means = TrailMeans()

    rows = _points(measured, estimate, flutter)
    known = ~np.isnan(rows.deviation)
    steps = np.maximum(steps, 1)
    seen_before = state.seen_before.previous(state.seen_at.latest(times, known))
    means = state.means
    place = np.array([rows.deviation, rows.duty])
    fast, fast_duty = means.fast.add(place, known, np.minimum(steps / _FAST, 1 / _FEWEST_FAST_ROWS))
    slow, slow_duty = means.slow.add(place, known, np.minimum(times - seen_before, _LONGEST_AGEING) / _SLOW)
    low = known & (fast < _usual_deviation(history) - _LOW)

    lost = -rows.deviation * rows.head / (1 + rows.deviation)
    flow = np.where(measured.operation.steady, estimate.flow.value / measured.inputs.model.typical.flow, np.nan)
    trail = Trail(
        first_days=state.first_days,
        last_days=state.last_days,
        steepest_before=state.steepest_before,
        earlier_today=state.today,
        rows=rows,
        steps=steps,
        fall=np.where(known, _unexplained(slow - fast, fast_duty - slow_duty), np.nan),
        change=_change(rows, known, steps, means),
        across_a_stop=state.stopped_at.latest(times, measured.operation.stopped) > seen_before,
        while_low=Point(*means.while_low.add(rows.lines, low, steps / _WHILE_LOW)),
        head_lost=_on_flow_squared(np.where(low, lost, np.nan), rows.duty, steps, means.head_lost),
        npsh=_on_flow_squared(estimate.npsh.value, flow, steps, means.npsh),
    )
    state.today = trail.today_until(len(times) - 1)
    return trail
