"""The pump's lasting condition: deviations averaged over running time, against the curve and the baseline."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analytics.degradation.baseline import Baseline, sample_rows
from dutypoint.analytics.degradation.history import History, RecentMean
from dutypoint.analytics.degradation.means import Deviations, Mean, change_since
from dutypoint.analytics.performance.estimate import Estimate, Measured
from dutypoint.analytics.performance.without_curve import learns_its_curve
from dutypoint.analytics.recurrences import exponential_sums
from dutypoint.analytics.uncertainty import Uncertain, combined, known_or, mean_of_known
from dutypoint.domain.readings import SECOND
from dutypoint.hydraulics.constants import Array, Value

_WANDERING_LOSS = 2 / 3  # Assumed: of undeclared friction, as σ; in a shared main it changes with every other pump
_LEARNED_SIGMA = 0.005  # Assumed: of a baseline about the curve that is fitted to it
_NO_SMOOTHING = 1e-6  # Numerical: ms


@dataclass(frozen=True)
class Lasting:
    """One deviation, held through rows that are no evidence of it."""

    evidence: Array
    shop: Uncertain  # against the curve
    baseline: Uncertain


@dataclass(frozen=True)
class Condition:
    head: Lasting
    efficiency: Lasting
    baseline: Baseline | None
    rows: Deviations  # each row as a mean of its own
    recording: bool  # a baseline that someone vouched for is being taken
    row_change: Uncertain  # each row's own head against the baseline

    @property
    def known_sound(self) -> bool:
        """Whether someone vouched for the pump at its baseline."""
        return self.baseline is not None and self.baseline.vouched


def _as_means(measured: Measured, estimate: Estimate, steps: Array) -> Deviations:
    """Each row as a mean of its own, over the time that it stands for."""
    time = np.where(steps > 0, steps, SECOND)
    log_speed = np.log(measured.shaft.speed.value / measured.inputs.model.speed)

    def of(deviation: Array, sigma: Array) -> Mean:
        evidence = np.where(np.isfinite(deviation + sigma), time, 0.0)
        return Mean(evidence, deviation, sigma, estimate.independent_duty, log_speed)

    efficiency = estimate.efficiency_deviation
    return Deviations(of(estimate.deviation.value, estimate.deviation_sigma), of(efficiency.value, efficiency.sigma))


def _as_learned(measured: Measured, estimate: Estimate, rows: Deviations, steps: Array) -> Deviations:
    """For a baseline that a curve is learned from: every steady row counts, and lies on that curve."""
    believed = ~np.isnan(measured.gauged.head.value) & ~estimate.starved & ~estimate.disputed & ~estimate.airbound
    evidence = np.where(measured.operation.steady & believed, np.maximum(steps, SECOND), 0.0)
    none = np.zeros(len(steps))
    on_the_curve = Mean(evidence, none, none + _LEARNED_SIGMA, none + 1.0, known_or(rows.head.log_speed, 0.0))
    return Deviations(on_the_curve, on_the_curve)


@dataclass(frozen=True)
class _Reference:
    """The baseline's mean of one deviation, and what has moved since that is not the pump."""

    mean: Mean
    wander: Value  # σ
    learned: bool  # the deviations are from the baseline's own curve already

    def change(self, now: Mean) -> Uncertain:
        if not self.mean.evidence > 0:
            return Uncertain.unknown(len(now.deviation))
        change = Uncertain(now.deviation, now.sigma) if self.learned else change_since(self.mean, now)
        return change.widened(self.wander)


def _lasting(rows: Mean, recent: RecentMean, smoothing: float, reference: _Reference) -> Lasting:
    """The exponentially weighted mean. Its σ is that of the biases, and the standard error of the rows' scatter."""
    evidence = rows.evidence > 0
    if not (recent.rows or evidence.any()):
        unknown = Uncertain.unknown(len(evidence))
        return Lasting(evidence, unknown, unknown)
    ageing = rows.evidence / max(smoothing, _NO_SMOOTHING)
    now = Mean.from_sums(exponential_sums(recent.mean.sums, rows.sums, ageing))
    squares, count = exponential_sums(
        np.array([recent.sum_of_squares, recent.rows]),
        np.array([np.where(evidence, rows.evidence * rows.deviation**2, 0.0), evidence]),
        ageing,
    )
    recent.mean = now.at(-1)
    recent.sum_of_squares = squares.item(-1)
    recent.rows = count.item(-1)
    scatter = np.sqrt(np.maximum(squares / now.evidence - now.deviation**2, 0.0) / count)
    shop = Uncertain(now.deviation, combined(now.sigma, scatter))
    return Lasting(evidence, shop, reference.change(now).widened(scatter))


def _wander(measured: Measured, estimate: Estimate, rows: Mean, smoothing: float, history: History) -> Value:
    """The σ of what does not cancel against the baseline: friction in a shared main, and the supply's voltage."""
    lines = measured.gauged.lines
    in_the_main = _WANDERING_LOSS * lines.undeclared_loss * lines.through_a_main
    if not np.ndim(measured.shaft.supply_shift):
        return in_the_main
    shifts = np.where(rows.evidence > 0, estimate.supply_shift, np.nan)
    now = history.supply_shift.over_time(shifts, rows.evidence, smoothing)
    then = mean_of_known(history.baseline.sample.column("supply_shift")) if history.baseline else np.nan
    return combined(in_the_main, known_or(now, 0.0) - known_or(then, 0.0))


def track_condition(
    measured: Measured, estimate: Estimate, steps: Array, smoothing: float, history: History
) -> Condition:
    """`steps` is the time that each row stands for, and `smoothing` the averaging time, both in milliseconds."""
    rows = _as_means(measured, estimate, steps)
    history.today = history.today.plus(rows)
    if history.recording or history.learning:
        taken = _as_learned(measured, estimate, rows, steps) if learns_its_curve(measured.inputs.model) else rows
        sample = sample_rows(measured.inputs, estimate, taken.head.evidence > 0)
        history.recording = history.recording and history.recording.plus(taken, sample)
        history.learning = history.learning and history.learning.plus(taken, sample)

    then = history.baseline.means if history.baseline else Deviations()
    wander = _wander(measured, estimate, rows.head, smoothing, history)
    head = _Reference(then.head, wander, estimate.learned)
    efficiency = _Reference(then.efficiency, wander, estimate.learned)
    return Condition(
        head=_lasting(rows.head, history.recent_head, smoothing, head),
        efficiency=_lasting(rows.efficiency, history.recent_efficiency, smoothing, efficiency),
        baseline=history.baseline,
        rows=rows,
        recording=any(one and one.vouched for one in (history.recording, history.learning)),
        row_change=head.change(rows.head),
    )
