"""Where on its curve a centrifugal pump runs: the posterior, widened or withheld where the readings do not fit."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analytics.flow.normalised_point import NormalisedPoint
from dutypoint.analytics.flow.posterior import GRID_END, Evidence, posteriors
from dutypoint.analytics.flow.prior import WearPrior
from dutypoint.analytics.flow.temperature_rise import HeatBalance
from dutypoint.analytics.model import PumpModel
from dutypoint.analytics.uncertainty import Z95, Bounded, Uncertain, combined, known_or
from dutypoint.hydraulics.constants import Array

# Assumed, all of these.
_WEAR_ON_POWER = 0.04  # σ: wear moves power too, so beside a direct flow it counts for little
_CAVITATION_ON_POWER = 0.6  # σ, for each fraction of head that cavitation has taken
_LEAST_CAVITATION_LOSS = 0.03  # of head, as at NPSHr
_TYPICAL_CAVITATION_LOSS = 0.1
_MOST_WEAR = 0.3  # of head; a greater loss is a residual
_WIDEN_BEYOND = 2.0  # σ of residual
_WITHHOLD_BEYOND = 7.0
_VAGUE = 0.85  # of the grid: an interval this wide says nothing


@dataclass(frozen=True)
class OperatingPoint:
    duty: Bounded  # flow over the typical flow at this speed
    independent: Bounded  # the same from the evidence other than head
    inferred: Array  # there was something to weigh
    by_head: Array
    by_power: Array
    by_balance: Array
    vague: Array
    head_fraction: Array  # of the curve's head at this duty
    residual: Array  # normalised: the distance from the curve in σ, after allowing for wear
    power_deviation: Uncertain  # from the curve at this duty
    excess_power: Uncertain  # over the curve's peak


def _curve_power_sigma(point: NormalisedPoint, starved: Array) -> Array:
    """Relative: the curve's own, and what wear and cavitation may do to power."""
    sigma = combined(point.curve_power_sigma, _WEAR_ON_POWER * ~np.isnan(point.direct_duty.value))
    if not (starved.any() and point.table.has_power):
        return sigma
    duty = point.table.duty_at_power(point.power.value)
    lost = known_or(1 - point.measured_head(duty) / point.curve_head(duty), _TYPICAL_CAVITATION_LOSS)
    return combined(sigma, starved * _CAVITATION_ON_POWER * np.clip(lost, _LEAST_CAVITATION_LOSS, 1.0))


def _evidence(
    model: PumpModel, point: NormalisedPoint, balance: HeatBalance | None, starved: Array, prior: WearPrior
) -> Evidence:
    energy = balance.energy.times(point.scale.flow / balance.power.value) if balance else Uncertain(np.nan, np.nan)
    wear = prior.allowing_for_cavitation(starved)
    return Evidence(
        head=point.head.value,
        head_sigma=point.head.sigma,
        head_coefficient=point.head_coefficient,
        flow_factor=point.scale.flow_factor,
        power=point.power.value if model.allows("power") and point.table.has_power else np.nan,
        power_sigma=point.power.sigma,
        curve_power_sigma=_curve_power_sigma(point, starved),
        power_offset=point.power_correction.offset,
        power_variance_left=point.power_correction.variance_left,
        direct_duty=point.direct_duty.value,
        direct_sigma=point.direct_duty.sigma,
        energy=energy.value,
        energy_sigma=energy.sigma,
        balance_sigma=balance.power.relative_sigma if balance else np.nan,
        sound_weight=wear.sound_weight,
        sound_deviation=wear.sound.deviation,
        sound_sigma=combined(wear.sound.sigma, model.head_sigma),
        worn_deviation=wear.worn.deviation,
        worn_sigma=combined(wear.worn.sigma, model.head_sigma * ~starved),
    )


def _head_residual(model: PumpModel, point: NormalisedPoint, duty: Array, starved: Array) -> Array:
    """In σ: the part of the gap to the curve's head that neither wear nor cavitation explains."""
    measured = point.measured_head(duty)
    expected = point.curve_head(duty)
    explained = expected * np.clip(measured / expected, np.where(starved, 0.0, 1 - _MOST_WEAR), 1.0)
    sigma = combined(point.head.sigma, model.head_sigma * expected, point.table.at(point.table.head_sigma, duty))
    return (measured - explained) / sigma


def _widened(duty: Bounded, residual: Array, excess_power: Array, leakage: float) -> Bounded:
    """For a duty that rests on the curve. Power over its peak shows that the pump is not the curve's."""
    stretch = np.maximum(1.0, residual / _WIDEN_BEYOND)
    median = duty.value
    stretched = Bounded(median, median + stretch * (duty.low - median), median + stretch * (duty.high - median))
    beyond = 2 * np.maximum(excess_power, 0.0)
    wide = stretched.widened(combined(leakage, beyond), beyond)
    return Bounded(median, np.maximum(wide.low, 0.0), wide.high)


def _down_to_the_direct_flow(model: PumpModel, duty: Bounded, direct: Uncertain, leakage: float) -> Bounded:
    """Head and power show the impeller's flow, so leakage may lie between their lower bound and a direct flow's.

    Beside an automatic bypass, any amount of it passes for the bypass being wide open.
    """
    bypass = model.pump.bypass
    most = np.inf if bypass and bypass.type == "automatic" else leakage
    return duty._replace(low=np.fmin(duty.low, np.maximum(direct.value - Z95 * direct.sigma, duty.low - most)))


def operating_point(
    model: PumpModel,
    point: NormalisedPoint,
    balance: HeatBalance | None,
    pumping: Array,
    starved: Array,
    prior: WearPrior,
) -> OperatingPoint:
    table = point.table
    evidence = _evidence(model, point, balance, starved, prior)
    direct = ~np.isnan(point.direct_duty.value)
    by_head = ~np.isnan(point.head.value) & model.allows("head")
    by_power = pumping & ~np.isnan(evidence.power)
    by_balance = pumping & ~np.isnan(evidence.energy)
    inferred = pumping & (point.scale.flow > 0) & (direct | by_power | by_head | by_balance)
    duty, independent = posteriors(model, evidence, inferred)

    curve_power = point.curve_power(duty.value)
    power_sigma = combined(point.power_gap_sigma, table.at(table.power_sigma, duty.value))
    power_residual = (point.power.value - point.power_correction.offset - curve_power) / power_sigma
    residual = combined(
        np.where(by_head, _head_residual(model, point, duty.value, starved), 0.0),
        np.where(by_power & ~direct, power_residual, 0.0),
    )
    of_peak = point.power.times(1 / table.power_span.most)
    duty = duty.replaced(~direct, _widened(duty, residual, np.where(by_power, of_peak.value - 1, 0.0), prior.leakage))
    duty = _down_to_the_direct_flow(model, duty, point.direct_duty, prior.leakage)
    lost = ~direct & (residual > _WITHHOLD_BEYOND)
    vague = ~direct & ~lost & (duty.width > _VAGUE * GRID_END * table.tested.most)
    return OperatingPoint(
        duty=duty.only(~lost & ~vague),
        independent=independent,
        inferred=inferred,
        by_head=by_head,
        by_power=by_power,
        by_balance=by_balance,
        vague=vague,
        head_fraction=point.measured_head(duty.value) / point.curve_head(duty.value),
        residual=np.where(inferred, residual, np.nan),
        power_deviation=Uncertain(point.power.value / curve_power - 1, power_sigma / curve_power),
        excess_power=Uncertain(of_peak.value - 1, of_peak.sigma),
    )
