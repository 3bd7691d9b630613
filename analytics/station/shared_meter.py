"""A meter that several pumps share. A pump that runs alone owns it; with several running, it fixes their sum.

While a pump runs alone, the meter shows how far the flow from its own instruments is out. That offset is kept, and
corrects its flow while others run beside it. The gap that is then left is shared out by the flows' variances.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dutypoint.analytics.flow.bypass import bypassed
from dutypoint.analytics.flow.calibration import Calibration
from dutypoint.analytics.flow.meter import meter_flow
from dutypoint.analytics.flow.prior import UNKNOWN_WEAR
from dutypoint.analytics.performance.estimation import estimate_rows
from dutypoint.analytics.quality.inputs import Inputs
from dutypoint.analytics.recurrences import LONG_AGO, ExponentialMean, Held, StageState, held
from dutypoint.analytics.station.members import Member, station_of
from dutypoint.analytics.uncertainty import Z95, Uncertain, combined, known_or
from dutypoint.domain.readings import DAY, HOUR, SECOND, Millis
from dutypoint.hydraulics.constants import Array

# Assumed, all of these. Flows are fractions of the pump's typical flow.
_RUN_DOWN = 30 * SECOND  # after a sister stops
_OFFSET_MEMORY = 4 * HOUR  # of running alone
_OFFSET_STANDS = 30 * DAY
_LEFT_BY_AN_OFFSET = 0.3  # of a flow's σ and of the offset itself, which was seen at another duty
_GAP_MEMORY = HOUR  # of running together
_PLAIN_GAP = 3.0  # σ
_LEAST_BACKFLOW = 0.06  # the least that is put down to a check valve


@dataclass
class SoloState(StageState):
    offset: ExponentialMean = field(default_factory=ExponentialMean)
    seen_at: Held[Millis] = held(LONG_AGO)
    most_deviation: ExponentialMean = field(default_factory=ExponentialMean)


@dataclass
class MeterState(StageState):
    solo: dict[int, SoloState] = field(default_factory=dict)  # by the pumps' places in the station
    gap: ExponentialMean = field(default_factory=ExponentialMean)
    gap_sigma: ExponentialMean = field(default_factory=ExponentialMean)


@dataclass(frozen=True)
class SharedMeter:
    """In m³/s."""

    metered: Uncertain
    own_flow: Uncertain  # what can judge the pump: the meter's when alone, else its own flow with its offset
    share: Uncertain  # of the metered flow, while several run
    offsets: list[Array]  # for each pump, the meter less its own flow when it last ran alone; NaN if it has not
    together: Array  # the rows on which it runs beside others, and their sum is compared with the meter
    leads: Array  # of those, the ones on which it is the first of the running pumps
    gap: Uncertain  # the meter less the sum, lately
    backflow: Array  # what its check valve lets back while it stands; zero unless the readings show it
    short_for_backflow: Array  # its flow reads short because a sister's check valve passes


class _ByItsOwn(NamedTuple):
    """By a pump's own instruments alone, and the same whichever pump is being assessed."""

    delivered: Uncertain
    most_deviation: Array  # the high end of the interval of its head against the curve


def _by_its_own(member: Member) -> _ByItsOwn:
    measured, estimate = estimate_rows(member.inputs, member.operation, member.gauged, Calibration(), UNKNOWN_WEAR)
    flow = Uncertain(estimate.flow.value, estimate.flow.width / (2 * Z95))
    lost = bypassed(member.inputs.model, member.gauged, flow.value)
    delivered = Uncertain(flow.value - lost.value, combined(flow.sigma, lost.sigma))
    return _ByItsOwn(delivered.only(measured.operation.steady), estimate.deviation.high)


def _at_rest(member: Member, points: bool) -> Array:
    return member.operation.stopped & ((member.operation.rested >= _RUN_DOWN) | points)


def _offset(gap: Array, times: Array, steps: Array, state: SoloState) -> Array:
    """`gap` is NaN unless the pump runs alone."""
    mean = state.offset.over_time(gap, steps, _OFFSET_MEMORY)
    return np.where(times - state.seen_at.latest(times, ~np.isnan(gap)) < _OFFSET_STANDS, mean, np.nan)


def _with_offset(flow: Uncertain, offset: Array, metered: Uncertain) -> Uncertain:
    """NaN where there is no offset."""
    sigma = combined(
        _LEFT_BY_AN_OFFSET * combined(flow.sigma, offset), flow.value * known_or(metered.relative_sigma, 0.0)
    )
    return Uncertain(flow.value + offset, sigma)


def _sum_of_running(flows: list[Uncertain], at_rest: list[Array]) -> Uncertain:
    """NaN unless every pump is either at rest or has a flow."""
    total = sum(np.where(rests, 0.0, flow.value) for flow, rests in zip(flows, at_rest, strict=True))
    variance = sum(np.where(rests, 0.0, flow.sigma**2) for flow, rests in zip(flows, at_rest, strict=True))
    return Uncertain(total, np.sqrt(variance))


def reconciled(own: Uncertain, implied: Uncertain) -> Uncertain:
    """The weighted mean of a pump's own flow and the meter's less its sisters'. A plain gap widens it to hold both.

    >>> flow = reconciled(Uncertain(300.0, 20.0), Uncertain(280.0, 20.0))
    >>> round(float(flow.value)), round(float(flow.sigma), 1)
    (290, 14.1)
    """
    gap = implied.value - own.value
    gap_sigma = combined(own.sigma, implied.sigma)
    weight = (own.sigma / gap_sigma) ** 2
    sigma = np.sqrt(weight) * implied.sigma
    holding_both = combined(sigma, np.maximum(weight, 1 - weight) * gap / Z95)
    is_plain = np.abs(gap) > _PLAIN_GAP * gap_sigma
    return Uncertain(own.value + weight * gap, np.where(is_plain, holding_both, sigma)).otherwise(implied)


def _in_series(own: Member, metered: Uncertain) -> SharedMeter:
    """The whole flow passes every pump."""
    inputs = own.inputs
    unknown = Uncertain.unknown(len(inputs.times))
    nothing = np.zeros(len(inputs.times))
    return SharedMeter(metered, metered, unknown, [], inputs.nowhere, inputs.nowhere, unknown, nothing, inputs.nowhere)


def _backflows(offsets: list[Array], low_in_head: list[Array], gap: Uncertain, typical_flow: float) -> list[Array]:
    """A pump's check valve passes if a sister reads short alone, it does not, and together the shortfall is gone.

    A sister whose own instruments show lost head has its own reason to read short.
    """
    least = _LEAST_BACKFLOW * typical_flow
    gone = (gap.value > least) & (gap.value > Z95 * gap.sigma)
    shortest = np.where(low_in_head, 0.0, known_or(np.array(offsets), 0.0)).min(axis=0)
    excesses = [known_or(offset, 0.0) - shortest for offset in offsets]
    return [np.where(gone & (shortest < -least) & (excess > least), excess, 0.0) for excess in excesses]


def share_meter(
    own: Member, members: list[Member], meter: Inputs, steps: Array, state: MeterState, points: bool
) -> SharedMeter:
    """`steps` is the time that each row stands for [ms]."""
    model = own.inputs.model
    place = station_of(model).place
    metered = meter_flow(meter)
    if station_of(model).in_series:
        return _in_series(own, metered)

    at_rest = [_at_rest(member, points) for member in members]
    one_runs = np.sum(at_rest, axis=0) == len(members) - 1
    by_their_own = [_by_its_own(member) for member in members]
    flows = [one.delivered for one in by_their_own]
    offsets = []
    low_in_head = []
    for index, (flow, most_deviation) in enumerate(by_their_own):
        solo = SoloState() if points else state.solo.setdefault(index, SoloState())
        alone_gap = np.where(one_runs, metered.value - flow.value, np.nan)
        offsets.append(own.inputs.unknown if points else _offset(alone_gap, meter.times, steps, solo))
        low_in_head.append(solo.most_deviation.over_time(most_deviation, steps, _OFFSET_MEMORY) < 0)

    corrected = [_with_offset(flow, offset, metered) for flow, offset in zip(flows, offsets, strict=True)]
    total = _sum_of_running([one.otherwise(flow) for one, flow in zip(corrected, flows, strict=True)], at_rest)
    several = ~one_runs & (np.sum(at_rest, axis=0) < len(members))
    row_gap = np.where(several, metered.value - total.value, np.nan)
    memory = 0.0 if points else _GAP_MEMORY
    gap = Uncertain(
        state.gap.over_time(row_gap, steps, memory),
        state.gap_sigma.over_time(combined(total.sigma, metered.sigma) + 0 * row_gap, steps, memory),
    )

    backflows = _backflows(offsets, low_in_head, gap, model.typical.flow)
    any_backflow = np.sum(backflows, axis=0) > 0
    short = any_backflow & (backflows[place] == 0)
    # An offset that backflow caused is no property of the pump.
    usable = [
        one.only(~any_backflow | (backflow > 0)).otherwise(flow)
        for one, flow, backflow in zip(corrected, flows, backflows, strict=True)
    ]
    sisters = _sum_of_running([*usable[:place], *usable[place + 1 :]], [*at_rest[:place], *at_rest[place + 1 :]])
    implied = Uncertain(metered.value - sisters.value, combined(metered.sigma, sisters.sigma))
    together = own.operation.steady & ~np.isnan(row_gap)
    return SharedMeter(
        metered=metered,
        own_flow=metered.only(one_runs & own.operation.on).otherwise(corrected[place]).only(~short),
        share=reconciled(usable[place], implied).only(several & own.operation.steady),
        offsets=offsets,
        together=together,
        leads=together & np.all([~own.inputs.nowhere, *at_rest[:place]], axis=0),
        gap=gap,
        backflow=backflows[place],
        short_for_backflow=short,
    )
