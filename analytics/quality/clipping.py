"""A sensor that sits at the top of its range, which the site file seldom states."""

from dataclasses import dataclass, field

import numpy as np

from dutypoint.analytics.model import PumpModel, once_per_model
from dutypoint.analytics.operation.running import Operation
from dutypoint.analytics.quality.frozen import LOOK_BACK, are_noisy
from dutypoint.analytics.quality.inputs import Inputs, channel_unit
from dutypoint.analytics.quality.still_gauge import GaugeDay, still_discharge
from dutypoint.analytics.recurrences import LONG_AGO, Held, StageState, held
from dutypoint.config.signal import Signal
from dutypoint.domain.readings import HOUR, Millis
from dutypoint.domain.vocabulary import quantity_of
from dutypoint.hydraulics.constants import Array

# Assumed, all of these.
_FLAT_SAMPLES = 8  # alike in a row, which a noisy signal does not make by chance
_SAMPLES_KEPT = _FLAT_SAMPLES + 3 * LOOK_BACK
_STANDS_FOR = 26 * HOUR  # after it last sat there, so that a daily peak makes one finding

# A clipped reading is the least that the truth can be. That is no use for head or flow, but can still pass a limit.
_OF_THE_DUTY = ("suction_pressure", "discharge_pressure", "differential_pressure", "flow")
_WITH_A_LIMIT = (
    "motor_current",
    "electric_power",
    "shaft_power",
    "torque",
    "vibration",
    "bearing_temperature",
    "winding_temperature",
)


@dataclass(frozen=True)
class FlatRun:
    value: float
    after_noise: bool  # so it is not just a coarse signal at rest


@dataclass
class Ceiling(StageState):
    samples: Array = field(default_factory=lambda: np.empty(0))
    suspect: FlatRun | None = None  # the highest that no reading has since been above
    top: Held[float] = held(np.nan)
    stands: Held[bool] = held(False)  # no reading has been above it
    reached_at: Held[Millis] = held(LONG_AGO)


@dataclass
class ClippingState(StageState):
    ceilings: dict[str, Ceiling] = field(default_factory=dict)
    today: GaugeDay = field(default_factory=GaugeDay)


@once_per_model
def _checked(model: PumpModel) -> list[Signal]:
    signals = (model.pump.signals[name] for name in model.measured)
    return [one for one in signals if quantity_of(one.name) in _OF_THE_DUTY + _WITH_A_LIMIT and not one.on_change]


def _is_cut_off(top: float, before: Array, state: Ceiling) -> bool:
    """Whether a noisy signal has come back to one highest value. One that only stays there may be frozen."""
    suspect = state.suspect
    if suspect and top < suspect.value:
        return False
    others = before[before != top][-LOOK_BACK - 1 :]
    noisy = len(others) > LOOK_BACK and bool(are_noisy(np.diff(others)[None, :])[0])
    again = suspect is not None and top == suspect.value
    noisy = noisy or bool(suspect and again and suspect.after_noise)
    state.suspect = FlatRun(top, noisy)
    return noisy and (again or bool(before.max() == top))


def _drop_suspect_if_passed(samples: Array, state: Ceiling) -> None:
    if state.suspect and (samples > state.suspect.value).any():
        state.suspect = None


def _flat_runs(samples: Array, first_new: int) -> list[int]:
    """The start of each run of equal samples that the new ones have brought up to `_FLAT_SAMPLES`."""
    alike = samples[1:] == samples[:-1]
    if np.count_nonzero(alike) < _FLAT_SAMPLES - 1:
        return []
    edges = np.concatenate(([0], np.flatnonzero(~alike) + 1, [len(samples)]))
    long_runs = edges[:-1][edges[1:] - edges[:-1] >= _FLAT_SAMPLES]
    return long_runs[long_runs + _FLAT_SAMPLES > first_new].tolist()


def _onsets(values: Array, fresh: Array | np.bool_, stated_top: float, state: Ceiling) -> Array:
    """Marks each row on which a flat run proves to be the top of the range."""
    rows = np.flatnonzero(fresh & ~np.isnan(values))
    kept = len(state.samples)
    samples = np.concatenate((state.samples, values[rows]))
    state.samples = samples[-_SAMPLES_KEPT:].copy()
    onsets = np.zeros(len(values), dtype=bool)
    seen = kept
    for start in _flat_runs(samples, first_new=kept):
        end = start + _FLAT_SAMPLES
        _drop_suspect_if_passed(samples[seen:end], state)
        seen = end
        top = samples.item(start)
        before = samples[max(end - _SAMPLES_KEPT, 0) : start]
        onsets[rows[end - 1 - kept]] = top >= stated_top or _is_cut_off(top, before, state)
    _drop_suspect_if_passed(samples[seen:], state)
    return onsets


def _mark(inputs: Inputs, name: str, on: Array, onsets: Array, state: Ceiling) -> None:
    values = inputs[name]
    top = state.top.latest(values, onsets)
    stands = state.stands.latest(onsets, onsets | (values > top))
    at_top = stands & on & (values == top)
    lately = inputs.times - state.reached_at.latest(inputs.times, at_top) < _STANDS_FOR
    inputs.report(name, "clipped", stands & lately)
    if not at_top.any():
        return
    inputs.at_top[name] = at_top
    if name in inputs.frozen:
        inputs.frozen[name] = inputs.frozen[name] & ~at_top
    inputs.repeating[name] = inputs.repeating.get(name, inputs.nowhere) | at_top
    against_a_limit = inputs.model.pump.displacement and name in ("discharge_pressure", "differential_pressure")
    if name in _OF_THE_DUTY and not against_a_limit:
        inputs.disbelieve(name, "clipped", at_top)


def drop_clipped(inputs: Inputs, operation: Operation, state: ClippingState) -> None:
    model = inputs.model
    still = still_discharge(inputs, operation, state.today)
    for signal in _checked(model):
        name = signal.name
        ceiling = state.ceilings.setdefault(name, Ceiling())
        if name == "discharge_pressure" and still is not None:
            ceiling.top = Held(still)
            ceiling.stands = Held(True)
        stated_top = channel_unit(model, signal.channel).to_si(signal.limits[1])
        onsets = _onsets(inputs[name], inputs.fresh.get(name, inputs.nowhere), float(stated_top), ceiling)
        if onsets.any():
            onsets &= operation.on & (inputs.as_shown(name) > 0)  # a meter's cut-off is no top
        if ceiling.stands.value or onsets.any():
            _mark(inputs, name, operation.on, onsets, ceiling)
