"""Every pump's track, kept in step with the store: arrivals, records, the clock and requests to assess again."""

import logging
from collections.abc import Callable

from dutypoint.config.pump import Pump
from dutypoint.config.site import Site
from dutypoint.domain.clock import EARLIEST, LATEST, wall_time
from dutypoint.domain.errors import InputError
from dutypoint.domain.readings import MINUTE, Millis
from dutypoint.service.worker import requests
from dutypoint.service.worker.feed import Feed, Span
from dutypoint.service.worker.passes import Passes
from dutypoint.service.worker.site_changes import log_changes
from dutypoint.service.worker.track import Track
from dutypoint.service.worker.watchdog import Watchdog
from dutypoint.store.series.arrivals import Spans
from dutypoint.store.store import Store

log = logging.getLogger(__name__)

_LEDGER = "ledger"  # the key that the tracks are saved under
_LEDGER_VERSION = 1
_CLOCK_SLIP = 10 * MINUTE  # results this far ahead of the clock would hide the present ones for too long


class Fleet:
    def __init__(
        self, site: Site, store: Store, watchdog: Watchdog, passes: Passes, reload: Callable[[], Site] | None
    ) -> None:
        self._site = site
        self._store = store
        self._watchdog = watchdog
        self._passes = passes
        self._reload = reload
        self._pumps = dict(site.pumps)
        self._request: requests.Request | None = None
        self._revision = store.records.revision()
        ledger = store.key_values.get(_LEDGER) or {"version": _LEDGER_VERSION, "expired": None, "pumps": {}}
        if ledger["version"] > _LEDGER_VERSION:
            raise InputError(f"{site.store.directory}: a newer Dutypoint has run on this store. Upgrade this one")
        self._starting = True
        self._expired = ledger["expired"]
        self.tracks: dict[str, Track] = {}
        records = store.records.all()
        for name, pump in site.pumps.items():
            pump = pump.with_records(records.get(name, ()))
            saved = ledger["pumps"].get(name)
            self.tracks[name] = Track.resumed(pump, saved) if saved else Track.new(pump)
        self._meters = {name: Feed(*ledger.get("meters", {}).get(name, ())) for name in site.stations}
        self._settled = EARLIEST  # the horizon when arrivals were last taken
        self._link()
        if changed := [name for name, track in self.tracks.items() if track.owed == EARLIEST]:
            log.info("The stored readings of %s will be assessed again, with the present settings", _some(changed))

    def learn(self, tracks: list[Track], horizon: Millis, *, live: bool) -> None:
        """Takes in all that has changed, and begins the replays that these tracks are owed."""
        store = self._store
        request = requests.unanswered(store, self._request)
        self._take_arrivals(horizon, survey=self._starting or request is not None)
        if live:
            self._follow_clock(tracks, horizon)
        if (revision := store.records.revision()) != self._revision:
            records = store.records.all()
            for name, pump in self._pumps.items():
                self.tracks[name].use(pump.with_records(records.get(name, ())))
            self._revision = revision
        if request:
            self._accept(request, live=live)
        self._save_ledger()
        store.arrivals.done()  # only now: until the ledger has them, a crash needs them again
        if owing := [track for track in tracks if track.owed < LATEST and not track.replay]:
            spans = store.series.spans()
            with store.database.transaction():  # a crash must not leave checkpoints dropped with no replay owed
                for track in owing:
                    self._passes.begin_replay(track, _overall(spans, track))
                self._save_ledger()

    def finish(self) -> None:
        """Saves how far the passes have got, and tells whoever has asked for a replay."""
        self._save_ledger()
        if self._request and not self._request.finished:
            requests.answer(self._store, self._request, self.tracks)

    def _link(self) -> None:
        """Gives each track the feeds that it shares, and notes which tracks depend on each feed."""
        self._feeds = self._meters | {name: track.own for name, track in self.tracks.items()}
        self._dependants: dict[str, list[Track]] = {owner: [] for owner in self._feeds}
        for track in self.tracks.values():
            station = track.pump.setting.station
            track.shared = {owner: self._feeds[owner] for owner in station.owners} if station else {}
            for owner in track.owners:
                self._dependants[owner].append(track)

    def _take_arrivals(self, horizon: Millis, *, survey: bool) -> None:
        """`survey` also looks for imported readings, which are not announced."""
        store = self._store
        stored = store.series.spans() if survey else {}  # first, so that any live reading it shows has also arrived
        arrivals = self._known(store.arrivals.take())
        self._watchdog.look()
        for owner, span in self._known(stored).items():
            if history := self._feeds[owner].unannounced(span, arrivals.get(owner)):
                self._take_history(owner, *history)
        for owner, span in self._known(store.arrivals.take_backfills()).items():
            self._take_history(owner, *span)
        self._take_live(arrivals, horizon)
        self._starting = False
        if (expired := store.series.expired_before()) != self._expired:
            for track in self.tracks.values():
                track.floor = expired if track.oldest <= expired else track.floor
            self._expired = expired

    def _known(self, spans: Spans) -> Spans:
        return {owner: span for owner, span in spans.items() if owner in self._feeds}

    def _take_history(self, owner: str, first: Millis, last: Millis) -> None:
        for track in self._dependants[owner]:
            track.take_history(first, last)
        self._feeds[owner].widen(first, last)

    def _take_live(self, arrivals: Spans, horizon: Millis) -> None:
        for track in self.tracks.values():
            if span := _overall(arrivals, track):
                track.take_live(span[0], horizon)
        for owner, (first, last) in arrivals.items():
            feed = self._feeds[owner]
            is_news = first < horizon + MINUTE and last != feed.newest  # a retained message comes again at every start
            if is_news and owner in self.tracks:
                self._watchdog.hear(self.tracks[owner])
            feed.deliver(first, last, self._settled)
        self._settled = horizon

    @staticmethod
    def _follow_clock(tracks: list[Track], horizon: Millis) -> None:
        ahead = [track for track in tracks if track.oldest < horizon < track.live.position - _CLOCK_SLIP]
        for track in ahead:
            track.rewind(horizon)
        if ahead:
            log.warning("The results of %s were ahead of the clock. Going back", _some([one.name for one in ahead]))

    def _accept(self, request: requests.Request, *, live: bool) -> None:
        self._request = request
        if differing := self._adopt(request):
            request.refused = (
                f"the running service has other settings for {_some(differing)}. Restart it with this site file: "
                "it then assesses their stored readings again by itself"
            )
            return
        for name in request.pumps:
            track = self.tracks[name]
            track.replay_failure = None
            if not live and EARLIEST < track.live.position <= track.newest:  # nobody else will assess what waits
                track.take_history(track.live.position, min(track.newest, wall_time()))
            if track.newest > EARLIEST:
                track.owe(min(request.since, track.live.position), quiet=True)

    def _adopt(self, request: requests.Request) -> list[str]:
        """Takes up corrected settings from the site file, and names the pumps for which that is not enough."""
        differing = [
            name
            for name, asked in request.pumps.items()
            if name not in self._pumps or self._pumps[name].fingerprint != asked
        ]
        try:
            pumps = self._reload().pumps if differing and self._reload else {}
        except InputError:
            return differing
        usable = {
            name: pumps[name]
            for name in differing
            if name in pumps
            and name in self._pumps
            and pumps[name].fingerprint == request.pumps[name]
            and _wiring(pumps[name]) == _wiring(self._pumps[name])
        }
        if len(usable) == len(differing):
            for name, pump in usable.items():
                self._pumps[name] = pump
                self.tracks[name].use(pump.with_records(self._store.records.of(name)))
            request.adopted = list(usable)
            log_changes(self._site, usable.values(), self._store)
        return [name for name in differing if name not in usable]

    def _save_ledger(self) -> None:
        pumps = {name: track.saved() for name, track in self.tracks.items()}
        meters = {name: (feed.oldest, feed.newest) for name, feed in self._meters.items()}
        ledger = {"version": _LEDGER_VERSION, "expired": self._expired, "pumps": pumps, "meters": meters}
        self._store.key_values.put(_LEDGER, ledger)


def _overall(spans: Spans, track: Track) -> Span | None:
    """From the first to the last of all the readings that the pump is assessed on."""
    if not track.shared:
        return spans.get(track.name)
    found = [spans[owner] for owner in track.owners if owner in spans]
    return (min(first for first, _ in found), max(last for _, last in found)) if found else None


def _wiring(pump: Pump) -> object:
    """What the collectors and the rota were started with, and cannot change while they run."""
    analysis_only = {"accuracy", "column", "max_age", "measured_at", "valid"}
    points = {name: signal.model_dump(exclude=analysis_only) for name, signal in pump.signals.items() if signal.source}
    station = pump.setting.station
    return points, station and station.owners


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
