"""What the worker knows of one pump: how far its readings have been assessed, and what must be assessed again.

Each pump has a live pass, which follows its newest readings. Anything that changes the past (a late reading, imported
history, a new record, other settings, a restart) is owed a replay: a second pass from an earlier state, which takes
the live one's place when it has caught up. So a replay of years never leaves a pump unwatched.

A pump in a station is assessed on its sisters' readings and its station's too, so here they count as its own.
"""

import hashlib
from dataclasses import dataclass, field
from typing import Any

from dutypoint.config.history import RECORD_TYPES, Period, Record
from dutypoint.config.pump import Pump
from dutypoint.domain.clock import EARLIEST, LATEST
from dutypoint.domain.findings import Finding
from dutypoint.domain.readings import Millis, to_millis
from dutypoint.domain.status import Status
from dutypoint.rules.state import EngineState
from dutypoint.service.worker.feed import Feed

_KEPT = ("fingerprint", "marks", "floor", "pauses")


@dataclass
class Pass:
    state: EngineState | None = None
    position: Millis = EARLIEST  # it has dealt with the readings before this time
    status: Status | None = None


@dataclass(kw_only=True)
class Replay(Pass):
    start: Millis
    rows_from: Millis  # the stored rows before this time are still right
    quiet: bool  # raises no alerts
    findings: dict[str, Finding]


def settings_fingerprint(pump: Pump) -> str:
    """Leaves out overhauls and other records, since each of those changes only what comes after it."""
    return pump.changed(None, **dict.fromkeys(RECORD_TYPES, ())).fingerprint


def _record_marks(pump: Pump) -> dict[str, Millis]:
    records: list[Record] = [record for kind in RECORD_TYPES for record in getattr(pump, kind)]
    return {
        hashlib.sha256(repr((type(record).__name__, record.model_dump())).encode()).hexdigest()[:16]: to_millis(
            record.start if isinstance(record, Period) else record.time
        )
        for record in records
    }


@dataclass
class Track:
    pump: Pump  # with the dashboard's records
    fingerprint: str
    marks: dict[str, Millis]  # the time of each record that the results allow for
    own: Feed = field(default_factory=Feed)
    shared: dict[str, Feed] = field(default_factory=dict)  # of its sisters and its station, by their names
    floor: Millis = EARLIEST  # retention took its readings before this, so results there can never be made again
    live: Pass = field(default_factory=Pass)
    replay: Replay | None = None
    owed: Millis = LATEST  # a replay not yet begun must go back to this time
    owed_quiet: bool = False
    anchor: EngineState | None = None  # from just before the last late reading, for a source that is always late
    checkpointed: Millis = EARLIEST
    standing: list[Finding] | None = None  # open findings that the live pass, begun afresh, knows nothing of
    pauses: list[float] = field(default_factory=list)  # seconds between its last few deliveries of readings
    failure: str | None = None  # of its latest step
    replay_failure: str | None = None  # kept for whoever asked for the replay, though live steps go well

    @classmethod
    def new(cls, pump: Pump) -> "Track":
        return cls(pump, settings_fingerprint(pump), _record_marks(pump))

    @classmethod
    def resumed(cls, pump: Pump, saved: dict[str, Any]) -> "Track":
        track = cls(pump, own=Feed(saved["oldest"], saved["newest"]), **{key: saved[key] for key in _KEPT})
        track.live.position = saved["position"]
        if track.live.position > EARLIEST:  # its state is rebuilt from the last checkpoint
            track.owe(min(saved["owed"], track.live.position), quiet=saved["quiet"])
        track.use(pump)
        return track

    def saved(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _KEPT} | {
            "oldest": self.own.oldest,
            "newest": self.own.newest,
            "position": self.live.position,
            "owed": min(self.owed, self.replay.rows_from if self.replay else LATEST),
            "quiet": self.owed_quiet or bool(self.replay and self.replay.quiet),
        }

    @property
    def name(self) -> str:
        return self.pump.name

    @property
    def station(self) -> str:
        """Its station's name. A lone pump is a station of one."""
        station = self.pump.setting.station
        return station.name if station else self.name

    @property
    def owners(self) -> tuple[str, ...]:
        """The names of all whose readings it is assessed on."""
        return self.name, *self.shared

    @property
    def oldest(self) -> Millis:
        return min(feed.oldest for feed in (self.own, *self.shared.values()))

    @property
    def newest(self) -> Millis:
        return max(feed.newest for feed in (self.own, *self.shared.values())) if self.shared else self.own.newest

    @property
    def in_arrears(self) -> bool:
        return self.replay is not None or self.owed < LATEST

    def goal(self, going: Pass, horizon: Millis) -> Millis:
        """Where a pass is heading. A quiet replay stops short of new readings, whose findings must be announced."""
        if isinstance(going, Replay) and going.quiet:
            return self.live.position
        settled = min(feed.settled(horizon) for feed in self.shared.values()) if self.shared else horizon
        return max(self.live.position, min(settled, self.newest + 1))

    def is_behind(self, horizon: Millis) -> bool:
        """Whether readings wait for its live pass."""
        return EARLIEST < self.live.position < self.goal(self.live, horizon)

    def owe(self, time: Millis, *, quiet: bool) -> None:
        """The results from `time` on may be wrong."""
        if self.replay and time >= self.replay.position:
            self.replay.rows_from = min(self.replay.rows_from, time)
            self.replay.quiet |= quiet
        else:  # a replay under way finishes first, or a device stuck in the past would restart it for ever
            self.owed, self.owed_quiet = min(self.owed, time), self.owed_quiet or quiet

    def take_live(self, first: Millis, horizon: Millis) -> None:
        """Before the feeds are told of these readings."""
        live = self.live
        if first >= live.position:
            if live.position > self.newest or self.newest == EARLIEST:  # nothing lies between
                live.position = max(live.position, min(first, horizon))
        elif live.state and first > live.state.time and not self.in_arrears:
            live.position = first
        else:
            self.owe(first, quiet=False)

    def take_history(self, first: Millis, last: Millis) -> None:
        """Before the feeds are told of these readings."""
        pending = EARLIEST < self.live.position <= self.newest  # the live pass is about to skip these too
        self.owe(min(first, self.live.position) if pending else first, quiet=True)
        self.live.position = max(self.live.position, last + 1)

    def rewind(self, horizon: Millis) -> None:
        """The clock was ahead and has been put back. Readings stamped meanwhile must wait for their time again."""
        if replay := self.replay:
            self.replay = None
            self.owe(replay.rows_from, quiet=replay.quiet)
        self.live, self.anchor = Pass(position=horizon), None
        self.owe(horizon, quiet=False)

    def use(self, pump: Pump) -> None:
        """Takes up new settings or records, and owes a quiet replay of what they change."""
        fingerprint, marks = settings_fingerprint(pump), _record_marks(pump)
        changed = ((self.marks | marks)[key] for key in self.marks.keys() ^ marks.keys())
        earliest = min(changed, default=LATEST)
        if fingerprint != self.fingerprint:
            earliest, self.replay, self.anchor, self.live.state = EARLIEST, None, None, None
        self.pump, self.fingerprint, self.marks = pump, fingerprint, marks
        if earliest < self.live.position:
            self.owe(earliest, quiet=True)
