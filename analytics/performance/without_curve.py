"""Estimates for a centrifugal pump with no curve of its own, against the one learned from its baseline."""

from dataclasses import replace

import numpy as np

from dutypoint.analytics.flow.methods import METHODS
from dutypoint.analytics.learned_curve import LearnedCurve, ScaledPoints
from dutypoint.analytics.model import PumpModel, once_per_model
from dutypoint.analytics.notes import Note
from dutypoint.analytics.performance.estimate import Estimate, Measured, efficiency_of
from dutypoint.analytics.performance.regime import STARVED_WITHIN, impossible_npsh, low_submergence
from dutypoint.analytics.uncertainty import Bounded, Uncertain, combined, known_or
from dutypoint.hydraulics.affinity import scaled_flow, scaled_head, scaled_power
from dutypoint.hydraulics.constants import Array

# Assumed, all of these.
_ROUGH_POWER = 0.05  # σ of a curve
_NEAR = 0.12  # in duty
_RISING_POWER = 0.2  # the fraction of power gained for each fraction of flow
_SLOPE_SIGMA = 0.25  # relative
_ESTIMATED_SLOPE_SIGMA = 0.5
_DRIFT = 0.25  # of an instrument's bias: the rest was there at the baseline too, and is in the learned curve
_SPEED_SIGMA = 0.03  # of head, for each unit of ln(speed over the baseline's)
_LEAST_NPSHR = 1.0  # m
_LITTLE_HEAD = 0.3  # of the baseline's
_LITTLE_FLOW = 0.25
_MOST_WEAR = -0.6


@once_per_model
def learns_its_curve(model: PumpModel) -> bool:
    """With no curve. Also with no flow of its own, and a curve that is too rough to place it, as a catalogue's is."""
    pump = model.pump
    if pump.curve is None:
        return pump.displacement is None
    station = model.station
    metered = (model.has("flow") and not model.sensorless) or (station and (station.meter or station.wet_well))
    rough = pump.curve.estimated or (pump.curve.grade is not None and model.power_sigma > _ROUGH_POWER)
    return rough and not (metered or pump.valve or pump.spot_readings)


def head_on_power(model: PumpModel, duty: float) -> Uncertain | None:
    """d ln H / d ln P on the rough curve near this duty. None with no curve, or where its power hardly rises."""
    table = model.table
    if table is None or model.pump.curve is None:
        return None
    duties = known_or(duty, 1.0) + np.array([-_NEAR, _NEAR])
    head_step, power_step = (np.diff(np.log(line(duties))).item() for line in (table.head_at, table.power_at))
    if not power_step > _RISING_POWER * 2 * _NEAR:
        return None
    slope = head_step / power_step
    return Uncertain(slope, abs(slope) * (_ESTIMATED_SLOPE_SIGMA if model.pump.curve.estimated else _SLOPE_SIGMA))


def scaled_points(measured: Measured) -> ScaledPoints:
    """Q/r, H/r² and P/r³ on cold water, with r the speed ratio."""
    gauged = measured.gauged
    flow = measured.direct.mean
    ratio = measured.shaft.speed.value / measured.inputs.model.speed
    speed_sigma = measured.shaft.speed.relative_sigma
    head = Uncertain(gauged.head_at(known_or(flow.value, 0.0)), gauged.head.sigma).times(1 / scaled_head(1.0, ratio))
    power = measured.shaft.power.times(1 / scaled_power(1.0, ratio, gauged.liquid.density))
    return ScaledPoints(
        flow=flow.times(1 / scaled_flow(1.0, ratio)),
        head=head.widened(2 * speed_sigma * head.value),
        power=power.widened(3 * speed_sigma * power.value),
        log_speed=np.log(ratio),
    )


def against_learned_curve(estimate: Estimate, measured: Measured, curve: LearnedCurve) -> Estimate:
    """The head deviation is H/H_learned − 1 at the same flow, or at the same power."""
    points = scaled_points(measured)
    abscissa = points.flow if curve.against == "flow" else points.power
    distance = curve.distance(abscissa.value)
    running = measured.operation.on & ~measured.operation.starting
    covered = running & curve.covers(distance)
    expected = curve.head.at(distance)
    slope = curve.head.slope(distance)
    bias = combined(points.head.relative_sigma, slope * abscissa.sigma / curve.mean)
    sigma = combined(expected.relative_sigma, _DRIFT * bias, _SPEED_SIGMA * (points.log_speed - curve.log_speed))
    deviation = Uncertain(points.head.value / expected.value - 1, sigma).only(covered)
    of_wear = measured.operation.steady & ~estimate.starved & ~estimate.disputed & (deviation.value > _MOST_WEAR)

    power_deviation = efficiency = Uncertain.unknown(len(distance))
    if curve.power:
        usual = curve.power.at(distance)
        power_sigma = combined(usual.relative_sigma, _DRIFT * points.power.relative_sigma)
        power_deviation = Uncertain(points.power.value / usual.value - 1, power_sigma).only(covered)
        efficiency_sigma = np.where(of_wear, combined(sigma, power_sigma), np.nan)
        efficiency = Uncertain((1 + deviation.value) / (1 + power_deviation.value) - 1, efficiency_sigma)
    shift = -slope * measured.shaft.supply_shift / measured.shaft.power.value
    return replace(
        estimate,
        deviation=Bounded.around(deviation),
        deviation_sigma=np.where(of_wear, sigma, np.nan),
        independent_duty=np.where(covered, 1 + distance, np.nan),
        apparent_deviation=deviation.value,
        efficiency_deviation=efficiency,
        power_deviation=power_deviation,
        supply_shift=shift if curve.against == "power" else 0.0,
        learned=True,
        notes=estimate.notes
        | {
            Note.LEARNED_CURVE: covered,
            Note.BEYOND_LEARNED_CURVE: running & ~covered & ~np.isnan(distance),
            Note.HEAD_ALONE: measured.inputs.nowhere,
        },
    )


def _airbound(points: ScaledPoints, curve: LearnedCurve | None) -> Array:
    """Little head, and less flow or power than at the baseline, which running out would not show."""
    if curve is None:
        return np.zeros(len(points.log_speed), dtype=bool)
    little_head = np.abs(points.head.value) < _LITTLE_HEAD * curve.head.mean
    if curve.against == "flow":
        return little_head & (points.flow.value < _LITTLE_FLOW * curve.mean)
    return little_head & (curve.distance(points.power.value) < curve.least)


def estimate_without_curve(measured: Measured, curve: LearnedCurve | None) -> Estimate:
    """What needs no curve: a direct flow, head, efficiency and NPSH available."""
    inputs = measured.inputs
    on = measured.operation.on
    gauged = measured.gauged
    direct = measured.direct
    unknown = Uncertain.unknown(len(on))
    points = scaled_points(measured)
    flow = Bounded.around(direct.shown).only(on)
    known_flow = known_or(flow.value, 0.0)
    head = Uncertain(gauged.head_at(known_flow), combined(gauged.head.sigma, gauged.loss_sigma(known_flow))).only(on)
    npsh = gauged.npsh_with_sigma(known_flow).only(on)
    airbound = on & _airbound(points, curve)
    impossible = on & ~airbound & impossible_npsh(npsh, head_fraction=1.0)
    starved = ~impossible & (npsh.value < _LEAST_NPSHR + STARVED_WITHIN)
    usual_flow = curve.mean if curve and curve.against == "flow" else np.nan
    return Estimate(
        flow=flow,
        method=np.where(np.isnan(flow.value), METHODS.index(""), direct.best_method(METHODS.index("station_meter"))),
        direct=direct.known & ~direct.disagree,
        disputed=direct.disagree,
        typical_flow=scaled_flow(usual_flow, np.exp(points.log_speed)),
        head=head,
        deviation=Bounded.around(unknown),
        deviation_sigma=unknown.sigma,
        independent_duty=unknown.value,
        efficiency=efficiency_of(flow, head, gauged.liquid.density, measured.shaft.power),
        efficiency_deviation=unknown,
        npsh=npsh.only(~impossible),
        npsh_required=Bounded.around(unknown),
        starved=on & (starved | low_submergence(inputs)),
        airbound=airbound,
        residual=unknown.value,
        power_deviation=unknown,
        excess_power=unknown,
        impossible_npsh=np.where(impossible, npsh.value, np.nan),
        notes={
            Note.NOT_PUMPING: airbound,
            Note.IMPOSSIBLE_NPSH: impossible,
            Note.METHODS_DISAGREE: on & direct.disagree,
            Note.NO_CURVE_YET: on & (curve is None),
            Note.NO_CURVE_BY_POWER: on & (curve is None and not direct.methods),
        },
    )
