"""Ranks the causes of a loss of head, and words the advice that follows from the ranking."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

from dutypoint.domain.findings import LOW_HEAD_CAUSES, Cause
from dutypoint.rules.causes import check_valve
from dutypoint.rules.causes.cause import LowHeadCause
from dutypoint.rules.causes.signature import Signature
from dutypoint.rules.rule import Account

CAUSES: tuple[LowHeadCause, ...] = tuple(
    import_module(f"dutypoint.rules.causes.{name}").CAUSE for name in LOW_HEAD_CAUSES
)

# Assumed, all of these. They are fractions of the weight of all the causes.
_LIKELY = 0.55
_WORTH_NAMING = 0.02
_RIVAL = 0.2
_MOST_NAMED = 3


@dataclass(frozen=True)
class Symptom:
    message: str
    confidence: str
    evidence: dict[str, Any]


@dataclass(frozen=True)
class Ranked:
    cause: LowHeadCause
    share: float


def ranked(seen: Signature) -> list[Ranked]:
    """Likeliest first."""
    weights = [cause.weight(seen) for cause in CAUSES]
    shares = [Ranked(cause, weight / sum(weights)) for cause, weight in zip(CAUSES, weights, strict=True)]
    shares.sort(key=lambda one: -one.share)
    return [one for one in shares[:_MOST_NAMED] if one.share >= _WORTH_NAMING]


def _lowered(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def _cause_words(first: Ranked, others: list[Ranked], seen: Signature) -> str:
    rivals = [one.cause for one in others if one.share >= _RIVAL]
    if first.share < _LIKELY and rivals:
        return (
            f"These readings cannot separate {first.cause.words} from {rivals[0].words}. "
            f"To tell them apart, {_lowered(rivals[0].check(seen))}"
        )
    otherwise = f" Otherwise {', or '.join(one.cause.words for one in others)}." if others else ""
    return f"{'Probably' if first.share >= _LIKELY else 'Possibly'} {first.cause.words}.{otherwise}"


def _advice(first: Ranked, seen: Signature) -> str:
    """Its first sentence is the headline, so that holds the check. Only an alarm that wear leads plans an overhaul."""
    cause = first.cause
    check = cause.check(seen)
    if cause.code != "wear":
        return f"{check} {cause.cure}"
    if seen.at.severity != "alarm":
        return f"Keep it running and follow the trend. To confirm the loss, {_lowered(check)}"
    if first.share < _LIKELY:
        return f"{check} If the loss stands, plan an overhaul. {cause.cure}"
    return f"Plan an overhaul, but first {_lowered(check)} {cause.cure}"


def _as_cause(one: Ranked, seen: Signature) -> Cause:
    likelihood: Literal["likely", "possible"] = "likely" if one.share >= _LIKELY else "possible"
    return Cause(one.cause.code, likelihood, one.cause.why(seen), one.cause.check(seen))


def account_of_low_head(symptom: Symptom, seen: Signature) -> Account:
    first, *others = ranked(seen)
    return Account(
        message=symptom.message,
        cause=_cause_words(first, others, seen),
        advice=_advice(first, seen),
        confidence=symptom.confidence,
        evidence=symptom.evidence,
        causes=tuple(_as_cause(one, seen) for one in (first, *others)),
        ranked_on=None if check_valve.is_shown(seen) else seen.loss,
    )
