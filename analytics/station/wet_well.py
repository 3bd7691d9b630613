"""What a wet well says of one of its pumps: its flow on each row, and its runs beside its sisters'."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from dutypoint.analytics.recurrences import LONG_AGO, Held, StageState, held
from dutypoint.analytics.station.capacity import SUDDEN_CHANGE, Capacity, Run
from dutypoint.analytics.station.drawdown import FILLING, DrawdownState, Spells, WellRows, fit_spells
from dutypoint.analytics.station.members import Member, station_of
from dutypoint.analytics.uncertainty import Z95, Uncertain, combined, known_or
from dutypoint.config.pump import Pump
from dutypoint.domain.readings import DAY, HOUR, Millis
from dutypoint.hydraulics.constants import Array

# Assumed, all of these. Flows are fractions of the pump's.
_STORM = 0.25  # a change of inflow over one run, beyond which the run is left out
_NEXT_FILL_WITHIN = HOUR
_WIDEST_SIGMA = 0.12
_LAST_RUN_STANDS = 6 * HOUR
_LAST_RUN_SIGMA = 0.02
_RELIED_ON_FOR = 2 * DAY
_STIFFNESS = Uncertain(1.3, 0.5)  # the fraction of head that a pump and its main give for each fraction of flow


@dataclass(frozen=True)
class _EndedRun:
    """It counts once the next fill has shown what the inflow did meanwhile."""

    place: int
    run: Run


@dataclass
class _LastRow(StageState):
    """Of the spell that the next row may end."""

    kind: Held[int] = held(FILLING)
    rise: Held[float] = held(np.nan)
    inflow: Held[float] = held(np.nan)
    electric_power: Held[float] = held(np.nan)
    speed: Held[float] = held(np.nan)


@dataclass
class WellState(StageState):
    drawdown: DrawdownState = field(default_factory=DrawdownState)
    last_row: _LastRow = field(default_factory=_LastRow)
    ended: _EndedRun | None = None
    capacities: tuple[Capacity, ...] = ()  # in the station's order
    flow: Held[float] = held(np.nan)  # the pump's own, at the last row that had one
    flow_sigma: Held[float] = held(np.nan)
    level: Held[float] = held(np.nan)
    seen_at: Held[Millis] = held(LONG_AGO)


@dataclass(frozen=True)
class Well:
    """Flows are in m³/s."""

    place: int
    flow: Uncertain  # the pump's own, by drawdown
    inflow: Array
    no_evidence_of_wear: Array  # drawdown is what judges this pump, and it gives no flow here or a sudden change
    doubtful: Array  # those of them on which it gives no flow, or one that its runs do not bear out
    history: list[tuple[Capacity, ...]]  # as they stood at the first row, and after each run since
    history_index: Array

    def capacities_at(self, row: int) -> tuple[Capacity, ...]:
        return self.history[self.history_index[row]]

    def on_rows(self, figure: Callable[[Capacity, list[Capacity]], float]) -> Array:
        """A figure from the pump's capacity and its sisters', on each row."""
        figures = [figure(one[self.place], [*one[: self.place], *one[self.place + 1 :]]) for one in self.history]
        return np.array(figures, dtype=float)[self.history_index]


def _with_next_fill(run: Run, next_inflow: float, now: Millis) -> Run | None:
    """The inflow during a run is the mean of those before and after it. None after a storm's onset or end."""
    change = next_inflow - run.inflow
    if now - run.end > _NEXT_FILL_WITHIN:
        return run
    if abs(change) > _STORM * max(run.flow, run.inflow):
        return None
    return replace(run, flow=run.flow + change / 2, inflow=run.inflow + change / 2)


def _count_runs(times: Array, spells: Spells, pumps: list[Pump], state: WellState) -> dict[int, tuple[Capacity, ...]]:
    """The capacities after each run that was counted, by the row on which it was."""
    last = state.last_row
    kind = last.kind.previous(spells.kind)
    rise = last.rise.previous(spells.rise)
    inflow = last.inflow.previous(spells.inflow)
    power = last.electric_power.previous(spells.electric_power)
    speed = last.speed.previous(spells.speed)
    counted = {}
    for row in np.flatnonzero(spells.begins & ~np.isnan(rise + inflow)).tolist():
        now = times.item(row)
        if kind[row] >= 0:
            run = Run(now, (inflow - rise).item(row), inflow.item(row), power.item(row), speed.item(row))
            state.ended = _EndedRun(kind.item(row), run)
        elif kind[row] == FILLING and (ended := state.ended):
            state.ended = None
            if whole := _with_next_fill(ended.run, rise.item(row), now):
                capacities = list(state.capacities)
                capacities[ended.place] = capacities[ended.place].after(whole, pumps[ended.place])
                counted[row] = state.capacities = tuple(capacities)
    return counted


def _own_flow(own: Member, spells: Spells, alone: Array, state: WellState) -> Uncertain:
    """From this run so far or, in its first minute, from the last. It is moved from the run's mean level to this one.

    ΔQ/Q = Δlevel/(stiffness·H): a higher level is a lower lift.
    """
    inputs = own.inputs
    outflow = spells.outflow
    fitted = alone & (outflow.sigma < _WIDEST_SIGMA * np.maximum(outflow.value, spells.inflow))
    flow = state.flow.latest(outflow.value, fitted)
    sigma = state.flow_sigma.latest(outflow.sigma, fitted)
    mean_level = state.level.latest(spells.level, fitted)
    too_early = np.isnan(spells.rise) & (inputs.times - state.seen_at.latest(inputs.times, fitted) < _LAST_RUN_STANDS)
    for_level = (
        flow * known_or(inputs["suction_level"] - mean_level, 0.0) / inputs.model.typical.head / _STIFFNESS.value
    )
    sigma = combined(sigma, for_level * _STIFFNESS.relative_sigma, too_early * _LAST_RUN_SIGMA * flow)
    return Uncertain(flow + for_level, sigma).only(fitted | (alone & too_early))


def _judged(well: Well, times: Array, volume_sigma: float) -> Well:
    """With the errors that its runs have shown, and the rows that are no evidence of wear."""
    flow = well.flow
    settled = well.on_rows(lambda own, sisters: own.settled.flow)
    latest = well.on_rows(lambda own, sisters: own.latest.flow)
    scatter = well.on_rows(lambda own, sisters: own.scatter)
    relied_on = times - well.on_rows(lambda own, sisters: own.latest.end) < _RELIED_ON_FOR
    # A sudden rise may be water that runs back while the pump stands, and so is counted as inflow.
    in_doubt = np.where(latest > (1 + SUDDEN_CHANGE) * settled, (latest - settled) / Z95, 0.0)
    runs_moved = np.abs(latest - settled) > SUDDEN_CHANGE * settled
    row_moved = np.abs(flow.value - settled) > SUDDEN_CHANGE * settled + Z95 * flow.sigma
    doubtful = (row_moved & ~runs_moved) | (relied_on & np.isnan(flow.value))
    return replace(
        well,
        flow=Uncertain(flow.value, np.fmax(flow.sigma, scatter)).widened(volume_sigma * flow.value, in_doubt),
        no_evidence_of_wear=runs_moved | doubtful,
        doubtful=doubtful,
    )


def watch_well(own: Member, members: list[Member], elapsed: Array, state: WellState) -> Well:
    """`elapsed` is the time since the row before [ms]."""
    inputs = own.inputs
    station = station_of(inputs.model)
    assert station.wet_well
    level = np.where(inputs.fresh.get("suction_level", False), inputs["suction_level"], np.nan)
    rows = WellRows(inputs.times, elapsed, level, station.wet_well.volume_at(level), members)
    spells = fit_spells(rows, state.drawdown)

    if len(state.capacities) != len(members):
        state.capacities = (Capacity(),) * len(members)
    at_first = state.capacities
    counted = _count_runs(inputs.times, spells, [member.inputs.model.pump for member in members], state)
    well = Well(
        place=station.place,
        flow=_own_flow(own, spells, spells.kind == station.place, state),
        inflow=spells.inflow,
        no_evidence_of_wear=inputs.nowhere,
        doubtful=inputs.nowhere,
        history=[at_first, *counted.values()],
        history_index=np.array(list(counted), dtype=int).searchsorted(np.arange(len(inputs.times)), side="right"),
    )
    return _judged(well, inputs.times, station.wet_well.accuracy / Z95)
