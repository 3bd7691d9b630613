"""The watchdog on the monitoring itself: a source has gone silent, or a pump's readings cannot be assessed.

The engine knows neither sources nor the wall clock, so total silence would leave its last verdicts standing for ever.
"""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf, isfinite

from dutypoint.config.signal import Signal
from dutypoint.config.site import Site
from dutypoint.domain.clock import wall_time
from dutypoint.domain.findings import SILENT, Finding
from dutypoint.domain.readings import SECOND, Millis
from dutypoint.domain.status import Status
from dutypoint.rules.catalogue import limits_for
from dutypoint.service.worker import watchdog_findings as reports
from dutypoint.service.worker.track import Track
from dutypoint.service.worker.watchdog_findings import ended, from_watchdog
from dutypoint.store.heartbeats import source_health
from dutypoint.store.store import Store

_MISSED_TURNS = 3
_GRACE = 4  # times `silent_after`, for a publisher whose rhythm is not known yet, and for a restart of InfluxDB
_PAUSES_KEPT = 8


class Watchdog:
    """Durations are on the monotonic clock, which nobody can set."""

    def __init__(self, site: Site, store: Store) -> None:
        self._site, self._store = site, store
        self.open = {one.pump: one for one in store.findings.list(open_only=True) if from_watchdog(one)}
        self.unwatched = set(self.open)  # those with a lapse whose numbers can no longer be shown at all
        self._started = self._looked = time.monotonic()
        self._interrupted = False
        self._heard: dict[str, float] = {}  # by pump
        self._valued: dict[tuple[str, str], float] = {}  # when a source last gave a pump a value that still stood
        self._down_since: dict[str, float] = {}  # by source
        self._errors: dict[str, str | None] = {}  # of the sources that are down

    def look(self) -> None:
        """Arrivals have just been taken. Silence is counted up to here, so that a slow cycle cannot pass for it."""
        self._looked = time.monotonic()
        if self._interrupted:  # the store is back, and collectors need a moment to empty their spools
            self._started, self._heard, self._interrupted = self._looked, {}, False

    def hear(self, track: Track) -> None:
        """Readings have come, whatever their own times: a replay of last year's is not silence."""
        moment = self._looked
        if track.name in self._heard:
            track.pauses = [*track.pauses[1 - _PAUSES_KEPT :], round(moment - self._heard[track.name], 1)]
        self._heard[track.name] = moment

    def check(self, tracks: Iterable[Track], outage: str | None = None) -> None:
        """Raises and clears the findings. `outage` says why the store gives no readings, if it does not."""
        self._interrupted = outage is not None
        moment = time.monotonic() if outage else self._looked
        health = source_health(self._store, wall_time())
        self._errors = {name: source.get("last_error") for name, source in health.items() if not source["connected"]}
        self._down_since = {name: self._down_since.get(name, moment) for name in self._errors}
        findings, statuses = [], {}
        standing, unwatched = dict(self.open), set(self.unwatched)
        for track in tracks:
            name, old = track.name, self.open.get(track.name)
            new, blind = self._judge(track, moment, outage)
            if old and old.subject == SILENT and not new and (outage or name not in self._heard) and _sources(track):
                continue  # neither a restart nor an outage is a sign of life
            changed = _changes(old, new, _alarm_delay(track) if blind else inf)
            if not changed and blind == (name in unwatched):
                continue
            findings += changed
            if changed and changed[-1].cleared is None:
                standing[name] = changed[-1]
            elif changed:
                del standing[name]
            (unwatched.add if blind else unwatched.discard)(name)
            status = track.live.status or self._store.statuses.get(name) or reports.blank_status(track)
            statuses[name] = _shown(status, standing.get(name), blind, track.standing or ())
        if statuses:
            with self._store.database.transaction():
                self._store.findings.save(findings, notify=True)
                self._store.statuses.save(statuses)
            self.open, self.unwatched = standing, unwatched

    def silent_sources(self) -> list[str]:
        """As the findings name them, so several may be in one entry."""
        return sorted({one.evidence["sources"] for one in self.open.values() if one.subject == SILENT})

    def shown(self, pump: str, status: Status, standing: Sequence[Finding]) -> Status:
        return _shown(status, self.open.get(pump), pump in self.unwatched, standing)

    def hush(self, findings: Iterable[Finding]) -> None:
        """One cause, one alert: the engine's own word on the signals of a source already reported is saved quietly."""
        for one in findings:
            if (one.rule, one.subject, one.severity) == ("instrument", "missing", "watch"):
                beside = self._store.findings.list(one.pump, start=one.raised, end=one.raised + 1)
                if any(other.subject == SILENT for other in beside):
                    self._store.findings.save([one], notify=False)

    def _judge(self, track: Track, moment: float, outage: str | None) -> tuple[Finding | None, bool]:
        """The pump's lapse, and whether that leaves it wholly unwatched."""
        if track.failure:
            return reports.failure_finding(track), True
        sources, least = _sources(track), self._site.analysis.silent_after
        silence = moment - self._heard.get(track.name, self._started)
        reported = track.name in self.open
        down = [name for name in sources if moment - self._down_since.get(name, inf) > (-1 if reported else least)]
        errors = {name: self._errors[name] for name in sources if name in self._errors}
        if sources and silence > max(least, self._site.analysis.interval):
            patience = _GRACE * least if outage else 0 if len(down) == len(sources) else self._patience(track)
            if silence > patience:
                return reports.silence_finding(track, sorted(sources), silence, errors, outage), True
        # A value that stands until it changes would otherwise outlive its broker for ever.
        trusted = [name for name in down if any(one.on_change and not one.max_age for one in sources[name])]
        lost = {name: moment - self._down_since[name] for name in trusted}
        lost |= {} if outage else self._valueless(track, sources, moment)
        if not lost:
            return None, False
        blind = bool(trusted) or len(lost) == len(sources)
        return reports.silence_finding(track, sorted(lost), max(lost.values()), errors, None), blind

    def _valueless(self, track: Track, sources: dict[str, list[Signal]], moment: float) -> dict[str, float]:
        """For how long each source has had no standing value, by the engine's account, if that is too long."""
        status, least, lost = track.live.status, self._site.analysis.silent_after, {}
        if status is None:
            return {}
        stopped = status["row"]["state"] == "stopped"  # its drive may well be switched off with it
        for name, signals in sources.items():
            key = (track.name, name)
            if stopped or any(status["inputs"].get(signal.name) is not None for signal in signals):
                self._valued[key] = moment
            elif (
                track.name in self.open or moment - self._valued.get(key, self._started + (_GRACE - 1) * least) > least
            ):
                if track.name not in self.open and self._is_sending(track, signals, status["row"]["time"]):
                    self._valued[key] = moment
                else:
                    lost[name] = moment - self._valued.get(key, self._started)
        return lost

    def _is_sending(self, track: Track, signals: list[Signal], until: Millis) -> bool:
        """Values that come but are not believed, being frozen or out of range, are the engine's to report."""
        start = until - round(self._site.analysis.silent_after * SECOND / 2)
        recent = self._store.series.read_readings([track.name], start, until + 1)[track.name]
        return any(isfinite(recent[one.channel].values[-1]) for one in signals if one.channel in recent)

    def _patience(self, track: Track) -> float:
        """How long this pump's instruments may all say nothing [s]."""
        analysis, limits = self._site.analysis, []
        for signal in track.pump.signals.values():
            source = self._site.sources.get(signal.source or "")
            if source is None:
                continue
            asked_every = source.interval if source.is_historian else 0.0  # its rows come that much later
            if signal.max_age:
                limits.append(signal.max_age + asked_every)
            elif source.modbus:
                limits.append(_MISSED_TURNS * source.interval + source.timeout)
            elif not signal.on_change:
                usual = sorted(track.pauses)[-2:]  # the longest may have been an outage
                learned = _MISSED_TURNS * usual[0] if usual else _GRACE * analysis.silent_after
                limits.append(max(learned, _MISSED_TURNS * asked_every))
        return min(limits, default=inf) + analysis.interval


def _alarm_delay(track: Track) -> float:
    """[ms] A pump with no readings at all becomes an alarm when one with a lost signal would."""
    limits = limits_for(track.pump, "instrument")
    return limits.alarm_delay * SECOND if limits.enabled else inf


def _changes(old: Finding | None, new: Finding | None, alarm_delay: float) -> list[Finding]:
    """The findings to save when `new` describes the present, with any that still stands last."""
    if old is None or new is None or old.subject != new.subject:
        return [*([ended(old)] if old else []), *([new] if new else [])]
    lasted = new.raised - min(old.since, new.since)
    if old.severity == "watch" and lasted >= alarm_delay and new.raised > old.raised:
        alarm = replace(new, severity="alarm", since=old.since, episode=old.episode)
        return [replace(old, cleared=new.raised, outcome="worsened"), alarm]
    if (old.message, old.cause) != (new.message, new.cause):  # the same silence, so no new alert
        return [replace(new, severity=old.severity, raised=old.raised, since=old.since, episode=old.episode)]
    return []


def _sources(track: Track) -> dict[str, list[Signal]]:
    sources: dict[str, list[Signal]] = {}
    for signal in track.pump.signals.values():
        if signal.source:
            sources.setdefault(signal.source, []).append(signal)
    return sources


def _shown(status: Status, lapse: Finding | None, blind: bool, standing: Sequence[Finding]) -> Status:
    if lapse is None:
        return reports.with_findings(status, standing)
    return reports.with_findings(reports.unwatched(status, lapse.message) if blind else status, [*standing, lapse])
