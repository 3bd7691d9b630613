"""Rows on which the curve, or a meter, cannot be trusted. Flow, head and power are normalised."""

from typing import NamedTuple

import numpy as np

from dutypoint.analytics.flow.normalised_point import NormalisedPoint
from dutypoint.analytics.measurement.head import Gauged
from dutypoint.analytics.model import PumpModel
from dutypoint.analytics.quality.inputs import Inputs
from dutypoint.analytics.uncertainty import Uncertain, known_or
from dutypoint.hydraulics.affinity import scaled_head
from dutypoint.hydraulics.constants import Array, Value
from dutypoint.hydraulics.suction import npshr_from_suction_specific_speed

# Assumed, all of these.
STARVED_WITHIN = 0.7  # m of NPSHr, which is itself a 3% drop in head
_STARVED_RATIO = 1.2
_MOST_DUTY_BY_HEAD = 1.15  # cavitation lowers head just as a high flow does
_LITTLE_HEAD = 0.5
_HARDLY_ANY_HEAD = 0.1
_OF_RUNOUT_HEAD = 0.3
_LITTLE_FLOW = 0.25
_NO_LOAD = 0.75  # of the least power on the curve
_FAR_APART = 0.4  # in duty
_DUTY_SIGMAS = 3.0
_LEAST_DELIVERED = 0.4  # of the impeller's flow, however worn the rings
_POWER_AGREES = 0.05
_AGREEING_SIGMAS = 2.5
_DISAGREEING_SIGMAS = 5.0
_NPSH_SIGMAS = 2.0
_MAKES_HEAD = 0.6  # of the curve's
_FULL_HEAD = 0.97  # which is the drop that defines NPSHr
_BREAKS_DOWN = 0.5  # of NPSHr, below which no pump keeps its full head


def low_submergence(inputs: Inputs) -> Array:
    return inputs["suction_level"] < (inputs.model.pump.minimum_submergence or -np.inf)


def impossible_npsh(npsh: Uncertain, head_fraction: Value, required: Value = np.nan) -> Array:
    """Below no NPSH the liquid would be vapour, and far below NPSHr head breaks down. Head shows it has not."""
    most = npsh.value + _NPSH_SIGMAS * npsh.sigma
    boiling = (most < 0) & (head_fraction > _MAKES_HEAD)
    return boiling | ((npsh.value < _BREAKS_DOWN * required) & (head_fraction > _FULL_HEAD))


class SuctionRegime(NamedTuple):
    starved: Array  # near enough to NPSHr for cavitation to lower the head
    impossible: Array  # so that the site file or an instrument is wrong, and NPSH is not known


def suction(model: PumpModel, gauged: Gauged, point: NormalisedPoint, full_head_npsh: float | None) -> SuctionRegime:
    """An NPSH that was impossible at full head stays so as the pump wears, unless it falls clearly further."""
    assert model.curve
    by_head = np.minimum(known_or(point.duty_by_head, 1.0), _MOST_DUTY_BY_HEAD)
    unmetered = np.isnan(point.direct_duty.value)
    duty = np.where(unmetered, by_head, point.direct_duty.value)
    if model.curve.npshr:
        required = point.table.at(point.table.npshr, duty)
    else:
        required = npshr_from_suction_specific_speed(model.speed, model.typical.flow / model.curve.impeller_eyes)
    required = scaled_head(required, point.scale.ratio)
    available = gauged.npsh_with_sigma(duty * point.scale.flow)
    starved = available.value < np.maximum(_STARVED_RATIO * required, required + STARVED_WITHIN)
    if not starved.any():
        return SuctionRegime(starved, starved)
    # Head alone always fits some flow, so it cannot show that head is full.
    tested = np.where(unmetered | (model.curve.npshr is None), np.nan, required)
    impossible = impossible_npsh(available, point.measured_head(duty) / point.curve_head(duty), tested)
    if full_head_npsh is not None:
        impossible |= starved & (available.value > full_head_npsh - available.sigma / 2 - STARVED_WITHIN)
    return SuctionRegime(starved & ~impossible, impossible)


def airbound(point: NormalisedPoint, unloaded: Array) -> Array:
    """Little head, without the large flow or the high power that running out would show."""
    table = point.table
    head = np.abs(point.head.value)
    little_head = head < _LITTLE_HEAD
    if not little_head.any():
        return little_head
    duty = point.direct_duty.value
    power = point.power.value
    # A meter at zero beside a motor at full load is a failed meter on a pump that runs out.
    loaded = power > (table.power_span.least + table.power_span.most) / 2
    no_flow = (duty < _LITTLE_FLOW) & ~loaded
    no_load = (unloaded | (power < _NO_LOAD * table.power_span.least)) & ~(duty >= _LITTLE_FLOW)
    unwitnessed = np.isnan(duty) & (np.isnan(power) | (not table.has_power))
    no_head = head < min(_HARDLY_ANY_HEAD, _OF_RUNOUT_HEAD * table.head_at(table.tested.most))
    return (little_head & (no_flow | no_load)) | (unwitnessed & no_head)


def contradicted(point: NormalisedPoint) -> Array:
    """Head and power agree on one flow, and the direct flow lies further from it than leakage could put it."""
    direct = point.direct_duty
    far = np.abs(direct.value - point.duty_by_head) > _FAR_APART + _DUTY_SIGMAS * direct.sigma
    if not far.any():
        return far
    beyond_leakage = (direct.value > point.duty_by_head) | (direct.value < _LEAST_DELIVERED * point.duty_by_head)
    gap_at_head = np.abs(point.power.value - point.curve_power(point.duty_by_head))
    gap_at_direct = np.abs(point.power.value - point.curve_power(direct.value))
    agrees_with_head = gap_at_head < _POWER_AGREES + _AGREEING_SIGMAS * point.power_gap_sigma
    return far & beyond_leakage & agrees_with_head & (gap_at_direct > _DISAGREEING_SIGMAS * point.power_gap_sigma)
