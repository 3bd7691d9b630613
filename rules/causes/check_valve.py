"""A standing sister's check valve that passes, so that the station's meter reads short."""

from dutypoint.rules.causes.cause import LowHeadCause, Onset, leaking, steady, story
from dutypoint.rules.causes.signature import Signature

_ONSET = Onset(from_the_first=0.1, sudden=1.5, gradual=0.1)
_IF_SHOWN = 100.0  # the shortfall went when the sister ran too


def is_shown(seen: Signature) -> bool:
    """By the station's flows, whatever is left of the loss."""
    rows = seen.at.assessed.station
    return bool(rows and rows.meter and seen.at(rows.meter.short_for_backflow))


def weight(seen: Signature) -> float:
    if is_shown(seen):
        return _IF_SHOWN
    station = seen.model.station
    if seen.method != "station_meter" or station is None or station.in_series:
        return 0.0
    return _ONSET.of(seen) * leaking(seen) * steady(seen)


CAUSE = LowHeadCause(
    "check_valve",
    "a standing pump's check valve that lets flow back",
    weight,
    lambda seen: story(seen, "The station's meter reads short while this pump runs alone."),
    lambda seen: "See whether the standing pump turns backwards, and whether closing its discharge raises the flow.",
    "Repair that check valve.",
)
