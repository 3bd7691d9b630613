"""Calculations that run from row to row, and go on from one batch of readings to the next as if there were no cut."""

from dataclasses import dataclass, field
from typing import Any, Generic, Self, TypeVar

import numpy as np

from dutypoint.hydraulics.constants import Array

T = TypeVar("T")

LONG_AGO = -(10**15)  # Numerical: ms; before any reading, yet safe to subtract from one
_LARGEST_EXPONENT = 300.0  # Numerical: exp() of more than about 700 overflows
_MOST_AGEING = 100.0  # Numerical: in one step, after which nothing is left of the sum
_NO_MEMORY = 1e-6  # Numerical


class StageState:
    """What a stage keeps between batches. The arrays and frozen records in it are replaced, and never changed."""

    def snapshot(self) -> Self:
        """A copy that later batches leave as it is."""
        return type(self)(**_snapshots(vars(self)))


def _snapshots(parts: dict[Any, Any]) -> dict[Any, Any]:
    copied = dict(parts)
    for name, part in parts.items():
        if isinstance(part, StageState):
            copied[name] = part.snapshot()
        elif isinstance(part, dict):
            copied[name] = _snapshots(part)
    return copied


def latest(values: Array, where: Array, before: Any) -> Array:
    """At each row, `values` at the last row so far that `where` marks; `before` until there is one.

    >>> latest(np.array([1, 2, 3, 4]), np.array([False, True, False, True]), 0).tolist()
    [0, 2, 2, 4]
    """
    marked = np.count_nonzero(where)
    if marked == len(where):
        return values
    if not marked:
        return np.full(len(where), before, dtype=values.dtype)
    index = np.maximum.accumulate(np.where(where, np.arange(len(where)), -1))
    return np.where(index < 0, before, values[index])


@dataclass
class Held(StageState, Generic[T]):
    """One value, kept from the last row of a batch for the first of the next."""

    value: T

    def snapshot(self) -> Self:
        return type(self)(self.value)

    def latest(self, values: Array, where: Array) -> Array:
        """As the function `latest`, across batches."""
        result = latest(values, where, self.value)
        self.value = result.item(-1)
        return result

    def previous(self, values: Array) -> Array:
        """Each row's predecessor."""
        shifted = np.empty_like(values)
        shifted[0] = self.value
        shifted[1:] = values[:-1]
        self.value = values.item(-1)
        return shifted


def held(initial: Any) -> Any:
    """Declares a `Held` field of a stage's state."""
    return field(default_factory=lambda: Held(initial))


def exponential_sums(before: Array, terms: Array, ageing: Array) -> Array:
    """Sᵢ = Sᵢ₋₁·exp(−ageingᵢ) + termᵢ along each line of `terms`, from `before`.

    The ratio of two such sums is an exponentially weighted mean.

    >>> exponential_sums(np.array([8.0]), np.array([[0.0, 1.0]]), np.log([2.0, 2.0])).round(6).tolist()
    [[4.0, 3.0]]
    """
    age = np.minimum(ageing, _MOST_AGEING).cumsum()
    if age[-1] < _LARGEST_EXPONENT:
        return _aged_sums(before, terms, age)
    sums = np.empty_like(terms)
    start = 0
    origin = 0.0
    while start < len(age):  # in parts, so that the growth factor cannot overflow
        end = int(age.searchsorted(origin + _LARGEST_EXPONENT))
        sums[:, start:end] = _aged_sums(before, terms[:, start:end], age[start:end] - origin)
        before = sums[:, end - 1]
        origin = age[end - 1]
        start = end
    return sums


def _aged_sums(before: Array, terms: Array, age: Array) -> Array:
    """Sᵢ = (before + Σ termⱼ·exp(ageⱼ))/exp(ageᵢ)."""
    growth = np.exp(age)
    sums = (terms * growth).cumsum(axis=1)
    sums += before[:, None]
    sums /= growth
    return sums


@dataclass
class ExponentialSum(StageState):
    """One of `exponential_sums`, across batches."""

    total: float = 0.0

    def add(self, terms: Array, ageing: Array) -> Array:
        if not (self.total or np.count_nonzero(terms)):
            return np.zeros(len(terms))
        (sums,) = exponential_sums(np.array([self.total]), terms[None, :].astype(float), ageing)
        self.total = sums.item(-1)
        return sums


@dataclass
class ExponentialMean(StageState):
    """An exponentially weighted mean, across batches. It stands still on the rows that do not count."""

    total: float = 0.0
    weight: float = 0.0

    @property
    def value(self) -> float:
        return self.total / self.weight if self.weight else np.nan

    def add(self, values: Array, counts: Array, ageing: Array) -> Array:
        """`ageing` is the time that each row stands for, over the averaging time. NaN until a row has counted."""
        if not np.count_nonzero(counts):
            return np.full(len(counts), self.value)
        ageing = np.where(counts, ageing, 0.0)
        weights = -np.expm1(-ageing)
        terms = np.array([np.where(counts, weights * values, 0.0), weights])
        totals, weights = exponential_sums(np.array([self.total, self.weight]), terms, ageing)
        self.total = totals.item(-1)
        self.weight = weights.item(-1)
        return totals / weights

    def over_time(self, values: Array, steps: Array, memory: float) -> Array:
        """Over the rows that have a value. `steps` is the time that each row stands for, in the unit of `memory`."""
        return self.add(values, ~np.isnan(values), np.maximum(steps, 1) / max(memory, _NO_MEMORY))


@dataclass
class ExponentialMeans(StageState):
    """As `ExponentialMean`, for several figures on the same rows. Each leaves out the rows where it is NaN."""

    sums: Array | None = None  # the totals, and then their weights

    def add(self, figures: Array, counts: Array, ageing: Array) -> Array:
        """`figures` has a line for each, and so has the result."""
        if self.sums is None and not np.count_nonzero(counts):
            return np.full(figures.shape, np.nan)
        ageing = np.where(counts, ageing, 0.0)
        known = ~np.isnan(figures)
        weights = known * -np.expm1(-ageing)
        terms = np.concatenate((np.where(known, figures, 0.0) * weights, weights))
        sums = exponential_sums(np.zeros(len(terms)) if self.sums is None else self.sums, terms, ageing)
        self.sums = sums[:, -1].copy()
        return sums[: len(figures)] / sums[len(figures) :]
