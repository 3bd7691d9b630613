"""What a rule is made of."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from dutypoint.analytics.assessed import Assessed
from dutypoint.analytics.model import PumpModel
from dutypoint.analytics.uncertainty import Uncertain
from dutypoint.config.fields import Duration
from dutypoint.domain.findings import Cause, Severity
from dutypoint.domain.readings import Millis
from dutypoint.domain.section import Section
from dutypoint.hydraulics.constants import Array, Value

# What a rule makes of one row.
NO_EVIDENCE, UNSURE, OK, WATCH, ALARM = -1, 0, 1, 2, 3
MINUTES = 60.0  # Standard: limits are in seconds
HOURS = 3600.0  # Standard

Kind = Literal["centrifugal", "displacement", "submerged", "wet_well", "station"]  # of pump, or of installation


class Limits(Section):
    """The settings of every rule. Each rule adds its own."""

    enabled: bool = True
    delay: Duration = 300.0  # Assumed: how long the condition must last
    clear_delay: Duration = 900.0  # Assumed: how long it must be gone; with only `delay` set, no longer than that

    def delay_for(self, severity: int) -> float:
        return self.delay

    @property
    def clearing(self) -> float:
        only_delay = "delay" in self.model_fields_set and "clear_delay" not in self.model_fields_set
        return min(self.delay, self.clear_delay) if only_delay else self.clear_delay


@dataclass(frozen=True)
class Account:
    """A finding in words. `advice` opens with one short imperative sentence."""

    message: str
    cause: str
    advice: str
    confidence: str
    evidence: dict[str, Any] = field(default_factory=dict)
    causes: tuple[Cause, ...] = ()  # at most three, likeliest first; `cause` and `advice` follow them
    ranked_on: float | None = None  # the size of the loss that the causes rest on, if they rest on one


@dataclass(frozen=True)
class Moment:
    """The row on which a finding is raised or reviewed. What is said of it must not depend on later rows."""

    assessed: Assessed
    index: int
    severity: Severity
    subject: str = ""

    @property
    def time(self) -> Millis:
        return self.assessed.times.item(self.index)

    def reading(self, estimate: Uncertain) -> Uncertain:
        return Uncertain(self(estimate.value), self(estimate.sigma))

    def __call__(self, values: Value) -> float:
        return float(values[self.index] if np.ndim(values) else values)


L = TypeVar("L", bound=Limits)


@dataclass(frozen=True)
class Rule(Generic[L]):
    """`judge` gives each row's level, or those of several subjects. Its last argument, `ease`, is 0 to raise a finding
    and 1 to keep it: the rule eases its limits by its hysteresis.
    """

    name: str
    title: str
    limits: type[L]
    judge: Callable[[Assessed, L, float], Array | dict[str, Array]]
    describe: Callable[[Moment, L], Account]
    lacks: Callable[[PumpModel, L], str | None] = lambda model, limits: None  # why it can never tell, if so
    unsure: Callable[[Assessed, L], str] | None = None  # why the last row's evidence does not settle it
    only_for: Kind | None = None
    outlasts_stops: bool = False  # about the pump itself, not how it is being run
    cured_by_overhaul: bool = False
    only_when_steady: bool = False  # it has no evidence until a start has settled, so a stopped pump can be left longer
    silenced_by: tuple[str, ...] = ()  # rules whose condition is the whole explanation
    softened_by: tuple[str, ...] = ()  # rules whose condition is the cause: this one is then at most a watch


def levels(evidence: Array, ok: Value = True, watch: Value = False, alarm: Value = False) -> Array:
    level = (evidence & ok).astype(np.int8)
    for rank, where in ((WATCH, watch), (ALARM, alarm)):
        if where is not False and np.count_nonzero(where):
            level[np.broadcast_to(where, level.shape)] = rank
    if np.count_nonzero(evidence) < len(evidence):
        level[~evidence] = NO_EVIDENCE
    return level
