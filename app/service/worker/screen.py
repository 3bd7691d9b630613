"""A cheap look at new raw readings, between assessments: has any of them moved since the last one assessed?"""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from math import isnan, nan
from typing import NamedTuple

import numpy as np

from dutypoint.analytics.model import PumpModel, model_of
from dutypoint.analytics.quality.alignment import SignalState
from dutypoint.analytics.state import AnalyticsState
from dutypoint.config.signal import Signal
from dutypoint.domain.clock import EARLIEST
from dutypoint.domain.readings import MINUTE, SECOND, Millis, Readings, between
from dutypoint.domain.vocabulary import signal_type
from dutypoint.hydraulics.constants import Array
from dutypoint.service.worker.track import Track
from dutypoint.store.series.series import Series

_ACCURACIES_IN_A_DEADBAND = 3  # Assumed: clear of a steady signal's noise, and well short of any upset
_SOUND_VIBRATION = 2e-3  # Assumed [m/s]
_LOW_VOLTAGE = 400.0  # Standard: IEC 60038
_SMALL_MOTOR_CURRENT = 10.0  # Assumed [A], where the nameplate's is not given
_LOOK_BACK = MINUTE  # Assumed: a pump with more readings waiting is due anyway
_ALIKE = 5 * SECOND  # Numerical: pumps whose new readings begin this close together share a query
_AT_ONCE = 100  # Numerical: pumps in a query, which bounds the memory that an answer takes


def _running_value(model: PumpModel, kind: str) -> float:
    """About what a signal reads while the pump runs, in SI, for the kinds that fall to zero when it stops."""
    values = {
        "flow": model.typical.flow,
        "power": model.typical.power,
        "torque": model.typical.power / model.speed,
        "speed": model.speed,
        "frequency": model.rated_frequency,
        "current": model.pump.motor.rated_current or _SMALL_MOTOR_CURRENT,
        "voltage": _LOW_VOLTAGE,
        "velocity": _SOUND_VIBRATION,
    }
    return values.get(kind, 0.0)


def deadband_width(model: PumpModel, signal: str, reading: float) -> float:
    """How far a reading may go either way and not count as a move, in SI: 3·(a + r·max(|reading|, running value)).

    a and r are the absolute and relative accuracy of an ordinary instrument, from `domain.vocabulary`. The running
    value keeps the noise on a stopped pump's zeros inside the band. A contact's width is zero.
    """
    ordinary = signal_type(signal)
    size = np.fmax(abs(reading), _running_value(model, ordinary.kind))
    return _ACCURACIES_IN_A_DEADBAND * float(ordinary.accuracy.bound(size))


class _Watched(NamedTuple):
    owner: str
    signal: Signal
    last_assessed: float  # NaN if the instrument gave no good value


def _watched(track: Track) -> Iterator[_Watched]:
    """The pump's own instruments, and its station's meter. Its sisters are screened for themselves."""

    def last(samples: SignalState | None) -> float:
        return samples.values.item(-1) if samples and len(samples.values) else nan

    model = model_of(track.pump)
    state = track.live.state.pumps[track.name].analytics if track.live.state else AnalyticsState()
    for name in model.measured:
        yield _Watched(track.name, model.pump.signals[name], last(state.signals.get(name)))
    if model.station and model.station.meter and state.station:
        meter = state.station.members.meter.signals.get("flow")
        yield _Watched(model.station.meter_owner, model.station.meter, last(meter))


def _is_still(model: PumpModel, watched: _Watched, values: Array) -> bool:
    """Losing the value is a move, and so is getting it back."""
    centre = watched.last_assessed
    if isnan(centre):
        return bool(np.isnan(values).all())
    return bool(np.abs(values - centre).max() <= deadband_width(model, watched.signal.name, centre))


class Screen:
    def __init__(self, series: Series) -> None:
        self._series = series
        self._still_until: dict[str, Millis] = {}
        self._readers = ThreadPoolExecutor(2, "screen")  # one answer is compared while InfluxDB prepares the next

    def still_until(self, track: Track) -> Millis:
        """The pump's readings before this time have been assessed, or are known not to have moved since."""
        return max(track.live.position, self._still_until.get(track.name, EARLIEST))

    def moved(self, tracks: Iterable[Track], horizon: Millis) -> list[Track]:
        """Those with a waiting reading outside the deadband around the last one assessed."""
        moved = []
        unseen = []
        for track in tracks:
            if self.still_until(track) > horizon:  # the clock was put back
                self._still_until.pop(track.name, None)
            waiting = track.goal(track.live, horizon) - self.still_until(track)
            if waiting > _LOOK_BACK:
                moved.append(track)
            elif waiting > 0:
                unseen.append(track)
        for found in self._readers.map(partial(self._compare, horizon=horizon), self._alike(unseen)):
            moved += found
        return moved

    def _alike(self, tracks: list[Track]) -> Iterator[list[Track]]:
        """Groups that can be read together, without one pump's odd times widening the query for all."""
        group: list[Track] = []
        for track in sorted(tracks, key=self.still_until):
            if group and (self.still_until(track) > self.still_until(group[0]) + _ALIKE or len(group) == _AT_ONCE):
                yield group
                group = []
            group.append(track)
        if group:
            yield group

    def _compare(self, tracks: list[Track], horizon: Millis) -> list[Track]:
        """Gives those that have moved, and notes that the others have not."""
        owners = dict.fromkeys(owner for track in tracks for owner in track.owners)
        end = max(track.goal(track.live, horizon) for track in tracks)
        found = self._series.read_readings(list(owners), self.still_until(tracks[0]), end)
        moved = []
        for track in tracks:
            new = {owner: between(found[owner], self.still_until(track), end) for owner in track.owners}
            if _has_moved(track, new):
                moved.append(track)
            else:
                self._still_until[track.name] = track.goal(track.live, horizon)
        return moved


def _has_moved(track: Track, new: Mapping[str, Readings]) -> bool:
    model = model_of(track.pump)
    for watched in _watched(track):
        samples = new[watched.owner].get(watched.signal.channel)
        if samples is not None and not _is_still(model, watched, samples.values):
            return True
    return False
