"""Readings as every layer passes them: plain arrays, because a thousand pumps leave no time for data frames."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import NamedTuple, TypeAlias

import numpy as np

from dutypoint.hydraulics.constants import SECONDS_PER_DAY, SECONDS_PER_HOUR, SECONDS_PER_MINUTE, Array

Millis: TypeAlias = int  # since 1970 in UTC

# Standard: in milliseconds.
SECOND = 1000
MINUTE = SECONDS_PER_MINUTE * SECOND
HOUR = SECONDS_PER_HOUR * SECOND
DAY = SECONDS_PER_DAY * SECOND
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Samples(NamedTuple):
    """One channel: strictly rising int64 times, and float64 values in SI.

    NaN says "the instrument gave no good value at this time", which ends the life of the reading before it.
    """

    times: Array
    values: Array


Readings: TypeAlias = dict[str, Samples]  # one pump's, by channel

# What collectors hand on: the pump or station, a time, and the values of one or more channels.
Sample: TypeAlias = tuple[str, Millis, dict[str, float]]


def to_millis(moment: datetime) -> Millis:
    return (moment - _EPOCH) // timedelta(milliseconds=1)


def to_datetime(time: Millis) -> datetime:
    return _EPOCH + timedelta(milliseconds=int(time))


def to_iso(time: Millis) -> str:
    return to_datetime(time).isoformat(timespec="milliseconds" if time % SECOND else "seconds").replace("+00:00", "Z")


def in_order(times: Array, values: Array) -> Samples:
    """Sorted by time; of several values at one time, the last given stands."""
    times, values = np.asarray(times, dtype=np.int64), np.asarray(values, dtype=float)
    if (times[1:] > times[:-1]).all():
        return Samples(times, values)
    order = np.argsort(times, kind="stable")
    order = order[np.append(np.diff(times[order]) > 0, True)]
    return Samples(times[order], values[order])


def between(readings: Readings, start: Millis, end: Millis) -> Readings:
    """Those from `start` up to but not including `end`."""
    kept = {}
    last_cut = None  # the channels of one poll or one file share their times, which are then cut only once
    for channel, (times, values) in readings.items():
        if times is not last_cut:
            last_cut = times
            span = slice(times.searchsorted(start), times.searchsorted(end))
            times_within = times[span]
        if len(times_within):
            kept[channel] = Samples(times_within, values[span])
    return kept


def joined(parts: Iterable[Readings]) -> Readings:
    pieces: dict[str, list[Samples]] = {}
    for part in parts:
        for channel, samples in part.items():
            pieces.setdefault(channel, []).append(samples)
    return {
        channel: in_order(np.concatenate([s.times for s in found]), np.concatenate([s.values for s in found]))
        for channel, found in pieces.items()
    }
