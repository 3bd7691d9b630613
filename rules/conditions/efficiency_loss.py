"""More power for the same flow and head. Where head has fallen too, `head_loss` speaks for both."""

from functools import partial

import numpy as np

from dutypoint.analytics.assessed import Assessed
from dutypoint.analytics.capability.blind_spots import blind_spots
from dutypoint.analytics.degradation.trail import mean_point
from dutypoint.analytics.measurement.shaft import power_signals
from dutypoint.analytics.model import PumpModel
from dutypoint.config.fields import Duration, Share
from dutypoint.hydraulics.constants import Array
from dutypoint.rules.causes import bypass_open
from dutypoint.rules.explained import Explanation, explained
from dutypoint.rules.rule import HOURS, NO_EVIDENCE, UNSURE, WATCH, Account, Moment, Rule
from dutypoint.rules.wear import (
    AGAINST_WORDS,
    WearLimits,
    leading,
    loss_confidence,
    references,
    wear_evidence,
    wear_unsure,
)
from dutypoint.rules.wording import duty_evidence, percent

_HEAD_FRACTION = 0.3  # Assumed: when head has lost this much of what efficiency has, it is the same wear
_EASED_HEAD_FRACTION = 0.1  # Assumed: more, to keep a finding
_FLOW_FELL = 0.05  # Assumed
_POWER_STAYED = 0.3  # Assumed: of its rise over the curve at the metered flow
_DAYS_COMPARED = 2  # Assumed

_DRAG = Explanation(
    "mechanical_drag",
    "rubbing, tight packing, a failing bearing or a fouled casing",
    "That takes power and leaves head alone.",
    "Check bearings, packing and alignment, and turn the shaft by hand at the next stop.",
)
_LEAKAGE = Explanation(
    "wear",
    "worn wear rings",
    "Where the head curve is flat, leakage shows in power first.",
    "Check that no bypass is open, and measure the wear-ring clearances at the next overhaul.",
)
_BYPASS = Explanation(
    "bypass_open",
    bypass_open.CAUSE.words,
    "The pump then passes more than the meter shows, and takes the power for it.",
    bypass_open.CHECK,
)
_POWER_READING = Explanation(
    "instrument",
    "a power reading that is high, or a meter that reads low",
    "Efficiency rests on both.",
    "Confirm the power with a clamp meter, and the liquid's density.",
)
_METER = Explanation(
    "instrument",
    "a flow meter that has come to read low",
    "The metered flow has fallen, and neither head nor power has moved with it.",
    "Check the flow meter against a clamp-on meter.",
)


class EfficiencyLimits(WearLimits):
    watch: Share = 0.06  # Assumed
    alarm: Share = 0.1  # Assumed
    delay: Duration = 6 * HOURS  # Assumed


def lacks(model: PumpModel, limits: EfficiencyLimits) -> str | None:
    if not (power_signals(model) and (model.curve is None or model.curve.power)):
        return "it needs measured power, and power or efficiency on the curve"
    from_power = "internal_leakage" in blind_spots(model) and not model.pump.temperature_zeros
    return "no accurate flow is independent of power, so efficiency would only repeat head" if from_power else None


def judge(assessed: Assessed, limits: EfficiencyLimits, ease: float) -> Array:
    efficiency, head = assessed.condition.efficiency, assessed.condition.head
    level = np.maximum.reduce([reference.level for reference in references(assessed, efficiency, limits, ease)])
    against = "baseline" if assessed.condition.baseline else "shop"
    head_fraction = _HEAD_FRACTION + _EASED_HEAD_FRACTION * ease
    same_wear = getattr(head, against).value < head_fraction * getattr(efficiency, against).value
    return np.where(efficiency.evidence, np.where(same_wear & (level >= WATCH), UNSURE, level), NO_EVIDENCE)


def _only_the_meter_moved(at: Moment) -> bool:
    """Drag or leakage would have raised the power itself, and not only lowered the flow that it is held against."""
    trail = at.assessed.trail
    table = at.assessed.model.table
    if table is None or len(trail.last_days) < 2 * _DAYS_COMPARED:
        return False
    then = mean_point(trail.first_days[:_DAYS_COMPARED])
    now = mean_point(trail.last_days[-_DAYS_COMPARED:])
    over_the_curve = (1 + now.power_deviation) / (1 + then.power_deviation)
    power = over_the_curve * table.power_at(now.duty) / table.power_at(then.duty)
    flow_fell = now.duty / then.duty < 1 - _FLOW_FELL
    return bool(flow_fell and abs(power - 1) < _POWER_STAYED * (over_the_curve - 1))


def _explanations(at: Moment) -> list[Explanation]:
    has_bypass = at.assessed.model.pump.bypass is not None
    if _only_the_meter_moved(at):
        return [_METER, _BYPASS if has_bypass else _LEAKAGE, _DRAG]
    return [_BYPASS, _DRAG, _LEAKAGE] if has_bypass else [_DRAG, _LEAKAGE, _POWER_READING]


def describe(at: Moment, limits: EfficiencyLimits) -> Account:
    efficiency = at.assessed.condition.efficiency
    reference = leading(partial(references, at.assessed, efficiency, limits), at.index)
    deviation = at(reference.deviation.value)
    return explained(
        f"Efficiency is {percent(-deviation, 1)} below {AGAINST_WORDS[reference.against]}, though head is holding up.",
        _explanations(at),
        loss_confidence(at.reading(reference.deviation)),
        {"efficiency_loss_pct": -100 * deviation, "limit_pct": 100 * limits.alarm}
        | wear_evidence(at.assessed, efficiency, at.index, "efficiency")
        | duty_evidence(at),
    )


def unsure(assessed: Assessed, limits: EfficiencyLimits) -> str:
    if assessed.condition.efficiency.shop.value[-1] < -limits.watch:
        return "it reads low, but head loss or instrument error could explain that"
    return wear_unsure(assessed, limits, assessed.condition.efficiency)


RULE = Rule(
    "efficiency_loss",
    "Efficiency loss",
    EfficiencyLimits,
    judge,
    describe,
    lacks,
    unsure,
    outlasts_stops=True,
    cured_by_overhaul=True,
    silenced_by=("head_loss", "blockage", "check_valve"),
    only_for="centrifugal",
)
