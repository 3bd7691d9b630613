"""Turning without pumping: run dry, air-locked or vapour-locked."""

import numpy as np

from dutypoint.analytics.assessed import Assessed
from dutypoint.analytics.measurement.head import measures_head
from dutypoint.analytics.model import PumpModel
from dutypoint.analytics.performance.regime import low_submergence
from dutypoint.config.fields import Duration
from dutypoint.hydraulics.constants import Array
from dutypoint.rules.explained import Explanation, explained
from dutypoint.rules.rule import Account, Limits, Moment, Rule, levels
from dutypoint.rules.wording import duty_evidence, shown

_STOP = "Stop the pump now, before the seal burns"
_LOST_PRIME = Explanation(
    "lost_prime",
    "an empty tank, a closed suction valve, or air or vapour in the casing",
    "A pump that has lost its prime makes no head and takes little power.",
    f"{_STOP}, and check the tank and the suction valve.",
)
_DRAWN_DOWN = Explanation("low_submergence", "a level that is down to the intake", "", f"{_STOP}, and dip the level.")
_COUPLING = Explanation(
    "broken_coupling",
    "a broken coupling",
    "A motor that drives nothing looks the same.",
    "See whether the pump's shaft turns with the motor's.",
)


class SuctionLimits(Limits):
    delay: Duration = 30.0  # Assumed


def lacks(model: PumpModel, limits: SuctionLimits) -> str | None:
    by_gauge = model.has("discharge_pressure") or model.has("differential_pressure")
    return None if measures_head(model) and by_gauge else "it needs the pressure rise across the pump"


def judge(assessed: Assessed, limits: SuctionLimits, ease: float) -> Array:
    return levels(assessed.operation.steady & ~np.isnan(assessed.gauged.head.value), alarm=assessed.estimate.airbound)


def describe(at: Moment, limits: SuctionLimits) -> Account:
    head = shown(at, at(at.assessed.gauged.head.value), "length")
    witnessed = np.isfinite([at(at.assessed.shaft.power.value), at(at.assessed.direct.mean.value)]).any()
    drawn_down = at(low_submergence(at.assessed.inputs))
    return explained(
        message=f"The pump is turning but not pumping: it makes only {head} of head.",
        explanations=[_DRAWN_DOWN.likely("The level is below its minimum."), _LOST_PRIME]
        if drawn_down
        else [_LOST_PRIME, _COUPLING],
        then="Restore the suction, then vent and prime it.",
        confidence="Low flow or power confirms the low head." if witnessed else "It rests on the gauges alone.",
        evidence=duty_evidence(at),
    )


RULE = Rule("loss_of_suction", "Loss of suction", SuctionLimits, judge, describe, lacks, only_when_steady=True)
