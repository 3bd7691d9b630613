"""Too little suction head over what the pump needs: cavitation."""

import math

import numpy as np

from dutypoint.analytics.assessed import Assessed
from dutypoint.analytics.capability.lacks import npsh_available_lacks, npsh_margin_lacks
from dutypoint.analytics.model import PumpModel
from dutypoint.analytics.uncertainty import Z95, known_or
from dutypoint.config.fields import Duration, Height, Share
from dutypoint.hydraulics.constants import ZERO_CELSIUS, Array, Value
from dutypoint.rules.causes.suction import why_npsh_is_short
from dutypoint.rules.explained import explained
from dutypoint.rules.rule import Account, Limits, Moment, Rule, levels
from dutypoint.rules.wording import duty_evidence, shown

_WATCH_ON_WATER = 3.0  # Standard: m, Forsthoffer's 10 ft
_WATCH_ON_OTHERS = 1.0  # Assumed: m. He asks for far less on hydrocarbons
_COVERED = 0.2  # Assumed: m of σ that the alarm's own margin allows for; coarser instruments must show more
_BENEFIT_OF_DOUBT = 0.25  # Assumed: of the way from NPSHr to the least that it could be, for an alarm


class NpshLimits(Limits):
    watch: Height | None = None
    alarm: Height = 0.6  # Standard: Forsthoffer's 2 ft
    alarm_share: Share = 0.1  # Standard: of NPSHr, where that is more; HI 9.6.1's ratio of 1.1
    hysteresis: Height = 0.3  # Assumed
    delay: Duration = 120.0  # Assumed


def lacks(model: PumpModel, limits: NpshLimits) -> str | None:
    return npsh_available_lacks(model)


def _needed(limits: NpshLimits, required: Value) -> Value:
    """NPSHr + max(0.6 m, 10% of NPSHr) by default [m]: the NPSH available under which it is an alarm."""
    return required + np.maximum(limits.alarm, limits.alarm_share * required)


def _comfortable(model: PumpModel, limits: NpshLimits) -> float:
    """The margin [m] under which it is a watch."""
    if limits.watch is not None:
        return limits.watch
    return _WATCH_ON_WATER if model.pump.fluid.is_water else _WATCH_ON_OTHERS


def judge(assessed: Assessed, limits: NpshLimits, ease: float) -> Array:
    (available, sigma), (required, least, most) = assessed.estimate.npsh, assessed.estimate.npsh_required
    available = available - ease * limits.hysteresis
    comfortable = _comfortable(assessed.model, limits)
    # With no NPSHr for this flow, the least that the pump needs anywhere can still raise an alarm, but nothing is "ok".
    on_curve, flow_unknown = ~np.isnan(required), np.isnan(assessed.estimate.flow.value) | assessed.estimate.disputed
    beyond = assessed.estimate.flow.value > assessed.estimate.typical_flow
    surely_required = required - _BENEFIT_OF_DOUBT * (required - least)
    floor = np.where(on_curve, surely_required, np.where(flow_unknown | beyond, known_or(least, 0.0), 0.0))
    alarm = available + np.maximum(sigma - _COVERED, 0.0) < _needed(limits, floor)
    may_need = np.where(on_curve | ~(flow_unknown | beyond), required, most)
    watch = (available < required + comfortable) | (available < _needed(limits, may_need))
    ok = (available - Z95 * sigma > _needed(limits, most)) & (
        on_curve | flow_unknown & (available > most + comfortable)
    )
    return levels(assessed.operation.steady & ~np.isnan(available), ok, watch, alarm)


def _margin_words(at: Moment, limits: NpshLimits) -> str:
    """The margin over NPSHr, beside the margin that this severity asks for."""
    available = at(at.assessed.estimate.npsh.value)
    required, least, most = (at(part) for part in at.assessed.estimate.npsh_required)

    def length(value: float) -> str:
        return shown(at, value, "length")

    margin_is, pump_needs = "is", "needs"
    if at.severity == "alarm":
        if not math.isfinite(required):
            margin_is, pump_needs = "is at most", "needs at least"
            required = float(known_or(least, 0.0))
        needed = float(_needed(limits, required)) - required
    else:
        needed = max(_comfortable(at.assessed.model, limits), limits.alarm)
        if not available - required < needed + limits.hysteresis:  # thin only at the top of the flow's interval
            margin_is, pump_needs = "may be as little as", "may need"
            required = most
        needed = max(needed, float(_needed(limits, required)) - required)
    return (
        f"the NPSH margin {margin_is} {length(available - required)}, and {length(needed)} is needed. "
        f"NPSH available is {length(available)}, and the pump {pump_needs} {length(required)}"
    )


def describe(at: Moment, limits: NpshLimits) -> Account:
    estimate = at.assessed.estimate
    available, required = at(estimate.npsh.value), at(estimate.npsh_required.value)
    state = "Suction is starved" if at.severity == "alarm" else "Suction margin is thin"
    least, most = (shown(at, at(end), "length") for end in estimate.npsh_required[1:])
    meanwhile = "Until then, lower the speed. " if at.assessed.model.pump.displacement else ""
    sure = f"NPSH available is good to ±{shown(at, Z95 * at(estimate.npsh.sigma), 'length')} (95%)"
    return explained(
        message=f"{state}: {_margin_words(at, limits)}.",
        explanations=why_npsh_is_short(at),
        then=f"Check the strainer and the suction level, and cool a hot liquid. {meanwhile}Never throttle the suction.",
        confidence=f"{sure}, and the pump needs between {least} and {most}." if math.isfinite(required) else f"{sure}.",
        evidence={
            "npsh_available_m": available,
            "npsh_required_m": required,
            "npsh_margin_m": available - required,
            "npsh_margin_needed_m": float(_needed(limits, required)) - required,
            "liquid_temperature_degc": at(at.assessed.gauged.temperature) - ZERO_CELSIUS,
        }
        | duty_evidence(at),
    )


def unsure(assessed: Assessed, limits: NpshLimits) -> str:
    if np.isnan(assessed.estimate.npsh_required.value[-1]):
        return npsh_margin_lacks(assessed.model) or "the NPSHr curve does not reach this flow, or the flow is not known"
    return "the margin is within the uncertainty of flow and suction pressure"


RULE = Rule(
    "npsh_margin",
    "NPSH margin",
    NpshLimits,
    judge,
    describe,
    lacks,
    unsure,
    silenced_by=("loss_of_suction",),
    softened_by=("runout", "deadhead", "submergence"),
)
