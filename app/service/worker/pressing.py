"""How long a pump can be left, judged from its last assessment. No alarm can be raised before its delay has run.

Every pump has a turn within a minute. That cannot make an alarm late if its delay is at least as long: the delay is
seen running before it ends. So only for a rule with a shorter delay does it matter how near the pump is to the limit.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from dutypoint.analytics.model import PumpModel, model_of, once_per_model
from dutypoint.analytics.operation.running import SETTLING
from dutypoint.domain.findings import Finding
from dutypoint.domain.readings import MINUTE, SECOND
from dutypoint.domain.status import Status
from dutypoint.domain.vocabulary import quantity_of
from dutypoint.rules.catalogue import RULES
from dutypoint.rules.judging import JudgingState
from dutypoint.rules.plan import plan_for
from dutypoint.rules.rule import ALARM
from dutypoint.rules.urgency import urgency_of
from dutypoint.service.worker.escalation import ALARMS_SCREENED_EVERY
from dutypoint.service.worker.screen import deadband_width
from dutypoint.service.worker.track import Track

_LONGEST_WAIT = MINUTE  # the rota's round, and the cycle in which a pump's turn comes


class Leeway(NamedTuple):
    """How much time of readings may gather after the last that was assessed [ms]."""

    until_assessed: float
    until_screened: float


NO_LEEWAY = Leeway(0.0, 0.0)


def leeway_of(track: Track) -> Leeway:
    state = track.live.state
    status = track.live.status
    if state is None or status is None or track.failure:
        return NO_LEEWAY
    model = model_of(track.pump)
    judging = state.pumps[track.name].judging
    begun = list(_delays_begun(model, judging))
    left_of_a_delay = min((one.left for one in begun), default=inf)
    is_stopped = status["row"]["state"] == "stopped"
    settling = {rule: SETTLING * (is_stopped and RULES[rule].only_when_steady) for rule in _quick_delays(model)}
    quickest = min(left_of_a_delay, *(settling[rule] + delay for rule, delay in _quick_delays(model).items()), inf)
    has_an_alarm = "alarm" in status["verdicts"].values()
    until_screened = min(quickest, ALARMS_SCREENED_EVERY if has_an_alarm else inf)
    match status["row"]["state"]:
        case "transient":
            return Leeway(quickest, until_screened)
        case "running":
            return Leeway(min(left_of_a_delay, *_delays_of_near_limits(model, status), inf), until_screened)
        case _:  # a start is a move, which the screen sees
            return Leeway(min((one.left for one in begun if one.is_running), default=inf), until_screened)


class _Delay(NamedTuple):
    left: float  # [ms]
    is_running: bool  # on the last row, as a seal leak's is while the pump stands


def _delays_begun(model: PumpModel, judging: JudgingState) -> Iterator[_Delay]:
    """Of the alarms that are not yet raised."""
    for rule, limits in plan_for(model).limits.items():
        for latch in judging.latches.get(rule, {}).values():
            if not (latch.alarm.is_idle or latch.alarm.raised.value):
                left = SECOND * limits.delay_for(ALARM) - latch.alarm.balance.value
                yield _Delay(left, is_running=latch.alarm.present.value and latch.had_evidence.value)


def _delays_of_near_limits(model: PumpModel, status: Status) -> Iterator[float]:
    """A rule is no longer 'ok' once the pump is past its watch limit, or an interval spans its alarm limit."""
    for rule, delay in _quick_delays(model).items():
        verdict = status["verdicts"][rule]
        if verdict != "alarm" and (verdict != "ok" or _could_creep_past(model, status, rule)):
            yield delay


def _could_creep_past(model: PumpModel, status: Status, rule: str) -> bool:
    """For a rule that is a ceiling on the signal of its own name, which need have no watch limit below it.

    A reading can go to the edge of its deadband unseen by the screen.
    """
    ceiling = getattr(plan_for(model).limits[rule], "alarm", None)
    return ceiling is not None and any(
        reading + deadband_width(model, signal, reading) >= ceiling
        for signal, reading in status["inputs"].items()
        if quantity_of(signal) == rule and reading is not None
    )


@once_per_model
def _quick_delays(model: PumpModel) -> dict[str, float]:
    """Of the rules whose alarm means "act now", and could come within one wait [ms]."""
    delays = {rule: SECOND * limits.delay_for(ALARM) for rule, limits in plan_for(model).limits.items()}
    return {
        rule: delay
        for rule, delay in delays.items()
        if delay < _LONGEST_WAIT and urgency_of(_any_alarm(rule)) == "act_now"
    }


def _any_alarm(rule: str) -> Finding:
    return Finding("", rule, "alarm", 0, 0, 0, message="", cause="", advice="", confidence="", evidence={})
