"""Which pumps a cycle assesses. A call of the engine costs about the same for fifty readings as for ten, and gives the
same results however they are cut, so steady pumps take turns.

A station's pumps go together, since they are assessed on one another's readings.
"""

from collections.abc import Collection, Iterable, Mapping
from math import ceil

from dutypoint.config.site import Site
from dutypoint.domain.clock import EARLIEST
from dutypoint.domain.readings import SECOND, Millis
from dutypoint.service.worker.pressing import Leeway, leeway_of
from dutypoint.service.worker.screen import Screen
from dutypoint.service.worker.track import Track

ROUND = 50 * SECOND  # Assumed: in which every pump has a turn, so that no figures are a minute old
LEAST_TURNS = 50  # Assumed: in a cycle. So few cost little, and a small site's figures are then always fresh
_OLDEST = 55 * SECOND  # Assumed: the age allowed for a pump's figures. With the usual `settle`, under a minute


class Rota:
    def __init__(self, site: Site, tracks: Mapping[str, Track], screen: Screen) -> None:
        self._tracks = tracks
        self._screen = screen
        self._members: dict[str, list[Track]] = {}
        for track in tracks.values():
            self._members.setdefault(track.station, []).append(track)
        self._leeways: dict[str, tuple[Millis, Leeway]] = {}  # with the position for which each was worked out
        self._out_of_turn: set[str] = set()  # the pumps that were last assessed before their turn
        self._interval = site.analysis.interval * SECOND
        self._cycles_a_round = max(1, int(ROUND // self._interval))
        self.takes_turns = self._cycles_a_round > 1 and len(tracks) > LEAST_TURNS  # else a cycle takes every pump

    def pressing(self, horizon: Millis, followed: Collection[str] = ()) -> list[Track]:
        """Those whose waiting readings could raise an alarm: at all, or because the screen finds that they have moved.

        `followed` are pressing for some other reason. Those with the oldest figures come first.
        """
        due = []
        due_if_moved = []
        for track in self._waiting(horizon):
            leeway = self._leeway(track)
            if track.name in followed or horizon - _figures_time(track) > leeway.until_assessed:
                due.append(track)
            elif horizon - self._screen.still_until(track) >= leeway.until_screened:
                due_if_moved.append(track)
        due += self._screen.moved(due_if_moved, horizon)
        return self._before_their_turn(sorted(due, key=_figures_time))

    def moved(self, horizon: Millis) -> list[Track]:
        return self._before_their_turn(self._screen.moved(self._waiting(horizon), horizon))

    def in_turn(self, horizon: Millis, cycle_length: float) -> list[Track]:
        """Those with the oldest figures first: an even part of those that wait their turn, and any that are overdue.

        A pump is overdue if its figures would be too old by the end of the next cycle, were that `cycle_length` [ms].
        """
        queue = sorted(self._waiting(horizon), key=_figures_time)
        next_cycle_ends = horizon + self._interval + cycle_length
        overdue = sum(next_cycle_ends - _figures_time(track) > _OLDEST for track in queue)
        even_part = ceil(sum(track.name not in self._out_of_turn for track in queue) / self._cycles_a_round)
        chosen = self._with_sisters(queue[: max(LEAST_TURNS, even_part, overdue)])
        self._out_of_turn -= {track.name for track in chosen}
        return chosen

    def _waiting(self, horizon: Millis) -> list[Track]:
        return [track for track in self._tracks.values() if track.is_behind(horizon)]

    def _leeway(self, track: Track) -> Leeway:
        position, leeway = self._leeways.get(track.name, (None, None))
        if leeway is None or position != track.live.position or track.in_arrears:
            leeway = leeway_of(track)
            self._leeways[track.name] = (EARLIEST if track.in_arrears else track.live.position, leeway)
        return leeway

    def _before_their_turn(self, tracks: Iterable[Track]) -> list[Track]:
        chosen = self._with_sisters(tracks)
        self._out_of_turn |= {track.name for track in chosen}
        return chosen

    def _with_sisters(self, tracks: Iterable[Track]) -> list[Track]:
        stations = dict.fromkeys(track.station for track in tracks)
        return [member for station in stations for member in self._members[station]]


def _figures_time(track: Track) -> Millis:
    """A pump with no new readings of its own has no figures to refresh. It only has its sisters' to keep up with."""
    state = track.live.state
    if state is None:
        return EARLIEST
    return state.time if track.own.newest > state.time else track.live.position
