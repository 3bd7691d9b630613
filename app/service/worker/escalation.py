"""Brings back an alarm that has got much worse, even if it was acknowledged or shelved."""

from dataclasses import dataclass, replace

from dutypoint.domain.clock import EARLIEST, wall_time
from dutypoint.domain.findings import Finding
from dutypoint.domain.readings import MINUTE, SECOND, Millis
from dutypoint.domain.status import Status
from dutypoint.rules.excess import Excess, excess_now, excess_when_raised
from dutypoint.rules.urgency import is_much_worse
from dutypoint.store.store import Store

_MUST_LAST = MINUTE // 2  # of readings, so that a spike brings nothing back. Our assumption
ALARMS_SCREENED_EVERY = 10 * SECOND  # the usual cycle


@dataclass
class _Followed:
    finding: Finding
    known: float | None  # the figure that people were last told of
    calm: Millis = EARLIEST  # the latest reading at which it was not much worse than that
    is_worsening: bool = False  # it is much worse, but has not been so for long enough


class Escalation:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._followed: dict[str, dict[str, _Followed]] = {}  # by pump and finding

    def worsening(self) -> set[str]:
        """The pumps with an alarm that will come back if it stays as it is."""
        return {pump for pump, alarms in self._followed.items() if any(one.is_worsening for one in alarms.values())}

    def review(self, pump: str, status: Status, notify: bool) -> None:
        """Once the findings that go with this status have been saved."""
        before = self._followed.pop(pump, {})
        for id in status["messages"]:  # one for each open finding
            followed = before.get(id) or self._follow(id)
            if followed is None:
                continue
            self._followed.setdefault(pump, {})[id] = followed
            if followed.finding.severity == "alarm" and (excess := excess_now(followed.finding, status)):
                self._judge(followed, excess, status, notify)

    def _judge(self, followed: _Followed, excess: Excess, status: Status, notify: bool) -> None:
        alarm, value, time = followed.finding, excess.value, status["row"]["time"]
        if followed.known is None:
            followed.known = value
        if not is_much_worse(alarm.rule, value, followed.known, excess.limit, excess.unit):
            followed.calm = time
            followed.is_worsening = False
            return
        if not followed.is_worsening and time - followed.calm < MINUTE:
            # It may have been waiting for its turn, and then it was calm until the screen saw it move.
            followed.calm = max(followed.calm, time - ALARMS_SCREENED_EVERY)
        followed.is_worsening = True
        if time - followed.calm >= _MUST_LAST:
            latest = replace(alarm, message=status["messages"].get(alarm.id, alarm.message))
            self._store.findings.escalate(latest, value, notify)
            # Read afresh next time, since the transaction that this is part of may yet be undone.
            del self._followed[alarm.pump][alarm.id]

    def _follow(self, id: str) -> _Followed | None:
        findings = self._store.findings
        finding = findings.get(id)
        if finding is None or finding.id != id:
            return None
        # A recurrence is measured against the alarm that was shelved, however bad it is from its start.
        shelving = findings.handling([id], wall_time())[id].shelving
        shelved = findings.get(shelving.finding) if shelving else None
        return _Followed(finding, self._known(shelved or finding))

    def _known(self, finding: Finding) -> float | None:
        notes = self._store.findings.notes([finding.id])[finding.id]
        levels = [note.level for note in notes if note.kind == "escalate"]
        raised = excess_when_raised(finding)
        return levels[-1] if levels else raised.value if raised else None
