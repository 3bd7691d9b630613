"""A centrifugal pump's estimates: flow, head against the curve, efficiency and NPSH."""

import numpy as np

from dutypoint.analytics.flow.calibration import Calibration
from dutypoint.analytics.flow.methods import METHODS
from dutypoint.analytics.flow.normalised_point import NormalisedPoint, normalise
from dutypoint.analytics.flow.operating_point import OperatingPoint, operating_point
from dutypoint.analytics.flow.prior import HIDDEN_LEAKAGE, WearPrior
from dutypoint.analytics.model import PumpModel
from dutypoint.analytics.notes import Note
from dutypoint.analytics.performance import regime
from dutypoint.analytics.performance.estimate import Estimate, Measured, efficiency_of
from dutypoint.analytics.uncertainty import Z95, Bounded, Uncertain, combined, known_or
from dutypoint.hydraulics.affinity import scaled_head
from dutypoint.hydraulics.constants import Array, Value

# Assumed, all of these.
OFF_CURVE_RESIDUAL = 3.5  # σ
_WIDEST_DEVIATION = 0.1  # σ beyond which a head deviation says nothing
_WIDEST_DUTY = 0.6  # of the tested curve
_BEFORE_THE_CURVE = 0.04  # of the typical flow: so near its ends, a duty still counts as on the curve
_PAST_THE_CURVE = 1.01
_LEAST_DUTY_FOR_WEAR = 0.15
_MOST_DUTY_FOR_WEAR = 1.35
_MOST_WEAR = -0.45  # a pump that still takes its power and passes its flow has not lost more: the gauge has
_WEAR_ON_DEVIATION = 0.3  # of a deviation found from power, which wear moves a little too
_LEAST_CURVE_HEAD = 0.05  # below it, a deviation is a ratio to nothing
_DUTY_STEP = 0.05
_MOST_HEAD_FOR_POWER = 5.0  # beyond it, power is too flat to judge head at all
_BREAKDOWN = 0.9  # of the curve's head, under which cavitation and not the system sets the flow


def _flow(measured: Measured, point: NormalisedPoint, found: OperatingPoint, contradicted: Array) -> Bounded:
    """A direct flow stands alone where the curve cannot be used, and takes in a flow that contradicts it."""
    flow = found.duty.times(point.scale.flow)
    direct_alone = measured.operation.on & ~found.inferred & measured.direct.known
    if direct_alone.any():
        flow = flow.replaced(direct_alone, Bounded.around(measured.direct.mean))
    shared = ~np.isnan(measured.direct.share.value)
    if shared.any():
        flow = flow.replaced(shared, Bounded.around(measured.direct.share))
    if contradicted.any():
        other = np.where(contradicted, point.duty_by_head * point.scale.flow, flow.value)
        flow = Bounded(flow.value, np.minimum(flow.low, other), np.maximum(flow.high, other))
    return flow


def _head(measured: Measured, flow: Bounded, typical_flow: Array) -> Uncertain:
    """Where flow is unknown, the part that goes with Q² is that of the typical flow, give or take as much again."""
    gauged = measured.gauged
    at_curve_speed = measured.inputs.model.typical.flow
    unknown = np.isnan(flow.value)
    assumed = np.where(unknown, known_or(typical_flow, at_curve_speed), flow.value)
    with_flow = np.where(measured.operation.on, gauged.head_coefficient * assumed**2, np.nan)
    sigma = np.where(unknown, 0.5, flow.width / Z95 / at_curve_speed) * with_flow
    return Uncertain(gauged.head.value + with_flow, combined(gauged.head.sigma, sigma, gauged.loss_sigma(assumed)))


def _head_deviation(point: NormalisedPoint, duty: Bounded) -> Bounded:
    """H/H_curve(Q) − 1, over the duty's interval and the gauges' error."""
    duties = np.array(duty)
    expected = point.curve_head(duties)
    expected = np.where(expected > _LEAST_CURVE_HEAD, expected, np.nan)
    deviations = point.measured_head(duties) / expected - 1
    gauge_error = Z95 * point.head.sigma / expected[0]
    return Bounded(deviations[0], deviations.min(axis=0), deviations.max(axis=0)).widened(gauge_error, gauge_error)


def _allowing_for_wear(point: NormalisedPoint, deviation: Bounded, duty: Array, is_direct: Array) -> Bounded:
    """Wear moves power a little, and leakage hides from it. Neither could make a sound pump look worn."""
    shift = np.where(is_direct, 0.0, _WEAR_ON_DEVIATION * np.abs(deviation.value))
    hidden = np.maximum(point.table.head_at(duty - HIDDEN_LEAKAGE) / point.table.head_at(duty) - 1, 0.0)
    return deviation.widened(combined(shift, np.where(is_direct, 0.0, hidden)), shift)


def _efficiency_deviation(model: PumpModel, point: NormalisedPoint, duty: Array, head_deviation: Array) -> Uncertain:
    """η/η_curve − 1 = (H/H_curve)·(P_curve/P) − 1. Only a direct flow makes this more than the head deviation again."""
    power = point.power.value * point.power_gain
    deviation = (1 + head_deviation) * point.curve_power(duty) / power - 1
    sigma = combined(
        point.head.relative_sigma, point.direct_duty.relative_sigma, point.power_gap_sigma / power, model.head_sigma
    )
    return Uncertain(deviation, sigma).only(~np.isnan(point.direct_duty.value))


def _npsh_required(point: NormalisedPoint, flow: Bounded) -> Bounded:
    """r²·NPSHr(Q/r) [m]. Where flow is unknown, the interval is all that the pump needs anywhere."""
    table = point.table
    duty = flow.times(1 / point.scale.flow)
    required = table.at(table.npshr, np.array(duty))
    tested = (duty.value >= table.npshr_tested.least) & (duty.value <= table.npshr_tested.most)
    unknown = np.isnan(duty.value)
    at_curve_speed = Bounded(
        np.where(tested, required[0], np.nan),
        np.where(unknown, table.npshr.min(), required.min(axis=0)),
        np.where(unknown, table.npshr.max(), required.max(axis=0)),
    )
    return at_curve_speed.times(scaled_head(1.0, point.scale.ratio))


def _method(measured: Measured, found: OperatingPoint, informed: Array, flow: Bounded) -> Array:
    other_than_head = np.where(found.by_power, METHODS.index("power"), METHODS.index("temperature_rise"))
    by_curve = np.where(found.by_head & ~informed, METHODS.index("head"), other_than_head)
    method = np.where(np.isnan(measured.direct.share.value), by_curve, METHODS.index("station_meter"))
    return np.where(np.isnan(flow.value), METHODS.index(""), measured.direct.best_method(method))


def _supply_shift(measured: Measured, point: NormalisedPoint, duty: Array) -> Value:
    """A shift ΔP of power moves the duty by ΔP/P′, and so the head deviation by −H′/H·ΔP/P′."""
    shift = measured.shaft.supply_shift
    if not np.ndim(shift):
        return 0.0
    head_step = 1 - point.curve_head(duty + _DUTY_STEP) / point.curve_head(duty)
    power_step = point.curve_power(duty + _DUTY_STEP) - point.curve_power(duty)
    gain = np.clip(head_step / power_step, -_MOST_HEAD_FOR_POWER, _MOST_HEAD_FOR_POWER)
    return np.where(measured.direct.known, 0.0, gain * shift / point.scale.power)


def estimate_centrifugal(measured: Measured, calibration: Calibration, prior: WearPrior) -> Estimate:
    model = measured.inputs.model
    operation = measured.operation
    gauged = measured.gauged
    direct = measured.direct
    point = normalise(model, gauged, measured.shaft, direct, calibration)
    tested = point.table.tested

    suction = regime.suction(model, gauged, point, calibration.full_head_npsh)
    starved = operation.on & (suction.starved | regime.low_submergence(measured.inputs))
    airbound = operation.on & regime.airbound(point, measured.shaft.unloaded)
    # A well's level cannot be out by as much as a meter can, and a blocked pump does deliver that little.
    contradicted = operation.on & ~starved & regime.contradicted(point) & (direct.methods.keys() != {"drawdown"})
    disagree = contradicted | (direct.disagree & operation.on)
    for name, method in direct.methods.items():
        measured.inputs.report(name, "disagrees", disagree & operation.steady & ~np.isnan(method.value))

    pumping = operation.on & ~operation.starting & ~airbound
    found = operating_point(model, point, direct.blunt_balance, pumping, starved, prior.lowered(gauged.undeclared_loss))
    flow = _flow(measured, point, found, contradicted)
    head = _head(measured, flow, point.scale.flow)

    duty = found.independent.value
    deviation = _head_deviation(point, found.independent)
    sigma = np.maximum(deviation.value - deviation.low, deviation.high - deviation.value) / Z95
    sharp = sigma < _WIDEST_DEVIATION
    # Where head is level, a deviation needs no flow; but head alone cannot show that the pump is there.
    narrow = sharp & (found.independent.width < _WIDEST_DUTY * tested.most)
    informed = direct.known | ((found.by_power | found.by_balance) & narrow)
    on_curve = (duty >= tested.least - _BEFORE_THE_CURVE) & (duty <= _PAST_THE_CURVE * tested.most)
    fits = direct.known | (found.residual < OFF_CURVE_RESIDUAL)
    judged = informed & on_curve & fits & ~contradicted
    usual_duty = (duty > _LEAST_DUTY_FOR_WEAR) & (duty < _MOST_DUTY_FOR_WEAR)
    of_wear = judged & operation.steady & ~starved & ~disagree & sharp & usual_duty & (deviation.value > _MOST_WEAR)
    apparent_deviation = np.where((direct.known | found.by_power) & (judged | ~fits), deviation.value, np.nan)
    deviation = _allowing_for_wear(point, deviation, duty, direct.known).only(judged)
    efficiency_deviation = _efficiency_deviation(model, point, duty, deviation.value)
    npsh = gauged.npsh_with_sigma(known_or(flow.value, 0.0))
    impossible = operation.on & suction.impossible

    return Estimate(
        flow=flow,
        method=_method(measured, found, informed, flow),
        direct=direct.known & ~disagree,
        disputed=disagree | (starved & (found.head_fraction < _BREAKDOWN)),
        typical_flow=point.scale.flow,
        head=head,
        deviation=deviation,
        deviation_sigma=np.where(of_wear, combined(sigma, model.head_sigma), np.nan),
        independent_duty=duty,
        efficiency=efficiency_of(flow, head, gauged.liquid.density, measured.shaft.power),
        efficiency_deviation=efficiency_deviation._replace(sigma=np.where(of_wear, efficiency_deviation.sigma, np.nan)),
        npsh=npsh.only(~impossible),
        npsh_required=_npsh_required(point, flow),
        starved=starved,
        airbound=airbound,
        residual=found.residual,
        power_deviation=found.power_deviation,
        excess_power=found.excess_power,
        apparent_deviation=apparent_deviation,
        impossible_npsh=np.where(impossible, npsh.value, np.nan),
        supply_shift=_supply_shift(measured, point, duty),
        point=point,
        notes={
            Note.TOO_VISCOUS: operation.on & point.scale.too_viscous,
            Note.NOT_PUMPING: airbound,
            Note.IMPOSSIBLE_NPSH: impossible,
            Note.OFF_THE_CURVE: found.inferred & ~fits,
            Note.VAGUE: found.vague,
            Note.METHODS_DISAGREE: disagree,
            Note.BEYOND_THE_CURVE: found.inferred & informed & fits & ~on_curve,
            Note.HEAD_ALONE: found.inferred & found.by_head & ~informed & fits & ~found.vague,
            Note.STARVED_HEAD: found.inferred & starved,
        },
    )
