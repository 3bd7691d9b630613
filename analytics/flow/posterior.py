"""Bayesian inference on a grid of duties, which copes with flat, peaking and drooping curves alike.

posterior(duty) ∝ prior(duty) × likelihood(heat balance) × likelihood(power) × likelihood(head)

All is normalised. The grid has a line for each duty and a column for each row, in single precision.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dutypoint.analytics.curve_table import TABLE_POINTS
from dutypoint.analytics.model import PumpModel, once_per_model
from dutypoint.analytics.uncertainty import Bounded
from dutypoint.hydraulics import viscosity
from dutypoint.hydraulics.constants import Array, Value

GRID_END = 1.25  # Assumed: the greatest duty weighed, over the last one tested
_PRIOR_BEYOND_THE_CURVE = 0.3  # Assumed: a pump is seldom found there, so the evidence has to be the stronger
_LEAST_HEAD_SCALE = 0.5  # Assumed: where the curve's head is lower, wear still takes as much as it would from this
_BRANCH_CENTRE = -0.1  # Assumed: a head from 46% under the curve to 26% over allows a duty, and says no more
_BRANCH_REACH = 0.36  # Assumed
_STUDENT_SCALE = 4.81  # Standard: ν·s² for ν = 7 and s = 1.96/2.365, which gives Student's t a normal's 95% interval
_CELLS = 72  # Numerical: over the whole curve
_SIGMAS_IN_A_CELL = 3  # Numerical
_DIRECT_CELLS = 24  # Numerical: around a direct flow
_DIRECT_REACH = 4.0  # Numerical: σ either side of a direct flow
_CELLS_AT_ONCE = 40_000  # Numerical: so that the grid stays in the processor's cache
_FAR_OUTSIDE = 30.0  # Numerical: its eighth power still fits single precision
_QUANTILES = np.array([[0.5], [0.025], [0.975]], dtype=np.float32)  # Standard: the median and the central 95%


@dataclass(frozen=True)
class Evidence:
    """A value for each row, or one for all; NaN where it says nothing."""

    head: Value  # without the part that is `head_coefficient` times duty squared
    head_sigma: Value
    head_coefficient: Value
    flow_factor: Value  # C_Q
    power: Value
    power_sigma: Value  # absolute
    curve_power_sigma: Value  # relative
    power_offset: Value  # these two correct power for the posterior that uses head, and for no other
    power_variance_left: Value
    direct_duty: Value
    direct_sigma: Value
    energy: Value  # a heat balance, duty × energy = 1
    energy_sigma: Value
    balance_sigma: Value
    sound_weight: Value  # the prior on wear
    sound_deviation: Value
    sound_sigma: Value
    worn_deviation: Value
    worn_sigma: Value

    def of_rows(self, rows: Array) -> "Evidence":
        parts = {name: value[rows] if np.ndim(value) else value for name, value in vars(self).items()}
        return Evidence(**{name: np.asarray(part, dtype=np.float32) for name, part in parts.items()})


class Posteriors(NamedTuple):
    duty: Bounded  # from all the evidence
    independent: Bounded  # from the evidence other than head, so that it can judge head


@dataclass(frozen=True)
class _CurveLines:
    head: Array
    head_variance: Array
    power: Array
    power_variance: Array


@once_per_model
def _curve_lines(model: PumpModel) -> _CurveLines:
    """A cell's own width is added to the variances, so that a sharp peak cannot fall between two cells."""
    table = model.table
    assert table
    cell_sigma = GRID_END * table.tested.most / _CELLS / _SIGMAS_IN_A_CELL

    def single(line: Array) -> Array:
        return np.nan_to_num(line, nan=1.0).astype(np.float32)

    def variance(line: Array, sigma: Array) -> Array:
        return single(sigma**2 + (np.gradient(line, table.duty) * cell_sigma) ** 2)

    return _CurveLines(
        head=single(table.head),
        head_variance=variance(table.head, table.head_sigma),
        power=single(table.power),
        power_variance=variance(table.power, table.power_sigma),
    )


def _curve_at(model: PumpModel, duty: Array, flow_factor: Array) -> _CurveLines:
    assert model.table
    lines = _curve_lines(model)
    nearest = np.rint(duty * float((TABLE_POINTS - 1) / model.table.duty[-1])).astype(np.intp)
    head_factor = viscosity.head_factor(flow_factor, np.abs(duty)) if np.any(flow_factor != 1) else 1.0
    return _CurveLines(
        head=lines.head.take(nearest, mode="clip") * head_factor,
        head_variance=lines.head_variance.take(nearest, mode="clip"),
        power=lines.power.take(nearest, mode="clip") * head_factor,
        power_variance=lines.power_variance.take(nearest, mode="clip"),
    )


def student(residual: Value, variance: Value) -> Value:
    """(1 + r²/(4.81·σ²))⁻⁴: the shape of Student's t with 7 degrees of freedom. Its tails forgive one bad source.

    >>> round(float(student(1.96, 1.0)), 3)
    0.096
    """
    return np.square(np.square(variance / (variance + residual**2 / _STUDENT_SCALE)))


def _where_known(reading: Array, likelihood: Array) -> Array:
    unknown = np.isnan(reading)
    return np.where(unknown, np.float32(1), likelihood) if unknown.any() else likelihood


def _balance_likelihood(given: Evidence, duty: Array) -> Array:
    """Of the gap duty × energy − 1, which is zero where the heat carried away matches the shaft power."""
    variance = (duty * given.energy_sigma) ** 2 + given.balance_sigma**2
    return _where_known(given.energy, student(duty * given.energy - 1, variance))


def _power_likelihood(given: Evidence, curve: _CurveLines, offset: Value = 0.0, variance_left: Value = 1.0) -> Array:
    """Of the gap P − P_curve(duty), whose variance is the sum of the curve's and the reading's."""
    variance = curve.power_variance + (given.curve_power_sigma * curve.power) ** 2 + given.power_sigma**2
    likelihood = student(given.power - offset - curve.power, variance * variance_left) / np.sqrt(variance)
    return _where_known(given.power, likelihood)


def _head_likelihood(given: Evidence, curve: _CurveLines, measured: Array) -> Array:
    """Summed over the pump's being sound or worn."""
    without_wear = curve.head_variance + given.head_sigma**2
    scale = np.maximum(curve.head, _LEAST_HEAD_SCALE)

    def if_deviating(deviation: Array, sigma: Array) -> Array:
        variance = without_wear + (sigma * scale) ** 2
        return student(measured - curve.head * (1 + deviation), variance) / np.sqrt(variance)

    sound = given.sound_weight * if_deviating(given.sound_deviation, given.sound_sigma)
    worn = (1 - given.sound_weight) * if_deviating(given.worn_deviation, given.worn_sigma)
    return _where_known(given.head, sound + worn)


def _branch_likelihood(given: Evidence, curve: _CurveLines, measured: Array) -> Array:
    """1/(1 + x⁸), which is level over a wide band: head only picks the branch of a peaking power curve."""
    deviation = (measured - curve.head) / np.maximum(curve.head, _LEAST_HEAD_SCALE)
    outside = np.minimum(np.abs(deviation - _BRANCH_CENTRE) / _BRANCH_REACH, _FAR_OUTSIDE)
    return _where_known(given.head, 1 / (1 + np.square(np.square(np.square(outside)))))


def _quantiles(weights: Array) -> Array:
    """The median and the 95% interval of each column, as fractions of the grid's width."""
    cumulative = weights.cumsum(axis=0)
    wanted = _QUANTILES * cumulative[-1]
    cell = np.count_nonzero(cumulative[:-1] < wanted[:, None], axis=1)
    column = np.arange(weights.shape[1])
    return (cell + 1 - (cumulative[cell, column] - wanted) / weights[cell, column]) / len(weights)


def _infer(model: PumpModel, given: Evidence, around_direct: bool) -> tuple[Array, Array]:
    """The quantiles of duty with head, and without."""
    assert model.table
    cells = _DIRECT_CELLS if around_direct else _CELLS
    centres = (np.arange(cells, dtype=np.float32)[:, None] + 0.5) / cells
    if around_direct:
        start = given.direct_duty - _DIRECT_REACH * given.direct_sigma
        width = 2 * _DIRECT_REACH * given.direct_sigma
        duty = start + width * centres
        prior = np.exp(-(((2 * centres - 1) * _DIRECT_REACH) ** 2) / 2)
    else:
        start = 0.0
        width = float(GRID_END * model.table.tested.most)
        duty = width * centres
        prior = np.where(duty > model.table.tested.most, _PRIOR_BEYOND_THE_CURVE, 1.0).astype(np.float32)
    curve = _curve_at(model, duty, given.flow_factor)
    use_head = model.allows("head")

    weights = prior * np.ones_like(given.head)
    if not np.isnan(given.energy).all():
        weights = weights * _balance_likelihood(given, duty)
    with_head = without_head = weights
    if not np.isnan(given.power).all():
        with_head = without_head = weights * _power_likelihood(given, curve)
        if use_head and given.power_variance_left.min() < 1:
            with_head = weights * _power_likelihood(given, curve, given.power_offset, given.power_variance_left)
    measured = given.head + given.head_coefficient * duty**2
    if use_head:
        with_head = with_head * _head_likelihood(given, curve, measured)
    if not around_direct:
        without_head = without_head * _branch_likelihood(given, curve, measured)
    return start + width * _quantiles(with_head), start + width * _quantiles(without_head)


def posteriors(model: PumpModel, evidence: Evidence, rows: Array) -> Posteriors:
    """On the marked rows; NaN on the others."""
    duty = np.full((3, len(rows)), np.nan)
    independent = np.full((3, len(rows)), np.nan)
    has_direct = ~np.isnan(evidence.direct_duty)
    for around_direct in (True, False):
        chosen = np.flatnonzero(rows & (has_direct == around_direct))
        at_once = _CELLS_AT_ONCE // (_DIRECT_CELLS if around_direct else _CELLS)
        for first in range(0, len(chosen), at_once):
            part = chosen[first : first + at_once]
            duty[:, part], independent[:, part] = _infer(model, evidence.of_rows(part), around_direct)
    return Posteriors(Bounded(*duty), Bounded(*independent))
