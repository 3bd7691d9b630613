"""A pump's curve sampled on an even grid of duties, so that many rows can be weighed against it at once."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dutypoint.hydraulics.constants import Array, Value
from dutypoint.hydraulics.curve import Characteristic, Curve

TABLE_POINTS = 513  # Numerical: about 0.4% of BEP flow apart
_TABLE_REACH = 1.6  # Numerical: the grid's end, over the last tested flow
_SIGMA_BEYOND_THE_TEST = 0.15  # Assumed: of a continued curve, for each typical flow of distance from its end


class Span(NamedTuple):
    least: float
    most: float


_NO_SPAN = Span(math.nan, math.nan)


@dataclass(frozen=True)
class TypicalDuty:
    """Flow [m³/s], head [m] and shaft power [W] at the curve's speed: those at BEP where that is known."""

    flow: float
    head: float
    power: float  # on cold water for a centrifugal pump


@dataclass(frozen=True, eq=False)
class CurveTable:
    """Flow, head and power are fractions of the typical duty's. The lines are continued beyond the tested range."""

    duty: Array
    head: Array
    power: Array
    head_sigma: Array  # what continuing adds
    power_sigma: Array
    npshr: Array  # in metres; level beyond its ends
    tested: Span  # of duty
    npshr_tested: Span
    power_span: Span  # the least and the most power in the test

    @property
    def has_power(self) -> bool:
        return math.isfinite(self.power_span.least)

    @property
    def shutoff_head(self) -> float:
        return float(self.head[0])

    def at(self, line: Array, duty: Value) -> Value:
        return np.interp(duty, self.duty, line)

    def head_at(self, duty: Value) -> Value:
        return self.at(self.head, duty)

    def power_at(self, duty: Value) -> Value:
        return self.at(self.power, duty)

    def duty_at_power(self, power: Value) -> Value:
        """The least duty that takes this power."""
        return np.interp(power, np.maximum.accumulate(self.power), self.duty)

    def duty_at_head(self, head: Value) -> Value:
        """The greatest duty that makes this head."""
        return np.interp(-head, -self._falling_head, self.duty)

    @cached_property
    def _falling_head(self) -> Array:
        return np.maximum.accumulate(self.head[::-1])[::-1]

    def crossings(self, line: Array, value: float) -> Array:
        """Every duty up to the last tested at which a line takes this value."""
        gap = (line - value)[self.duty <= self.tested.most]
        return self.duty[np.flatnonzero(gap[1:] * gap[:-1] < 0)]


def tabulate(curve: Curve, typical: TypicalDuty) -> CurveTable:
    duties = np.linspace(0, _TABLE_REACH * curve.last_flow / typical.flow, TABLE_POINTS)
    flows = duties * typical.flow
    unknown = np.full(TABLE_POINTS, np.nan)

    def sigma(line: Characteristic | None) -> Array:
        return _SIGMA_BEYOND_THE_TEST * np.abs(line.distance_beyond(flows)) / typical.flow if line else unknown

    def tested(line: Characteristic | None) -> Span:
        return Span(line.flow[0] / typical.flow, line.flow[-1] / typical.flow) if line else _NO_SPAN

    powers = curve.power.value / typical.power if curve.power else unknown
    return CurveTable(
        duty=duties,
        head=curve.head_at(flows, extend=True) / typical.head,
        power=curve.power_at(flows, extend=True) / typical.power,
        head_sigma=sigma(curve.head),
        power_sigma=sigma(curve.power),
        npshr=curve.npshr.held(flows) if curve.npshr else unknown,
        tested=tested(curve.head),
        npshr_tested=tested(curve.npshr),
        power_span=Span(powers.min(), powers.max()),
    )
