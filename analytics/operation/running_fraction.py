"""The fraction f of a row's interval for which the pump ran, as the one that brings the row nearest to the curve.

Each of head, flow, power and speed reads f times its running value, and 1 − f times its value at rest.
"""

from dataclasses import dataclass, replace

import numpy as np

from dutypoint.analytics.flow.affinity_scaling import affinity_scaling
from dutypoint.analytics.measurement.head import Gauged
from dutypoint.analytics.measurement.shaft import POWER_SIGNALS, shaft_of
from dutypoint.analytics.quality.inputs import Inputs
from dutypoint.analytics.uncertainty import combined
from dutypoint.hydraulics.constants import Array, Value
from dutypoint.hydraulics.liquid import Liquid

_FRACTIONS = np.geomspace(0.97, 0.03, 72)  # Numerical: 5% apart
_MIXED = {"flow", "speed", "frequency", *POWER_SIGNALS}  # beside head
# Assumed, all of these.
_HEAD_SIGMA = 0.035  # of the typical head
_POWER_SIGMA = 0.02
_FITS_BETTER = 4.0  # in χ²
_FITS = 16.0
_PART_UNMETERED = 0.85  # the greatest f that is believed with no flow
_PLAINLY_FLOWING = 0.3  # of the typical flow
_LOW_POWER = -0.02  # wear lowers head too, but not power


@dataclass(frozen=True)
class Known:
    """What earlier rows have shown."""

    head_deviation: float  # how far the pump lies from its curve when it runs
    head_at_rest: Array
    means: Array  # the rows are means, or it is too early to know, and they still change


@dataclass(frozen=True)
class RunningFraction:
    fraction: Array
    is_part: Array  # it fits, and clearly better than a whole row does
    is_whole: Array  # it fits as it was read


@dataclass(frozen=True)
class _Misfit:
    chi_squared: Array
    duty: Array
    head: Array  # in σ
    power: Array  # against the curve at the measured flow, as a fraction


def _misfit(inputs: Inputs, liquid: Liquid, head: Array) -> _Misfit:
    """From the curve. With no flow, power says where on the curve to look."""
    model = inputs.model
    table = model.table
    assert table
    shaft = shaft_of(inputs)
    scale = affinity_scaling(model, liquid, shaft.speed.value)
    power = shaft.power.times(1 / scale.power)
    metered = inputs["flow"] / scale.flow
    duty = np.where(np.isnan(metered), table.duty_at_power(power.value), metered)
    of_head = (head / scale.head - table.head_at(duty)) / _HEAD_SIGMA
    of_power = (power.value - table.power_at(duty)) / combined(_POWER_SIGMA, model.power_sigma, power.sigma)
    chi_squared = np.where(shaft.unloaded, np.inf, np.nan_to_num(of_head**2) + np.nan_to_num(of_power**2))
    return _Misfit(chi_squared, duty, of_head, power.value / table.power_at(metered) - 1)


def _as_if_whole(inputs: Inputs, gauged: Gauged, rows: Array, known: Known) -> Array:
    """χ² of these rows, with a line for each running fraction."""

    def repeated(values: Value) -> Array:
        return np.tile(np.broadcast_to(values, rows.shape)[rows], len(_FRACTIONS))

    fractions = _FRACTIONS.repeat(np.count_nonzero(rows))
    mixed = _MIXED if inputs.model.drive else _MIXED - {"frequency"}  # the mains keep theirs
    values = {name: repeated(column) / (fractions if name in mixed else 1.0) for name, column in inputs.values.items()}
    whole = Inputs(inputs.model, repeated(inputs.times), values)
    liquid = Liquid(**{name: repeated(value) for name, value in vars(gauged.liquid).items()})
    at_rest = repeated(known.head_at_rest)
    head = repeated(gauged.head.value)
    head = head + (head - np.nan_to_num(at_rest)) * (1 / fractions - 1)
    head = (head + gauged.head_coefficient * np.nan_to_num(whole["flow"]) ** 2) / (1 + known.head_deviation)
    misfit = _misfit(whole, liquid, head)
    # Until a whole row at rest has been seen, the head at rest may be anything, and so may the head that it implies.
    flows = repeated(known.means) & np.isnan(at_rest) & (misfit.duty > _PLAINLY_FLOWING)
    chi_squared = np.where(flows & (misfit.head > 0), misfit.chi_squared - misfit.head**2, misfit.chi_squared)
    return chi_squared.reshape(len(_FRACTIONS), -1)


def fit_running_fraction(inputs: Inputs, gauged: Gauged, candidates: Array, known: Known) -> RunningFraction:
    as_read = _misfit(inputs, gauged.liquid, gauged.head_at(np.nan_to_num(inputs["flow"])) / (1 + known.head_deviation))
    draws_its_power = (as_read.power > _LOW_POWER) & (not inputs.model.drive)
    rows = candidates & (as_read.chi_squared > _FITS_BETTER) & ~draws_its_power
    fit = RunningFraction(np.ones(len(rows)), np.zeros(len(rows), dtype=bool), as_read.chi_squared <= _FITS_BETTER)
    if rows.any():
        misfits = _as_if_whole(inputs, gauged, rows, known)
        least = misfits.min(axis=0)
        fit.fraction[rows] = _FRACTIONS[misfits.argmin(axis=0)]
        fit.is_part[rows] = (as_read.chi_squared[rows] - least > _FITS_BETTER) & (least < _FITS)
    # Without a flow, a little off both head and power is what wear looks like.
    return replace(fit, is_part=fit.is_part & (~np.isnan(inputs["flow"]) | (fit.fraction < _PART_UNMETERED)))
