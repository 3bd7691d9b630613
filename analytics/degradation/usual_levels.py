"""What one figure, such as a bearing's vibration, read at each duty of its baseline."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dutypoint.analytics.uncertainty import known_or
from dutypoint.domain.readings import HOUR, Millis
from dutypoint.hydraulics.constants import Array

# Assumed, all of these. Two duties are alike when their cells touch, so at most two steps apart on each axis.
_SPEED_STEP = 0.025  # of rated speed
_FLOW_STEP = 0.1  # of the typical flow at that speed
_WARMTH_STEP = 0.1
LEAST_EVIDENCE = HOUR  # at like duties, for a comparison

_GRID = (128, 64, 16)  # Numerical: cells along each axis, more than any pump reaches
_FIRST_KNOWN = 2  # Numerical: cell 0 is for an unknown value, and touches no known one


def duty_cells(speed: Array, flow: Array, warmth: Array) -> Array:
    """Each row's cell in a grid of duties. All three are fractions, and NaN where unknown."""
    axes = np.array([speed / _SPEED_STEP, flow / _FLOW_STEP, warmth / _WARMTH_STEP])
    places = known_or(axes.round().clip(0, max(_GRID)) + _FIRST_KNOWN, 0.0).astype(np.int64)
    return np.asarray(np.ravel_multi_index(tuple(places), _GRID, mode="clip"))


def _touching(cells: Array, others: Array) -> Array:
    """A line for each of `cells`, marking those of `others` that are it or its neighbours."""
    axes = zip(np.unravel_index(cells, _GRID), np.unravel_index(others, _GRID), strict=True)
    return np.all([np.abs(own[:, None] - other) <= 1 for own, other in axes], axis=0)


class Usual(NamedTuple):
    """NaN where the baseline saw no like duty."""

    mean: Array
    scatter: Array  # the standard deviation about it


def _empty() -> Array:
    return np.empty(0)


@dataclass(frozen=True)
class UsualLevels:
    """Time-weighted sums, with an entry for each cell that was visited."""

    start: Millis
    set_until: Millis | None = None  # the end of the period that the user set; None for one that is learned
    cells: Array = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    evidence: Array = field(default_factory=_empty)  # [ms]
    sums: Array = field(default_factory=_empty)
    sums_of_squares: Array = field(default_factory=_empty)

    def plus(self, cells: Array, values: Array, steps: Array) -> "UsualLevels":
        visited, place = np.unique(np.concatenate((self.cells, cells)), return_inverse=True)

        def added(before: Array, new: Array) -> Array:
            return np.bincount(place, np.concatenate((before, new)))

        return UsualLevels(
            start=self.start,
            set_until=self.set_until,
            cells=visited,
            evidence=added(self.evidence, steps),
            sums=added(self.sums, steps * values),
            sums_of_squares=added(self.sums_of_squares, steps * values**2),
        )

    def at(self, cells: Array) -> Usual:
        asked, place = np.unique(cells, return_inverse=True)
        alike = _touching(asked, self.cells)
        evidence = alike @ self.evidence
        evidence = np.where(evidence >= LEAST_EVIDENCE, evidence, np.nan)
        mean = alike @ self.sums / evidence
        variance = alike @ self.sums_of_squares / evidence - mean**2
        return Usual(mean[place], np.sqrt(np.maximum(variance, 0.0))[place])
