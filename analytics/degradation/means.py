"""Deviations from the curve averaged over time, and the change between two such means."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from dutypoint.analytics.uncertainty import Uncertain, combined
from dutypoint.hydraulics.constants import Array, Value

# Assumed, all of these.
PROOF = 3.0  # σ by which a loss must exceed what the instruments' errors could show
_SHARED_VARIANCE = 0.94  # of a bias, between two times at one duty; the rest is drift
_DUTY_REACH = 0.6  # the distance over which a bias's effect changes
_LOG_SPEED_REACH = 0.6
_MOST_BIAS = 2.5  # σ
_MOST_BIAS_GROWTH = 1.5
_OTHER_INSTRUMENTS = 2.0  # a ratio of two σ
_LEAST_SIGMA = 0.003
_LEAST_SIGMA_LEFT = 0.3  # of a mean's σ, after a correction


@dataclass(frozen=True)
class Mean:
    """A time-weighted mean of one deviation, with the duty and speed it was seen at. It may hold arrays of them."""

    evidence: Value = 0.0  # the time behind it [ms]
    deviation: Value = np.nan
    sigma: Value = np.nan  # of the biases in it
    duty: Value = np.nan
    log_speed: Value = np.nan

    @property
    def sums(self) -> Array:
        """A line for each field, multiplied by the evidence, so that means can be added."""
        evidence, *figures = vars(self).values()
        return np.where(evidence > 0, np.array([evidence, *(evidence * figure for figure in figures)]), 0.0)

    @classmethod
    def from_sums(cls, sums: Array) -> "Mean":
        return cls(sums[0], *(sums[1:] / sums[0]))

    def at(self, index: int) -> "Mean":
        return Mean(*(float(figure[index]) for figure in vars(self).values()))

    def plus(self, rows: "Mean") -> "Mean":
        if not np.count_nonzero(rows.evidence):
            return self
        return Mean.from_sums(self.sums + rows.sums.sum(axis=1))

    def followed_by(self, later: "Mean", most: int) -> "Mean":
        """For a mean that holds arrays: with one more at its end, and no more than `most` in all."""
        pairs = zip(vars(self).values(), vars(later).values(), strict=True)
        return Mean(*(np.append(earlier, last)[-most:] for earlier, last in pairs))

    def corrected(self, by: "Correction") -> "Mean":
        sigma = np.maximum(self.sigma + by.sigma, _LEAST_SIGMA_LEFT * self.sigma)
        return replace(self, deviation=self.deviation + by.deviation, sigma=sigma, duty=self.duty + by.duty)


@dataclass(frozen=True)
class Correction:
    """What a new calibration or description adds to the figures of the same readings."""

    deviation: float
    sigma: float
    duty: float


@dataclass(frozen=True)
class Deviations:
    head: Mean = field(default_factory=Mean)
    efficiency: Mean = field(default_factory=Mean)

    def with_each(self, other: "Deviations", join: Callable[[Mean, Mean], Mean]) -> "Deviations":
        return Deviations(join(self.head, other.head), join(self.efficiency, other.efficiency))

    def plus(self, rows: "Deviations") -> "Deviations":
        return self.with_each(rows, Mean.plus)


def change_since(then: Mean, now: Mean) -> Uncertain:
    """(1 + now)/(1 + then) − 1. Biases cancel at the baseline's own duty, and less the further the pump has moved.

    Their correlation is exp(−d²/2), with d the distance in duty and speed. The part of the baseline's deviation that
    bias cannot explain is real, and is taken off whole.

    >>> then = Mean(1.0, deviation=-0.02, sigma=0.02, duty=1.0, log_speed=0.0)
    >>> change = change_since(then, replace(then, deviation=-0.069))
    >>> round(float(change.value), 3), round(float(change.sigma), 4)
    (-0.05, 0.0057)
    """
    distance = combined((now.duty - then.duty) / _DUTY_REACH, (now.log_speed - then.log_speed) / _LOG_SPEED_REACH)
    correlation = np.exp(-(distance**2) / 2)
    bias = np.clip(then.deviation, -_MOST_BIAS * then.sigma, _MOST_BIAS * then.sigma)
    growth = np.minimum(now.sigma / then.sigma, _MOST_BIAS_GROWTH) ** (1 - correlation)
    # Figures of very different σ come from different instruments, which share no more bias than the finer one has.
    left = np.minimum(_OTHER_INSTRUMENTS * now.sigma / then.sigma, 1.0) ** correlation
    expected = then.deviation - bias + bias * correlation * growth * left
    whole = np.maximum(now.sigma, then.sigma * correlation * left)
    shared = np.minimum(whole, _OTHER_INSTRUMENTS * then.sigma)
    sigma = np.sqrt(whole**2 - _SHARED_VARIANCE * (correlation * shared) ** 2)
    return Uncertain((now.deviation - expected) / (1 + expected), combined(sigma, _LEAST_SIGMA))
