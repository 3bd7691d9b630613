"""The worker's cycle: the pumps that cannot wait, then those whose turn it is, and long replays in the time left."""

import threading
import time
from collections.abc import Callable, Collection
from functools import partial
from math import inf

from dutypoint.config.site import Site
from dutypoint.domain.clock import EARLIEST, wall_time
from dutypoint.domain.readings import HOUR, SECOND, Millis
from dutypoint.service.worker.executors import Executor
from dutypoint.service.worker.fleet import Fleet
from dutypoint.service.worker.passes import Passes
from dutypoint.service.worker.rota import ROUND, Rota
from dutypoint.service.worker.screen import Screen
from dutypoint.service.worker.track import Pass, Track
from dutypoint.service.worker.watchdog import Watchdog
from dutypoint.store.errors import StoreUnavailable
from dutypoint.store.store import Store

_SHORT_REPLAY = HOUR  # one this short runs before the pump's new readings; a longer one runs beside them
_PART = 300  # pumps. Each part takes the readings that have come by then, so the last is as fresh as the first
_BUSY_TIME = 0.8  # of the interval, after which replays wait until the next cycle
_LIGHT_CYCLE = 0.25  # of the interval. One that took less has time to show every move, though no alarm hangs on it


class Worker:
    """Its caller holds the store's 'assess' lock. `reload` reads the site file again."""

    def __init__(
        self,
        site: Site,
        store: Store,
        executor: Executor,
        stopping: threading.Event | None = None,
        reload: Callable[[], Site] | None = None,
    ) -> None:
        self._site = site
        self._store = store
        self._executor = executor
        self._stopping = stopping or threading.Event()
        self._watchdog = Watchdog(site, store)
        self._passes = Passes(store, executor, self._watchdog)
        self._fleet = Fleet(site, store, self._watchdog, self._passes, reload)
        self.tracks = self._fleet.tracks
        self._rota = Rota(site, self.tracks, Screen(store.series))
        self._last_cycle_s = 0.0

    def cycle(self) -> None:
        began = time.monotonic()
        deadline = began + _BUSY_TIME * self._site.analysis.interval
        tracks = list(self.tracks.values())
        try:
            horizon = self._learn(tracks)
            if self._rota.takes_turns:
                self._assess_by_rota(horizon, began)
            else:
                self._assess(tracks, horizon, deadline)
            self._watchdog.check(tracks)
            self._last_cycle_s = time.monotonic() - began
            self._beat()
            self._work(lambda: _replays(tracks, horizon), horizon, deadline, fair=False)
        except StoreUnavailable as outage:
            beat = self._store.key_values.get("worker") or {}
            self._store.key_values.put("worker", beat | {"outage": str(outage), "tried": wall_time()})
            self._watchdog.check(tracks, outage=str(outage))
            raise
        self._fleet.finish()

    def catch_up(self, pumps: Collection[str], seconds: float) -> None:
        """A cycle with no service behind it: only these pumps' replays, and no judging of silence."""
        tracks = [self.tracks[name] for name in pumps]
        horizon = self._horizon()
        self._fleet.learn(tracks, horizon, live=False)
        deadline = time.monotonic() + seconds
        self._work(lambda: _replays(tracks, horizon), horizon, deadline, fair=False)
        self._fleet.finish()

    def _assess_by_rota(self, horizon: Millis, began: float) -> None:
        interval = self._site.analysis.interval
        deadline = began + interval
        followed = self._watchdog.open.keys() | self._passes.escalation.worsening()
        horizon = self._assess_pressing(horizon, deadline, followed)

        for number, part in enumerate(_parts(self._rota.in_turn(horizon, self._last_cycle_s * SECOND))):
            if number:
                horizon = self._assess_pressing(self._learn(part), deadline)
            self._assess(part, horizon, deadline, fair=False)
            if self._is_time_up(deadline):
                return

        if time.monotonic() < began + _LIGHT_CYCLE * interval:
            self._assess(self._rota.moved(horizon), horizon, deadline, fair=False)

    def _assess_pressing(self, horizon: Millis, deadline: float, followed: Collection[str] = ()) -> Millis:
        """All of them, however late. After a start or a trip that may be the whole fleet. Gives the new horizon."""
        for number, part in enumerate(_parts(self._rota.pressing(horizon, followed))):
            if number and not self._stopping.is_set():
                horizon = self._learn(part)
            self._assess(part, horizon, deadline)
        return horizon

    def _horizon(self) -> Millis:
        """The time up to which new readings may be assessed."""
        return wall_time() - round(self._site.analysis.settle * SECOND)

    def _learn(self, tracks: list[Track]) -> Millis:
        """Takes in what has changed and runs the short replays that it calls for. Gives the new horizon."""
        horizon = self._horizon()
        self._fleet.learn(tracks, horizon, live=True)
        self._work(lambda: _replays(tracks, horizon, _SHORT_REPLAY), horizon)
        return horizon

    def _assess(self, tracks: list[Track], horizon: Millis, deadline: float, *, fair: bool = True) -> None:
        def due() -> list[tuple[Track, Pass]]:
            return [(track, track.live) for track in tracks if track.is_behind(horizon)]

        self._work(due, horizon, deadline, fair=fair)

    def _work(
        self,
        due: Callable[[], list[tuple[Track, Pass]]],
        horizon: Millis,
        deadline: float = inf,
        *,
        fair: bool = True,
    ) -> None:
        """Steps until none is due or time is up. However late, one batch runs, and if `fair` a whole round."""
        first = True
        while not self._stopping.is_set() and (first or time.monotonic() < deadline) and (passes := due()):
            self._passes.advance(passes, horizon, partial(self._is_time_up, inf if fair and first else deadline))
            first = False

    def _is_time_up(self, deadline: float) -> bool:
        return self._stopping.is_set() or time.monotonic() > deadline

    def _beat(self) -> None:
        moment = wall_time()
        tracks = self.tracks.values()
        waiting = [min(moment, one.newest) - one.live.position for one in tracks if one.newest > EARLIEST]
        wait_for_a_turn = ROUND if self._rota.takes_turns else 0
        beat = {
            "time": moment,
            "interval_s": self._site.analysis.interval,
            "cycle_s": round(self._last_cycle_s, 3),
            "lag_s": max(0, max(waiting, default=0) - wait_for_a_turn) / SECOND,
            "replaying": sum(track.in_arrears for track in tracks),
            "failed": {track.name: track.failure for track in tracks if track.failure},
            "unwatched": len(self._watchdog.unwatched),
            "silent": self._watchdog.silent_sources(),
            "cluster": self._executor.problem,
        }
        if not self._stopping.is_set():
            self._store.key_values.put("worker", beat)


def _parts(tracks: list[Track]) -> list[list[Track]]:
    """Of about equal size, since each costs a look at the whole fleet. A station's pumps stay together."""
    size = len(tracks) / max(1, round(len(tracks) / _PART))
    parts: list[list[Track]] = [[]]
    for track in tracks:
        if len(parts[-1]) >= size and track.station != parts[-1][-1].station:
            parts.append([])
        parts[-1].append(track)
    return parts


def _replays(tracks: list[Track], horizon: Millis, longest: float = inf) -> list[tuple[Track, Pass]]:
    """Those with no more than `longest` to go, the shortest first."""
    due = [(track, track.replay) for track in tracks if track.replay]
    left = {track.name: track.goal(replay, horizon) - replay.position for track, replay in due}
    return sorted((one for one in due if left[one[0].name] <= longest), key=lambda one: left[one[0].name])
