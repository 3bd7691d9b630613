"""Reads what due passes are to assess next, in batches. Within a batch each owner's readings are read once."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from dutypoint.domain.clock import EARLIEST
from dutypoint.domain.readings import MINUTE, Millis, Readings, between
from dutypoint.service.worker.track import Pass, Track
from dutypoint.store.store import Store

PAGE_ROWS = 20_000
NEAR = 15 * MINUTE  # pumps no further behind than this share a query
_BATCH_PUMPS = 30  # few enough that the engine waits little for the first to be read, and the last to be stored
_BATCH_SPAN = 20_000_000  # pumps × milliseconds in one query: a page's worth, at a reading a second


@dataclass
class Move:
    """One step of a pass, from its position to `end`."""

    track: Track
    going: Pass
    end: Millis
    readings: Readings = field(default_factory=dict)
    shared: dict[str, Readings] = field(default_factory=dict)  # of its sisters and its station, by their names

    @property
    def is_near(self) -> bool:
        return self.end - self.going.position <= NEAR

    @property
    def is_empty(self) -> bool:
        return not (self.readings or any(self.shared.values()))

    def take(self, found: Mapping[str, Readings]) -> None:
        start = self.going.position
        self.readings = between(found[self.track.name], start, self.end)
        self.shared = {owner: between(found[owner], start, self.end) for owner in self.track.shared}


def near_batches(moves: Iterable[Move], width: int) -> Iterator[list[Move]]:
    """Many pumps for one query, which `read_for` makes. `width` is how many jobs can run at once."""
    batch: list[Move] = []
    end = EARLIEST
    for station in sorted(_by_station(moves), key=_start):
        end = max(end, _end(station))
        if batch and _is_full(len(batch), end - _start(batch), width):
            yield batch
            batch = []
            end = _end(station)
        batch += station
    if batch:
        yield batch


def far_batches(store: Store, moves: Iterable[Move], size: int) -> Iterator[list[Move]]:
    """A page for each pump, and about `size` pumps in a batch."""
    batch: list[Move] = []
    for station in _by_station(moves):
        batch += _read_page(store, station)
        if len(batch) >= size:
            yield batch
            batch = []
    if batch:
        yield batch


def _by_station(moves: Iterable[Move]) -> Iterable[list[Move]]:
    """A station's pumps go together when they stand at about the same time."""
    groups: dict[tuple[str, int], list[Move]] = {}
    for move in moves:
        groups.setdefault((move.track.station, move.going.position // NEAR), []).append(move)
    return groups.values()


def _is_full(pumps: int, span: Millis, width: int) -> bool:
    return pumps >= _BATCH_PUMPS * width or span > NEAR or span * pumps > _BATCH_SPAN * width


def _start(moves: list[Move]) -> Millis:
    return min(move.going.position for move in moves)


def _end(moves: list[Move]) -> Millis:
    return max(move.end for move in moves)


def _owners(moves: list[Move]) -> list[str]:
    return list(dict.fromkeys(owner for move in moves for owner in move.track.owners))


def read_for(store: Store, moves: list[Move]) -> list[Move]:
    if not moves:
        return moves
    found = store.series.read_readings(_owners(moves), _start(moves), _end(moves))
    for move in moves:
        move.take(found)
    return moves


def _read_page(store: Store, station: list[Move]) -> list[Move]:
    """The page ends where that of the owner with the densest readings does."""
    start = max(move.going.position for move in station)
    end = min(_end(station), store.checkpoints.next_due(start, station[0].track.newest))
    for owner in _owners(station):
        end = store.series.page_end(owner, start, end, PAGE_ROWS)
    for move in station:
        move.end = min(move.end, end)
    return read_for(store, station)
