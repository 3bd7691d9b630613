"""Raises, restates and ends one pump's findings."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from dutypoint.analytics.recurrences import StageState
from dutypoint.domain.findings import Cause, Finding
from dutypoint.domain.readings import DAY, MINUTE, Millis
from dutypoint.rules.excess import Excess, excess_in
from dutypoint.rules.rule import Account, Moment

# Assumed. A finding's causes are ranked again each time that its age has doubled, within these bounds.
_SOONEST_REVIEW = 15 * MINUTE
_LATEST_REVIEW = DAY
_FADED = 0.6  # Assumed: of the greatest loss ranked. What is left of a fault that is going says little of its cause


@dataclass(frozen=True)
class OpenFinding:
    """A finding keeps the figures it was raised on. The operator needs those of the last row that showed it."""

    finding: Finding
    message: str
    reviewed: Millis | None = None  # when its causes were last ranked, if not when it was raised
    excess: Excess | None = None  # on the last row that showed it
    ranked_on: float = 0.0  # the greatest loss that its causes were ranked on

    @property
    def review_due(self) -> Millis:
        """Set by the readings' times alone, so that the cut into batches cannot change what a finding says."""
        last = self.finding.raised if self.reviewed is None else self.reviewed
        age = last - self.finding.raised
        return last + min(max(age, _SOONEST_REVIEW), _LATEST_REVIEW)


def _ranking(causes: tuple[Cause, ...]) -> list[tuple[str, str]]:
    return [(one.cause, one.likelihood) for one in causes]


def _tidy(evidence: dict[str, Any]) -> dict[str, Any]:
    """Four significant figures, and nothing that is unknown."""
    known = {name: value for name, value in evidence.items() if not isinstance(value, float) or math.isfinite(value)}
    return {name: float(f"{value:.4g}") if isinstance(value, float) else value for name, value in known.items()}


@dataclass
class OpenFindings(StageState):
    by_rule: dict[str, dict[str, OpenFinding]] = field(default_factory=dict)  # and then by subject

    def all(self) -> list[OpenFinding]:
        return [one for subjects in self.by_rule.values() for one in subjects.values()]

    def get(self, rule: str, subject: str) -> OpenFinding | None:
        return self.by_rule.get(rule, {}).get(subject)

    def keep(self, standing: OpenFinding) -> None:
        self.by_rule.setdefault(standing.finding.rule, {})[standing.finding.subject] = standing

    def restate(self, standing: OpenFinding, account: Account) -> None:
        excess = excess_in(standing.finding.rule, _tidy(account.evidence))
        self.keep(replace(standing, message=account.message, excess=excess))

    def review(self, standing: OpenFinding, time: Millis, account: Account) -> Finding | None:
        """The finding with its new causes and advice, if their ranking has changed."""
        finding = standing.finding
        has_faded = account.ranked_on is not None and account.ranked_on < _FADED * standing.ranked_on
        reranked = not has_faded and _ranking(account.causes) != _ranking(finding.causes)
        if reranked:
            finding = replace(finding, causes=account.causes, cause=account.cause, advice=account.advice)
        ranked_on = max(standing.ranked_on, account.ranked_on or 0.0)
        self.restate(OpenFinding(finding, account.message, reviewed=time, ranked_on=ranked_on), account)
        return finding if reranked else None

    def end(self, finding: Finding, time: Millis, outcome: Any) -> Finding:
        del self.by_rule[finding.rule][finding.subject]
        return replace(finding, cleared=time, outcome=outcome)

    def begin(self, rule: str, at: Moment, account: Account, since: Millis, follows: Finding | None) -> Finding:
        finding = Finding(
            pump=at.assessed.model.pump.name,
            rule=rule,
            subject=at.subject,
            severity=at.severity,
            raised=at.time,
            since=since,
            episode=follows.episode if follows else at.time,
            message=account.message,
            cause=account.cause,
            advice=account.advice,
            confidence=account.confidence,
            evidence=_tidy(account.evidence),
            causes=account.causes,
        )
        self.restate(OpenFinding(finding, account.message, ranked_on=account.ranked_on or 0.0), account)
        return finding

    def rename(self, pump: str) -> None:
        for standing in self.all():
            self.keep(replace(standing, finding=replace(standing.finding, pump=pump)))
