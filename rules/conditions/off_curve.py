"""Readings that neither the curve nor wear can explain."""

import numpy as np

from dutypoint.analytics.assessed import Assessed
from dutypoint.analytics.measurement.lines import reads_level
from dutypoint.analytics.performance.centrifugal import OFF_CURVE_RESIDUAL
from dutypoint.config.fields import Duration, Share
from dutypoint.hydraulics.constants import Array
from dutypoint.rules.causes.ranking import Symptom, account_of_low_head
from dutypoint.rules.causes.signature import signature_at
from dutypoint.rules.explained import Explanation, explained
from dutypoint.rules.rule import HOURS, NO_EVIDENCE, Account, Limits, Moment, Rule, levels
from dutypoint.rules.wording import duty_evidence, percent, shown

# Assumed, all of these.
_BEYOND_INSTRUMENTS = 2.5  # σ, for too much power
_BEYOND_THE_CURVE = 3.0  # σ, for too little
_EASED = 0.4  # the fraction by which a gap must shrink, to clear
_LOW_HEAD = 0.05  # from this loss, the causes are those of low head
_HEAD_GAIN_TO_NAME = 0.02
_MORE_THAN_WEAR = 0.25  # of head
_NPSH = "npsh"  # the subject of a finding on an impossible NPSH

_WRONG_CURVE = Explanation(
    "wrong_curve",
    "the wrong curve, impeller, speed or motor in the site file",
    "No wear would put the pump where its readings are.",
    "Check the curve and the motor in the site file against the nameplates.",
)
_SCALING = Explanation(
    "instrument",
    "a wrongly scaled instrument",
    "One wrong range or unit moves the pump off its curve.",
    "Compare each reading with a local gauge.",
)
_OTHER_LIQUID = Explanation(
    "liquid_changed",
    "another liquid than the site file says",
    "Density moves pressure and power together, and viscosity raises power.",
    "Compare the liquid's density and viscosity with the site file's.",
)
_MIXTURE = Explanation(
    "liquid_changed",
    "a mixture, or another liquid, with a lower vapour pressure than the site file says",
    "The liquid that the site file names would be boiling at this pressure and temperature.",
    "Give the fluid's own 'vapor_pressure' and 'density' in the site file.",
)
_CLOSED_VESSEL = Explanation(
    "closed_vessel",
    "a closed suction vessel, whose pressure the site file leaves out",
    "A level is taken to have the air's pressure on it.",
    "Give the vessel's pressure as 'system.tank.pressure', or as 'saturated'.",
)
_SUCTION_READING = Explanation(
    "instrument",
    "a suction pressure or temperature that reads wrong",
    "Absolute pressure taken for gauge, or the other way, would do it.",
    "Compare the suction pressure and temperature with local gauges, and check their units.",
)


class OffCurveLimits(Limits):
    excess: Share = 0.05  # Assumed: of power over the curve's peak
    delay: Duration = 2 * HOURS  # Assumed
    clear_delay: Duration = 24 * HOURS  # Assumed


def _fit_to_the_curve(assessed: Assessed, limits: OffCurveLimits, ease: float) -> Array:
    """A watch for a large residual, for power over the curve's peak, or for too little power at a measured flow."""
    estimate = assessed.estimate
    keep = 1 - _EASED * ease
    excess, sigma = estimate.excess_power
    table = assessed.model.table
    if table is None:
        return np.full(len(assessed.times), NO_EVIDENCE)
    # The curve's own tolerance excuses little: above its peak, no flow can be read from it whatever was declared.
    allowed = np.maximum(max(limits.excess, assessed.model.power_sigma), _BEYOND_INSTRUMENTS * sigma)
    too_much = (excess > keep * allowed) & ~(estimate.independent_duty > table.tested.most)
    too_little = estimate.direct & (
        estimate.power_deviation.value < -keep * (limits.excess + _BEYOND_THE_CURVE * estimate.power_deviation.sigma)
    )
    evidence = assessed.operation.steady & ~np.isnan(estimate.residual) & ~estimate.starved & ~estimate.disputed
    # Head alone fits some flow or other, whatever the pump.
    checked = ~np.isnan(estimate.deviation.value) | ~np.isnan(excess + estimate.head.value)
    return levels(evidence, checked, (estimate.residual > keep * OFF_CURVE_RESIDUAL) | too_much | too_little)


def judge(assessed: Assessed, limits: OffCurveLimits, ease: float) -> dict[str, Array]:
    impossible = assessed.operation.steady & ~np.isnan(assessed.estimate.impossible_npsh)
    possible = assessed.operation.steady & ~np.isnan(assessed.estimate.npsh.value)
    return {"": _fit_to_the_curve(assessed, limits, ease), _NPSH: levels(impossible | possible, False, impossible)}


def _impossible_npsh(at: Moment) -> Account:
    npsh = at(at.assessed.estimate.impossible_npsh)
    on_a_level = reads_level(at.assessed.model, "suction")
    return explained(
        f"The site file does not fit this pump: it gives an NPSH available of {shown(at, npsh, 'length')}, "
        "on which no pump could make this head.",
        [_CLOSED_VESSEL, _MIXTURE] if on_a_level else [_MIXTURE, _SUCTION_READING],
        "NPSH margin is not judged meanwhile.",
        {"npsh_available_m": npsh} | duty_evidence(at),
    )


def describe(at: Moment, limits: OffCurveLimits) -> Account:
    if at.subject == _NPSH:
        return _impossible_npsh(at)
    estimate = at.assessed.estimate
    excess, power, head = (
        at(estimate.excess_power.value),
        at(estimate.power_deviation.value),
        at(estimate.apparent_deviation),
    )
    by_excess = excess > limits.excess / 2 and not head < -_MORE_THAN_WEAR
    if by_excess:
        how = f"it draws {percent(excess)} more than the curve allows at any flow"
    elif head > _HEAD_GAIN_TO_NAME:
        how = f"it makes {percent(head)} more head than the curve at this flow"
    elif head < -_MORE_THAN_WEAR:
        how = f"it makes {percent(-head)} less head than the curve, which is more than wear usually takes"
    elif at(estimate.direct) and power < -limits.excess / 2:
        how = f"it draws {percent(-power)} less than the curve at this flow"
    else:
        how = "no flow gives both this head and this power"
    symptom = Symptom(
        message=f"The pump does not fit its curve: {how}.",
        confidence=(
            "The gap is larger than instrument error explains. "
            "Estimates that rest on the curve are widened or withheld."
        ),
        evidence={"power_over_curve_peak_pct": 100 * excess, "head_deviation_pct": 100 * head} | duty_evidence(at),
    )
    if head < -_LOW_HEAD and not by_excess:
        return account_of_low_head(symptom, signature_at(at))
    then = "A spot flow reading would recalibrate the estimate."
    return explained(
        symptom.message, [_WRONG_CURVE, _SCALING, _OTHER_LIQUID], symptom.confidence, symptom.evidence, then
    )


RULE = Rule(
    "off_curve",
    "Off its curve",
    OffCurveLimits,
    judge,
    describe,
    unsure=lambda assessed, limits: "one reading alone always fits the curve somewhere",
    outlasts_stops=True,
    cured_by_overhaul=True,
    silenced_by=("loss_of_suction", "efficiency_loss", "blockage", "check_valve"),
    only_for="centrifugal",
)
