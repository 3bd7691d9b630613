"""Flow from the level of a wet well. Inflow = dV/dt while all pumps stand, and pump flow = inflow − dV/dt.

A spell is a time in which the same pumps run. Each row has the least-squares slope of its spell so far.
"""

from dataclasses import dataclass, field

import numpy as np

from dutypoint.analytics.recurrences import LONG_AGO, ExponentialSum, Held, StageState, exponential_sums, held
from dutypoint.analytics.station.members import Member
from dutypoint.analytics.uncertainty import Uncertain, combined
from dutypoint.domain.readings import MINUTE, SECOND, Millis
from dutypoint.hydraulics.constants import Array

FILLING, SEVERAL, UNKNOWN = -1, -2, -3  # kinds of spell, beside the place of a pump that runs alone

# Assumed, all of these.
_SKIPPED = 10 * SECOND  # of a spell, while the main's column of water speeds up or comes to rest
_SHORTEST_FIT = 45 * SECOND
_MEMORY = 8 * MINUTE  # inflow changes, so the end of a long spell counts for more than its start
_LONGEST_GAP = 3 * MINUTE  # between rows: a whole run could pass unseen in a longer one
_FEWEST_READINGS = 2.6  # by weight, which three readings reach
_FEWEST_FOR_NOISE = 3.6
_FIRST_INFLOW_SIGMA = 0.12  # of the inflow, between a fill and the run that follows, until fills have shown it
_LEAST_INFLOW_SIGMA = 0.03
_FILLS_REMEMBERED = 8
_INFLOW_DRIFT = 0.005 / MINUTE
_INFLOW_STANDS = 30 * MINUTE
_FORGET = 1e3  # Numerical: an ageing that leaves nothing of the spell before
_SUMS = 11  # Numerical
_MEAN_SIZE_TO_SIGMA = 1.253  # Standard: √(π/2), for a normal distribution


@dataclass
class InflowSteps(StageState):
    was_filling: Held[bool] = held(False)
    last_fill: Held[float] = held(np.nan)
    fill_before: Held[float] = held(np.nan)
    excess: ExponentialSum = field(default_factory=ExponentialSum)  # of their σ, over that assumed at first


@dataclass
class DrawdownState(StageState):
    kind: Held[int] = held(UNKNOWN)
    began: Held[Millis] = held(LONG_AGO)
    sums: Array = field(default_factory=lambda: np.zeros(_SUMS))
    inflow: Held[float] = held(np.nan)
    inflow_sigma: Held[float] = held(np.nan)
    noise: Held[float] = held(np.nan)
    filled_at: Held[Millis] = held(LONG_AGO)
    steps: InflowSteps = field(default_factory=InflowSteps)


@dataclass(frozen=True)
class WellRows:
    """What is known of the well on each row."""

    times: Array
    elapsed: Array  # since the row before [ms]
    level: Array  # NaN except on the rows that have a new reading [m]
    volume: Array  # [m³]
    members: list[Member]


@dataclass(frozen=True)
class Spells:
    """On each row, its spell so far. Flows are in m³/s, and their σ leaves out the error of the well's volume."""

    kind: Array
    begins: Array
    rise: Array  # dV/dt; NaN until it can be fitted
    inflow: Array  # from the last fill
    outflow: Uncertain  # of the pumps that run
    level: Array  # the mean, at which that flow holds [m]
    electric_power: Array  # the mean of a pump that runs alone [W]
    speed: Array  # likewise [rad/s]


def _kinds(members: list[Member]) -> Array:
    on = np.array([member.operation.on for member in members])
    known = np.all([member.operation.known for member in members], axis=0)
    count = on.sum(axis=0)
    return np.select([~known, count == 0, count == 1], [UNKNOWN, FILLING, on.argmax(axis=0)], SEVERAL)


def _of_the_lone_pump(kind: Array, values: list[Array]) -> Array:
    return np.select([kind == place for place in range(len(values))], values, np.nan)


def _weighted(values: Array, counted: Array) -> list[Array]:
    """The two lines whose sums give the mean of what is known."""
    known = counted & ~np.isnan(values)
    return [np.where(known, values, 0.0), known]


def _inflow_unsteadiness(inflow: Array, filling: Array, state: InflowSteps) -> Array:
    """The relative σ of the inflow from one fill to the next: √(π/2) times the mean size of the latest such steps."""
    ends = state.was_filling.previous(filling) & ~filling
    this_fill = state.last_fill.latest(inflow, ends)
    fill_before = state.fill_before.previous(this_fill)
    step = np.abs(this_fill - fill_before) / np.maximum(np.abs(this_fill), np.abs(fill_before))
    counted = ends & ~np.isnan(step)
    ageing = counted / _FILLS_REMEMBERED
    excess = np.where(counted, _MEAN_SIZE_TO_SIGMA * step - _FIRST_INFLOW_SIGMA, 0.0)
    return np.maximum(_FIRST_INFLOW_SIGMA + state.excess.add(excess * -np.expm1(-ageing), ageing), _LEAST_INFLOW_SIGMA)


def fit_spells(rows: WellRows, state: DrawdownState) -> Spells:
    """Slope = S_tV/S_tt, with σ = noise/√S_tt. The level's noise is taken from the fills, which are longer."""
    times = rows.times
    flooded = ~np.isnan(rows.level) & np.isnan(rows.volume)
    kind = np.where(flooded, UNKNOWN, _kinds(rows.members))
    begins = (kind != state.kind.previous(kind)) | (rows.elapsed > _LONGEST_GAP)
    age = times - state.began.latest(times, begins)
    counted = (age >= _SKIPPED) & ~np.isnan(rows.volume) & (kind != UNKNOWN)

    seconds = age / SECOND
    fitted = [np.ones(len(times)), seconds, seconds**2, rows.volume, seconds * rows.volume, rows.volume**2, rows.level]
    power = _of_the_lone_pump(kind, [member.shaft.electric_power for member in rows.members])
    speed = _of_the_lone_pump(kind, [member.shaft.speed.value for member in rows.members])
    terms = np.array([*np.where(counted, fitted, 0.0), *_weighted(power, counted), *_weighted(speed, counted)])
    sums = exponential_sums(state.sums, terms, np.where(begins, _FORGET, rows.elapsed / _MEMORY))
    state.sums = sums[:, -1].copy()
    count, time, time_squared, volume, product, volume_squared, level, powers, powered, speeds, turning = sums

    time_spread = time_squared - time**2 / count
    covariation = product - time * volume / count
    enough = (count >= _FEWEST_READINGS) & (age >= _SHORTEST_FIT) & (kind != UNKNOWN)
    rise = np.where(enough, covariation / time_spread, np.nan)
    residuals = np.maximum(volume_squared - volume**2 / count - rise * covariation, 0.0)
    filling = (kind == FILLING) & enough
    noise = state.noise.latest(np.sqrt(residuals / (count - 2)), filling & (count >= _FEWEST_FOR_NOISE))
    rise_sigma = noise / np.sqrt(time_spread)

    inflow = state.inflow.latest(rise, filling)
    since_fill = times - state.filled_at.latest(times, filling)
    inflow = np.where(since_fill <= _INFLOW_STANDS, inflow, np.nan)
    since_then = combined(_inflow_unsteadiness(inflow, filling, state.steps), _INFLOW_DRIFT * since_fill)
    inflow_sigma = combined(state.inflow_sigma.latest(rise_sigma, filling), inflow * since_then)
    return Spells(
        kind=kind,
        begins=begins,
        rise=rise,
        inflow=inflow,
        outflow=Uncertain(inflow - rise, combined(inflow_sigma, rise_sigma)).only(kind != FILLING),
        level=level / count,
        electric_power=np.where(powered >= 1, powers / powered, np.nan),
        speed=np.where(turning >= 1, speeds / turning, np.nan),
    )
