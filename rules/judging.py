"""Runs the rules over a segment's rows, and keeps the pump's verdicts and open findings."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from dutypoint.analytics.assessed import Assessed
from dutypoint.analytics.degradation.repair import RepairState, track_repair
from dutypoint.analytics.model import PumpModel
from dutypoint.analytics.quality.crosschecks import HEAD_GAUGES
from dutypoint.analytics.recurrences import Held, StageState, held
from dutypoint.domain.findings import Finding
from dutypoint.domain.readings import HOUR, SECOND, Millis
from dutypoint.hydraulics.constants import Array
from dutypoint.rules.catalogue import RULES
from dutypoint.rules.findings import OpenFindings
from dutypoint.rules.latch import Delays, Latch, Levels, Standing, latched
from dutypoint.rules.plan import plan_for
from dutypoint.rules.rule import ALARM, NO_EVIDENCE, OK, UNSURE, WATCH, Limits, Moment, Rule

_VERDICT_OUTLIVES_EVIDENCE = HOUR  # Assumed: of running, for the rules about the pump itself
_COMES_AND_GOES = "It comes and goes, and has held for more than half of the running time."
_OUTCOMES = {0: "cleared", WATCH: "eased", ALARM: "worsened"}  # by the severity that follows


@dataclass
class LastEvidence(StageState):
    level: Held[int] = held(NO_EVIDENCE)
    time: Held[Millis] = held(0)


@dataclass
class JudgingState(StageState):
    """The mappings are by rule."""

    worst: dict[str, int] = field(default_factory=dict)
    latches: dict[str, dict[str, Latch]] = field(default_factory=dict)  # and then by subject
    last_evidence: dict[str, LastEvidence] = field(default_factory=dict)
    findings: OpenFindings = field(default_factory=OpenFindings)
    repair: RepairState = field(default_factory=RepairState)


@dataclass(frozen=True)
class LastRow:
    """What one rule made of the segment's last row."""

    verdict: int
    level: int  # before any delay
    silenced_by: str | None


class Condition(NamedTuple):
    rule: str
    subject: str


def _delays(limits: Limits) -> Delays:
    return Delays(SECOND * limits.delay_for(WATCH), SECOND * limits.delay_for(ALARM), SECOND * limits.clearing)


class Judging:
    """One segment. `changed` gathers the findings that it raises, ends or gives other causes, by id."""

    def __init__(self, assessed: Assessed, state: JudgingState) -> None:
        self.assessed = assessed
        self.state = state
        self.changed: dict[str, Finding] = {}
        self.last_row: dict[str, LastRow] = {}
        self.last_shown: dict[Condition, Moment] = {}  # the last row that shows each open finding
        self._has_stopped_rows = bool(assessed.operation.stopped.any())
        self._explains: dict[str, Array] = {}  # by rule, the rows on which its condition explains other symptoms
        self._softens: dict[str, Array] = {}  # those rows, and the others on which its alarm stands

    def run(self) -> "Judging":
        active = plan_for(self.assessed.model).limits
        for standing in self.state.findings.all():
            if standing.finding.rule not in active:  # only after a change of settings
                self._forget(standing.finding.rule)
        for name, limits in active.items():
            rule = RULES[name]
            if self.assessed.overhauled and rule.cured_by_overhaul:
                self._forget(name)
            self._judge(rule, limits)
        track_repair(self.assessed, self.state.repair)
        return self

    def _forget(self, rule: str) -> None:
        self.state.latches.pop(rule, None)
        self.state.last_evidence.pop(rule, None)
        for standing in list(self.state.findings.by_rule.get(rule, {}).values()):
            self._note(self.state.findings.end(standing.finding, self.assessed.times.item(0), "cleared"))

    def _note(self, finding: Finding) -> None:
        self.changed[finding.id] = finding

    def _levels(self, rule: Rule[Any], limits: Any, ease: float) -> dict[str, Array]:
        """By subject."""
        judged = rule.judge(self.assessed, limits, ease)
        subjects = judged if isinstance(judged, dict) else {"": judged}
        return {subject: self._allowing_for_others(rule, level) for subject, level in subjects.items()}

    def _allowing_for_others(self, rule: Rule[Any], level: Array) -> Array:
        if self._has_stopped_rows and not rule.outlasts_stops:
            level = np.where(self.assessed.operation.stopped, UNSURE, level)
        if rule.cured_by_overhaul:  # a loss that was read off a gauge at the top of its range was never shown
            for gauge in self.assessed.inputs.at_top.keys() & HEAD_GAUGES:
                level = np.where(self.assessed.inputs.at_top[gauge], UNSURE, level)
        for other in self._explains.keys() & rule.silenced_by:
            level = np.where(self._explains[other], UNSURE, level)
        for other in self._softens.keys() & rule.softened_by:
            level = np.where(self._softens[other], np.minimum(level, WATCH), level)
        return level

    def _judge(self, rule: Rule[Any], limits: Any) -> None:
        strict = self._levels(rule, limits, 0.0)
        level = reduce(np.maximum, strict.values())
        verdicts = (self._held(rule, level) if rule.outlasts_stops else level) == OK
        if self.state.latches.get(rule.name) or level.max() >= WATCH:
            severity = self._severity(rule, limits, strict, level)
            verdicts = np.where(severity > 0, severity, verdicts)
        silencers = (other for other in rule.silenced_by if other in self._explains and self._explains[other][-1])
        self.last_row[rule.name] = LastRow(int(verdicts[-1]), level.item(-1), next(silencers, None))
        self.state.worst[rule.name] = max(self.state.worst.get(rule.name, UNSURE), int(verdicts.max()))

    def _severity(self, rule: Rule[Any], limits: Any, strict: dict[str, Array], level: Array) -> Array:
        """The worst that stands on each row, over the rule's subjects."""
        assessed = self.assessed
        eased = strict if assessed.points else self._levels(rule, limits, 1.0)
        delays = Delays() if assessed.points else _delays(limits)
        latches = self.state.latches.setdefault(rule.name, {})
        severity = np.zeros(len(level), dtype=np.int64)
        for subject, own in strict.items():
            if subject in latches or own.max() >= WATCH:
                latch = latches.setdefault(subject, Latch())
                levels = Levels(own, eased[subject], assessed.operation.stopped & (not rule.outlasts_stops))
                standing = latched(latch, assessed.times, assessed.steps, levels, delays, rule.cured_by_overhaul)
                self._follow(rule, limits, subject, standing, np.flatnonzero(levels.eased >= WATCH))
                severity = np.maximum(severity, standing.severity)
                if latch.is_idle:
                    del latches[subject]
        # Wear explains its symptoms as soon as it is suspected; a way of running, only once it is beyond doubt.
        rank = WATCH if rule.outlasts_stops else ALARM
        still_shows = reduce(np.maximum, eased.values()) >= rank
        self._explains[rule.name] = (level >= rank) | ((severity >= rank) & still_shows)
        self._softens[rule.name] = self._explains[rule.name] | (severity == ALARM)
        return severity

    def _held(self, rule: Rule[Any], level: Array) -> Array:
        """The last level with evidence, through a stop or a short dropout."""
        times = self.assessed.times
        operation = self.assessed.operation
        evidence = (level != NO_EVIDENCE) | self.assessed.points
        last = self.state.last_evidence.setdefault(rule.name, LastEvidence())
        age = times - last.time.latest(times, evidence | operation.stopped)
        lapsed = (age > _VERDICT_OUTLIVES_EVIDENCE) & ~operation.starting
        return np.where(evidence | operation.known, last.level.latest(level, evidence | lapsed), NO_EVIDENCE)

    def _follow(self, rule: Rule[Any], limits: Any, subject: str, standing: Standing, showing: Array) -> None:
        """Each change of severity ends the open finding, and raises the next. `showing` are the rows that show it."""
        findings = self.state.findings
        for index in np.flatnonzero(standing.severity != standing.before).tolist():
            self._review(rule, limits, subject, showing[: showing.searchsorted(index)])
            rank = standing.severity.item(index)
            old = was_open.finding if (was_open := findings.get(rule.name, subject)) else None
            if old:
                self._note(findings.end(old, self.assessed.times.item(index), _OUTCOMES[rank]))
            if rank:
                at = Moment(self.assessed, index, "alarm" if rank == ALARM else "watch", subject)
                account = rule.describe(at, limits)
                if standing.spell[index] > standing.since[index]:
                    account = replace(account, confidence=f"{_COMES_AND_GOES} {account.confidence}")
                self._note(findings.begin(rule.name, at, account, standing.since.item(index), old))
        self._review(rule, limits, subject, showing)
        if len(showing) and (still_open := findings.get(rule.name, subject)):
            at = Moment(self.assessed, int(showing[-1]), still_open.finding.severity, subject)
            self.last_shown[Condition(rule.name, subject)] = at

    def _review(self, rule: Rule[Any], limits: Any, subject: str, showing: Array) -> None:
        """Ranks an open finding's causes again, on the first of these rows after each review falls due."""
        findings = self.state.findings
        times = self.assessed.times[showing]
        while (standing := findings.get(rule.name, subject)) and len(times) and standing.review_due <= times[-1]:
            index = int(showing[times.searchsorted(standing.review_due)])
            at = Moment(self.assessed, index, standing.finding.severity, subject)
            if reranked := findings.review(standing, at.time, rule.describe(at, limits)):
                self._note(reranked)


def restate_findings(model: PumpModel, state: JudgingState, last_shown: Mapping[Condition, Moment]) -> None:
    """Gives each open finding the figures of the last row that showed it. Once for a batch is enough."""
    for (rule, subject), at in last_shown.items():
        standing = state.findings.get(rule, subject)
        if standing and at.time >= standing.finding.raised:
            state.findings.restate(standing, RULES[rule].describe(at, plan_for(model).limits[rule]))
