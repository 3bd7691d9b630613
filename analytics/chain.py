"""One segment of readings through the stages of analytics. This is the place to start reading."""

from dataclasses import replace

import numpy as np

from dutypoint.analytics.assessed import Assessed
from dutypoint.analytics.degradation.changes import track_changes
from dutypoint.analytics.degradation.condition import track_condition
from dutypoint.analytics.degradation.field_records import remember_rows
from dutypoint.analytics.degradation.trail import TrailState, track_trail
from dutypoint.analytics.flow.bypass import may_be_open
from dutypoint.analytics.flow.scatter import observe_scatter
from dutypoint.analytics.measurement.head import Gauged, gauge
from dutypoint.analytics.measurement.shaft import POWER_SIGNALS
from dutypoint.analytics.model import PumpModel
from dutypoint.analytics.operation.flutter import flutter_of
from dutypoint.analytics.operation.part_rows import without_part_rows
from dutypoint.analytics.operation.running import Operation, operation_of
from dutypoint.analytics.operation.surges import surges_of
from dutypoint.analytics.performance.estimate import Estimate
from dutypoint.analytics.performance.estimation import estimate_rows
from dutypoint.analytics.performance.shutoff_tests import recognise_tests, standing_test
from dutypoint.analytics.quality import crosschecks
from dutypoint.analytics.quality.alignment import align
from dutypoint.analytics.quality.clipping import drop_clipped
from dutypoint.analytics.quality.dead import drop_dead, report_meter_at_zero
from dutypoint.analytics.quality.inputs import Inputs
from dutypoint.analytics.quality.spikes import report_spiking
from dutypoint.analytics.state import AnalyticsState
from dutypoint.analytics.station.members import Member
from dutypoint.analytics.station.stage import observe_station, with_sisters_in_the_main
from dutypoint.analytics.timeline import move_on
from dutypoint.domain.readings import HOUR, Readings
from dutypoint.hydraulics.constants import Array

_LONGEST_STEP = 2 * HOUR  # Assumed: one row does not speak for a longer gap than this
_ZERO_ERROR_SIGMAS = 1.5  # Assumed: a zero error is never corrected, but counts as so many σ
_OF_THE_DUTY = {*crosschecks.HEAD_GAUGES, *POWER_SIGNALS, "flow"}


def assess_segment(
    model: PumpModel, signals: Readings, state: AnalyticsState, smoothing: float, points: bool
) -> Assessed:
    """The readings end before `timeline.segment_end`. `smoothing` is the time over which wear is averaged [ms]."""
    inputs = align(model, signals, state.signals, points)
    times = inputs.times
    elapsed = times - np.concatenate(([times[0] if state.time is None else state.time], times[:-1]))
    steps = np.minimum(elapsed, _LONGEST_STEP)
    last_overhaul = state.history.overhauled_at
    move_on(model, state, int(times[0]), points)
    overhauled = state.history.overhauled_at != last_overhaul

    operation, gauged = _believe(inputs, state, points)
    if not points:
        worn_by = float(state.wear.sound.deviation)
        operation = without_part_rows(operation, inputs, gauged, elapsed, worn_by, state.part_rows)
    report_spiking(inputs, operation.steady & state.was_steady.previous(operation.steady), elapsed, state.spikes)
    crosschecks.report_meter_at_rest(inputs, operation)
    zero_error = crosschecks.head_zero_error(inputs, operation, gauged, state.head_zero_error)
    gauged = replace(gauged, head=gauged.head.widened(zero_error / _ZERO_ERROR_SIGMAS))

    station = None
    if model.station and state.station:
        own = Member(inputs, operation, gauged)
        station = observe_station(own, steps, state.station, points)
        gauged = with_sisters_in_the_main(own, station)

    measured, estimate = estimate_rows(inputs, operation, gauged, state.calibration, state.wear)
    estimate = _without_suspect_rows(estimate, inputs, zero_error)
    if station:
        estimate = station.applied_to(estimate)
    condition = track_condition(measured, estimate, steps, 0.0 if points else smoothing, state.history)
    if points:
        entered = state.shutoff_tests.standing
        shutoff_test = standing_test(len(times), entered) if entered else None
    else:
        in_a_well = bool(station and station.well)  # where a storm looks like no flow, and nobody shuts the valve
        shutoff_test = recognise_tests(model, times, operation.steady & (not in_a_well), estimate, state.shutoff_tests)

    report_meter_at_zero(inputs, estimate)
    flutter = inputs.unknown if points else flutter_of(measured, steps, state.flutter)
    trail = track_trail(measured, estimate, flutter, steps, state.history, TrailState() if points else state.trail)
    all_metered = operation.steady & ~may_be_open(model, measured.direct.mean.value)
    observe_scatter(measured.direct, measured.shaft.power.value, all_metered, state.scatter)
    state.suction.observe(estimate.npsh.value, gauged.vapor_head, operation.steady)
    state.suction.count_impossible(estimate.impossible_npsh, operation.steady)
    remember_rows(inputs, operation, state)
    state.time = int(times[-1])
    return Assessed(
        model=model,
        times=times,
        steps=steps,
        inputs=inputs,
        operation=operation,
        station=station,
        gauged=gauged,
        shaft=measured.shaft,
        direct=measured.direct,
        estimate=estimate,
        calibration=state.calibration,
        condition=condition,
        changes={} if points else track_changes(measured, estimate, steps, overhauled, state.changes),
        trail=trail,
        flutter=flutter,
        surges=None if points else surges_of(measured, steps, state.surges),
        shutoff_test=shutoff_test,
        zero_error=zero_error,
        best_suction=state.suction.best,
        points=points,
        overhauled=overhauled,
    )


def _believe(inputs: Inputs, state: AnalyticsState, points: bool) -> tuple[Operation, Gauged]:
    """What the pump is doing shows which readings cannot be right. Head is then worked out again without them."""
    temperature_before = state.temperature.snapshot()
    gauged = gauge(inputs, state.temperature)
    operation = operation_of(inputs, gauged.head.value, state.operation, points)
    believed = dict(inputs.values)
    drop_dead(inputs, operation)
    if not points:
        drop_clipped(inputs, operation, state.clipping)
    crosschecks.drop_implausible(inputs, operation, gauged, state.calibration)
    if any(inputs[name] is not values for name, values in believed.items()):
        state.temperature = temperature_before
        gauged = gauge(inputs, state.temperature)
    return operation, gauged


def _without_suspect_rows(estimate: Estimate, inputs: Inputs, zero_error: Array) -> Estimate:
    """An instrument under suspicion cannot show wear, and a spiking one is no ground for an alarm on flow."""

    def anywhere(marks: dict[str, Array]) -> Array:
        return np.any([inputs.nowhere, *(where for name, where in marks.items() if name in _OF_THE_DUTY)], axis=0)

    spiking = anywhere(inputs.faults_of_kind("spiking"))
    suspect = spiking | anywhere(inputs.repeating) | (zero_error != 0)
    if not suspect.any():
        return estimate
    return replace(estimate.no_evidence_of_wear(suspect), disputed=estimate.disputed | spiking)
