"""The one engine behind `assess` and the live worker."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from dutypoint.analytics.chain import assess_segment
from dutypoint.analytics.model import PumpModel, model_of
from dutypoint.analytics.quality.alignment import by_signal, row_times
from dutypoint.analytics.rows import to_rows
from dutypoint.analytics.station import members
from dutypoint.analytics.station.stage import StationState
from dutypoint.analytics.timeline import segment_end
from dutypoint.config.pump import Pump
from dutypoint.domain.clock import LATEST
from dutypoint.domain.findings import Finding
from dutypoint.domain.readings import SECOND, Readings, between
from dutypoint.domain.results import Rows, row_at, unfilled_rows
from dutypoint.domain.status import Status
from dutypoint.rules.catalogue import wear_limits
from dutypoint.rules.judging import Condition, Judging, restate_findings
from dutypoint.rules.rule import Moment
from dutypoint.rules.state import EngineState, PumpState
from dutypoint.rules.status import status_after


@dataclass(frozen=True)
class Step:
    state: EngineState
    rows: Rows
    findings: list[Finding]  # raised, ended or given other causes by these readings
    status: Status | None


def _segments(model: PumpModel, signals: Readings) -> Iterator[Readings]:
    while signals:
        start = min(samples.times.item(0) for samples in signals.values())
        end = segment_end(model, start)
        yield between(signals, start, end)
        signals = between(signals, end, LATEST)


def advance(
    pump: Pump,
    state: EngineState | None,
    readings: Readings,
    points: bool = False,
    shared: Mapping[str, Readings] | None = None,
) -> Step:
    """`shared` holds the readings of the station's other owners over the same span of time, by their names."""
    model = model_of(pump)
    state = state.snapshot() if state else EngineState()
    own = state.pumps.setdefault(pump.name, PumpState())
    signals = by_signal(model, readings)
    if any(samples.times[0] <= state.time for samples in signals.values()):
        raise ValueError(f"{pump.name}: a reading is not later than those already assessed")
    station = own.analytics.station = (own.analytics.station or StationState()) if model.station else None
    if station:
        members.receive(model, {**(shared or {}), pump.name: readings}, station.members)
    rows = unfilled_rows(len(row_times(signals)) if signals else 0)
    changed: dict[str, Finding] = {}
    last_shown: dict[Condition, Moment] = {}
    filled = 0
    with np.errstate(all="ignore"):  # NaN is how the unknown travels
        for segment in _segments(model, signals):
            assessed = assess_segment(model, segment, own.analytics, SECOND * wear_limits(pump).smoothing, points)
            judging = Judging(assessed, own.judging).run()
            changed |= judging.changed
            last_shown |= judging.last_shown
            for name, column in to_rows(assessed).items():
                rows[name][filled : filled + len(column)] = column
            filled += len(assessed.times)
            state.time = assessed.times.item(-1)
        if filled:
            restate_findings(model, own.judging, last_shown)
            own.status = status_after(judging, row_at(rows, -1), own)
    if station:
        members.end_batch(station.members)
    return Step(state, rows, sorted(changed.values(), key=lambda one: one.raised), own.status)
