"""Values that carry their uncertainty."""

from typing import NamedTuple

import numpy as np

from dutypoint.hydraulics.constants import Array, Value

Z95 = 1.96  # Standard: the σ either side of a normal distribution's mean that hold 95% of it


class Uncertain(NamedTuple):
    """A value and its standard deviation; NaN where unknown."""

    value: Value
    sigma: Value

    @classmethod
    def unknown(cls, rows: int) -> "Uncertain":
        nothing = np.full(rows, np.nan)
        return cls(nothing, nothing)

    @property
    def relative_sigma(self) -> Value:
        return self.sigma / self.value

    def times(self, factor: Value) -> "Uncertain":
        """Multiplied by an exact, positive factor."""
        return Uncertain(self.value * factor, self.sigma * factor)

    def widened(self, *sigmas: Value) -> "Uncertain":
        """With further independent errors."""
        return Uncertain(self.value, combined(self.sigma, *sigmas))

    def only(self, where: Array) -> "Uncertain":
        return Uncertain(np.where(where, self.value, np.nan), self.sigma)

    def otherwise(self, fallback: "Uncertain") -> "Uncertain":
        unknown = np.isnan(self.value)
        return Uncertain(np.where(unknown, fallback.value, self.value), np.where(unknown, fallback.sigma, self.sigma))


class Bounded(NamedTuple):
    """An estimate and its 95% interval, which need not be symmetric."""

    value: Array
    low: Array
    high: Array

    @classmethod
    def around(cls, estimate: Uncertain) -> "Bounded":
        reach = Z95 * estimate.sigma
        return cls(estimate.value, estimate.value - reach, estimate.value + reach)

    @property
    def width(self) -> Array:
        return self.high - self.low

    @property
    def likely_most(self) -> Array:
        """Half-way to the high end: five times in six, the truth is below this."""
        return (self.value + self.high) / 2

    def times(self, factor: Value) -> "Bounded":
        """Multiplied by an exact, positive factor."""
        return Bounded(self.value * factor, self.low * factor, self.high * factor)

    def only(self, where: Array) -> "Bounded":
        return Bounded(*(np.where(where, part, np.nan) for part in self))

    def replaced(self, where: Array, other: "Bounded") -> "Bounded":
        return Bounded(*(np.where(where, new, old) for old, new in zip(self, other, strict=True)))

    def widened(self, below: Value, above: Value) -> "Bounded":
        """With further independent errors, given at 95%."""
        low = self.value - combined(self.value - self.low, below)
        high = self.value + combined(self.high - self.value, above)
        return Bounded(self.value, low, high)


def combined(*sigmas: Value) -> Value:
    """√(σ₁² + σ₂² + …): the uncertainty of a sum of independent errors (the GUM's law of propagation).

    >>> float(combined(3.0, 4.0))
    5.0
    """
    total = sigmas[0] * sigmas[0]
    for sigma in sigmas[1:]:
        total = total + sigma * sigma
    return np.sqrt(total)


def mean_of_known(values: Value) -> float:
    """NaN if none is known."""
    known = np.asarray(values)[np.isfinite(values)]
    return float(known.mean()) if known.size else np.nan


def known_or(values: Value, fallback: float) -> Array:
    """`fallback` in place of each NaN. Quicker than `np.nan_to_num` on a few rows, and it leaves infinities alone.

    >>> known_or(np.array([2.0, np.nan]), 1.0).tolist()
    [2.0, 1.0]
    """
    return np.where(np.isnan(values), fallback, values)
