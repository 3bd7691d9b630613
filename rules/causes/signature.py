"""What the readings show of one loss of head, at the row on which its finding is raised or reviewed."""

import math
from dataclasses import dataclass

import numpy as np

from dutypoint.analytics.degradation.trail import Day, Point, Step, Trail, mean_figure
from dutypoint.analytics.flow.methods import METHODS, Method
from dutypoint.analytics.model import PumpModel
from dutypoint.analytics.station.capacity import SUDDEN_CHANGE
from dutypoint.analytics.uncertainty import Z95, Uncertain
from dutypoint.rules.drawdown import change_from_settled
from dutypoint.rules.rule import Moment

# Assumed, all of these. Heads, flows and powers are fractions.
_LEAST_LOSS = 0.02
_THERE_AT_FIRST = 0.6  # of the loss
_NOT_YET_LOW = 0.25  # of the loss
_USUAL_FALL = 0.012  # from noise, and from a curve whose error changes with the day's duty
_SUDDEN = (0.3, 0.6)  # of the loss, within about a day: from surely gradual to surely sudden
_SUDDEN_BY_DAYS = (0.5, 0.8)  # likewise, within two days
_DAYS_FOR_MEANS = 5
_WELLS_DAILY_NOISE = 0.06  # of head: how far drawdown alone can move its mean from day to day
_OVER_A_WELLS_NOISE = (_WELLS_DAILY_NOISE, 0.14)  # a loss: from one that a day's noise can mimic, to one that it cannot
_PLAIN_CHANGE = 0.03  # since the baseline
_ONE_STEP = 0.6  # of the loss
_STEP_SIGMA = 0.015  # of flow or head from one reading to the next
_LEAST_DAY_SIGMA = {"duty": 0.007, "head": 0.003}
_USUAL_HEAD_SLOPE = 0.5
_DUTY_STEP = 0.05
_POWER_DRIFT = 0.2  # of power's bias, since the first days
_USUAL_FLUTTER = 0.005
_SHAPE_SIGMA = 0.003  # of head, for a curve that is not quite the pump's
_USUAL_LEAK_POWER = 0.9  # of the loss, where no curve says

UNKNOWN = Uncertain(math.nan, math.nan)


@dataclass(frozen=True)
class Signature:
    """`power`, `flow_move` and `head_move` are in units of the loss, so −1 is a fall by the same fraction."""

    at: Moment
    loss: float  # of head, while it is low
    from_the_first: bool  # it was there when the record began
    vouched: bool  # someone said that the pump was sound at its baseline
    suddenness: float  # from 0, over days or weeks, to 1, within hours; NaN if that is not known
    across_a_stop: bool  # it came in one step, between a stop and a start
    recoveries: int
    power: Uncertain  # the change at the same measured flow
    power_if_leaking: float  # what that would be if the impeller passed more than is measured
    head_slope: float  # of its curve: the fraction of head lost for each fraction of flow
    flow_move: Uncertain  # of the readings themselves, since before the loss
    head_move: Uncertain
    flow_squared: Uncertain  # the fraction of the loss that goes with Q²
    flutter: float  # of head
    usual_flutter: float
    method: Method  # of the flow at which head is judged

    @property
    def model(self) -> PumpModel:
        return self.at.assessed.model

    @property
    def measured_downstream(self) -> bool:
        """Flow is measured beyond where it could leak away."""
        return self.method in ("meter", "valve", "system", "station_meter", "drawdown")


def _sound_days(trail: Trail, usual: float, loss: float) -> tuple[Day, ...]:
    return tuple(day for day in trail.first_days if day.mean.deviation > usual - _NOT_YET_LOW * loss)


def _since_onset(days: tuple[Day, ...], usual: float, loss: float) -> tuple[Day, ...]:
    """From the last whole day on which head was not yet low."""
    sound = [index for index, day in enumerate(days[:-1]) if day.mean.deviation > usual - _NOT_YET_LOW * loss]
    return days[max(sound, default=0) :]


def _suddenness(days: tuple[Day, ...], sound_days: tuple[Day, ...], loss: float, comes_and_goes: bool) -> float:
    """Daily means are the surer guide, once there are enough of them. A fault that comes and goes is lost in them."""
    if len(days) >= _DAYS_FOR_MEANS and not comes_and_goes:
        return float(np.interp(max(day.drop for day in days) / loss, _SUDDEN_BY_DAYS, (0.0, 1.0)))
    usual = max(float(np.median([day.fall for day in sound_days] or [0.0])), _USUAL_FALL)
    return float(np.interp((max(day.fall for day in days) - usual) / loss, _SUDDEN, (0.0, 1.0)))


def _suddenness_in_a_well(at: Moment, by_days: float, loss: float) -> float:
    """Its runs show a sudden loss of flow. Its daily means are noisy, and show only how a large loss came."""
    if at(change_from_settled(at.assessed).value) < -SUDDEN_CHANGE:
        return 1.0
    return by_days * float(np.interp(loss, _OVER_A_WELLS_NOISE, (0.0, 1.0)))


def _move_in_a_step(step: Step, now: Point, figure: str) -> Uncertain:
    """Across a stop the duty may have changed for any reason."""
    if step.across_a_stop:
        return UNKNOWN
    moved = getattr(step.change, figure) / getattr(now, figure)
    return Uncertain(moved, _STEP_SIGMA).times(-1 / step.change.deviation)


def _move_over_days(last_days: tuple[Day, ...], sound_days: tuple[Day, ...], figure: str) -> Uncertain:
    """Whole days are compared, so that the daily round of demand drops out."""
    lately = last_days[-2:]
    lost = mean_figure(sound_days, "deviation") - mean_figure(lately, "deviation")
    if len(sound_days) < 2 or not lost > _LEAST_LOSS:
        return UNKNOWN
    before = np.array([getattr(day.mean, figure) for day in sound_days])
    sigma = math.hypot(before.std(ddof=1) / before.mean(), _LEAST_DAY_SIGMA[figure])
    return Uncertain(mean_figure(lately, figure) / before.mean() - 1, sigma).times(1 / lost)


def _power(at: Moment, now: Point, sound_days: tuple[Day, ...], loss: float) -> Uncertain:
    """Against the sound days where there are some, which takes most of the bias out."""
    sigma = at(at.assessed.estimate.power_deviation.sigma)
    before = mean_figure(sound_days, "power_deviation")
    if math.isnan(before):
        return Uncertain(now.power_deviation, sigma).times(1 / loss)
    drift = sigma if at.assessed.estimate.learned else _POWER_DRIFT * sigma
    return Uncertain((1 + now.power_deviation) / (1 + before) - 1, drift).times(1 / loss)


def _power_if_leaking(model: PumpModel, duty: float, loss: float) -> float:
    """The impeller runs where the curve's head is that much lower, and takes the power of that point."""
    table = model.table
    if table is None or not table.has_power or math.isnan(duty):
        return _USUAL_LEAK_POWER
    impeller_duty = table.duty_at_head((1 - loss) * table.head_at(duty))
    return float(table.power_at(impeller_duty) / table.power_at(duty) - 1) / loss


def _head_slope(model: PumpModel, duty: float) -> float:
    if model.table is None or math.isnan(duty):
        return _USUAL_HEAD_SLOPE
    return max(float(1 - model.table.head_at((1 + _DUTY_STEP) * duty) / model.table.head_at(duty)) / _DUTY_STEP, 0.0)


def _flow_squared(at: Moment, trail: Trail, before: float, head: float, loss: float) -> Uncertain:
    """The part of the lost head that goes with Q², over all that was lost since the deviation was `before`."""
    whole = max(at(trail.head_lost.figure) + before * head, loss * head / 2)
    return trail.head_lost.friction(at.index, _SHAPE_SIGMA).times(1 / whole)


def signature_at(at: Moment) -> Signature:
    assessed = at.assessed
    trail = assessed.trail
    baseline = assessed.condition.baseline
    now = trail.while_low.at(at.index)
    if math.isnan(now.deviation) or assessed.points:
        now = trail.rows.at(at.index)
    days = (*filter(None, [trail.steepest_before]), *trail.last_days, trail.today_until(at.index))

    at_first = trail.first_days[0].mean.deviation if trail.first_days else now.deviation
    usual = float(baseline.means.head.deviation if baseline else at_first)
    change = at.reading(assessed.condition.head.baseline)
    has_fallen_since = -change.value > max(_PLAIN_CHANGE, Z95 * change.sigma)
    from_the_first = not (usual > _THERE_AT_FIRST * now.deviation or usual > 0 or has_fallen_since)
    usual = 0.0 if from_the_first else usual
    loss = float(np.fmax(1 - (1 + now.deviation) / (1 + usual), _LEAST_LOSS))
    sound_days = () if from_the_first else _sound_days(trail, usual, loss)
    onset = _since_onset(days, usual, loss)
    step = min((day.step for day in onset), key=lambda step: step.change.deviation)
    method = METHODS[int(at(assessed.direct.best_method(METHODS.index("power")) + np.zeros(len(assessed.times))))]
    by_drawdown = method == "drawdown"
    recoveries = trail.recoveries_over(_WELLS_DAILY_NOISE) if by_drawdown else trail.recoveries
    suddenness = _suddenness(onset, sound_days, loss, recoveries > 0)
    if by_drawdown:
        suddenness = _suddenness_in_a_well(at, suddenness, loss)
    surely_slow = by_drawdown and suddenness == 0
    in_one_step = not (from_the_first or surely_slow) and -step.change.deviation > _ONE_STEP * loss

    def move(figure: str) -> Uncertain:
        by_step = _move_in_a_step(step, now, figure) if in_one_step else UNKNOWN
        return _move_over_days(trail.last_days, sound_days, figure) if math.isnan(by_step.value) else by_step

    return Signature(
        at=at,
        loss=loss,
        from_the_first=from_the_first,
        vouched=assessed.condition.known_sound or assessed.condition.recording,
        suddenness=suddenness,
        across_a_stop=in_one_step and step.across_a_stop,
        recoveries=recoveries,
        power=_power(at, now, sound_days, loss),
        power_if_leaking=_power_if_leaking(assessed.model, now.duty, loss),
        head_slope=_head_slope(assessed.model, now.duty),
        flow_move=move("duty"),
        head_move=move("head"),
        # A well's pump runs at nearly one flow, so what seems to be a range of flows is noise.
        flow_squared=UNKNOWN if by_drawdown else _flow_squared(at, trail, usual, now.head, loss),
        flutter=now.flutter,
        usual_flutter=float(np.fmax(mean_figure(sound_days, "flutter"), _USUAL_FLUTTER)),
        method=method,
    )


def signature_of_a_test(at: Moment, loss: float) -> Signature:
    """A shut-off test shows one head, and nothing of power or of time. With no flow, nothing goes with its square."""
    return Signature(
        at=at,
        loss=max(loss, _LEAST_LOSS),
        from_the_first=False,
        vouched=False,
        suddenness=math.nan,
        across_a_stop=False,
        recoveries=0,
        power=UNKNOWN,
        power_if_leaking=_USUAL_LEAK_POWER,
        head_slope=_USUAL_HEAD_SLOPE,
        flow_move=UNKNOWN,
        head_move=UNKNOWN,
        flow_squared=Uncertain(0.0, 0.0),
        flutter=math.nan,
        usual_flutter=_USUAL_FLUTTER,
        method="",
    )
