"""Where a pump stands after its latest row."""

from typing import Any

from dutypoint.analytics.capability.blind_spots import blind_spots
from dutypoint.analytics.degradation.history import History
from dutypoint.analytics.degradation.trend import trend
from dutypoint.analytics.performance.shutoff_tests import ShutoffTest
from dutypoint.analytics.rows import why_figures_lack
from dutypoint.analytics.station.summary import station_status
from dutypoint.analytics.uncertainty import Z95
from dutypoint.analytics.workings import last, learned_curve_of, workings_of
from dutypoint.domain.findings import Verdict
from dutypoint.domain.status import BaselineStatus, ExcessStatus, HeadTestResult, Status, Trend, percent_range
from dutypoint.hydraulics.constants import M3H
from dutypoint.rules.catalogue import RULES, wear_limits
from dutypoint.rules.judging import Judging
from dutypoint.rules.plan import plan_for
from dutypoint.rules.repair import repair_status
from dutypoint.rules.rule import ALARM, NO_EVIDENCE, OK, UNSURE, WATCH
from dutypoint.rules.state import PumpState
from dutypoint.rules.wear import WearLimits, lasting_range

_VERDICTS: dict[int, Verdict] = {UNSURE: "cannot_tell", OK: "ok", WATCH: "watch", ALARM: "alarm"}


def _reason(judging: Judging, name: str, limits: Any) -> str:
    """Why a rule that could tell does not."""
    rule = RULES[name]
    operation = judging.assessed.operation
    said = judging.last_row[name]
    if said.silenced_by:
        return f"it is masked by another finding: {RULES[said.silenced_by].title.lower()}"
    if said.level >= WATCH:
        return "it is past its limit, but has not lasted long enough to be sure"
    if operation.stopped[-1] and (said.level == NO_EVIDENCE or not rule.outlasts_stops):
        return "the pump is stopped"
    if said.level != NO_EVIDENCE:
        return rule.unsure(judging.assessed, limits) if rule.unsure else "its interval spans the limit"
    if (operation.on & operation.part_row)[-1]:
        return "its last reading is a mean over a start or a stop"
    if operation.on[-1] and not operation.steady[-1]:
        return "the pump is starting or changing speed"
    return why_figures_lack(judging.assessed) or "this duty is no evidence of it"


def _baseline(history: History) -> BaselineStatus | None:
    baseline = history.baseline or history.recording or history.learning
    if baseline is None or baseline.means.head.evidence == 0:
        return None
    return {
        "origin": baseline.origin,
        "start": baseline.start,
        "end": baseline.end,
        "complete": baseline is history.baseline,
        "head_deviation_pct": last(100 * baseline.means.head.deviation),
        "efficiency_deviation_pct": last(100 * baseline.means.efficiency.deviation),
    }


def _test_result(test: ShutoffTest) -> HeadTestResult:
    return {
        "time": test.time,
        "kind": "shut_off" if test.at_shutoff else "minimum_flow",
        "origin": "entered" if test.entered_by_user else "recognised",
        "head_m": test.head,
        "deviation_pct": percent_range(test.deviation, Z95 * test.sigma),
    }


def _trend(state: PumpState, limits: WearLimits, subject: str) -> Trend | None:
    """Fitted again only when the days or the baseline have changed."""
    history = state.analytics.history
    if state.status and state.trend_revision == history.revision:
        return state.status["trend"]
    state.trend_revision = history.revision
    return trend(history, limits.alarm, subject)


def _excesses(state: PumpState) -> dict[str, ExcessStatus]:
    return {
        one.finding.id: {"value": excess.value, "limit": excess.limit, "unit": excess.unit}
        for one in state.judging.findings.all()
        if (excess := one.excess)
    }


def status_after(judging: Judging, row: dict[str, Any], state: PumpState) -> Status:
    assessed = judging.assessed
    analytics = state.analytics
    model = assessed.model
    plan = plan_for(model)
    limits = wear_limits(model.pump)
    repair = state.judging.repair.last
    verdicts = {name: said.verdict for name, said in judging.last_row.items()}
    reasons = {name: _reason(judging, name, plan.limits[name]) for name in verdicts if verdicts[name] == UNSURE}
    outcomes = [outcome.sentence(model.pump.setting) for outcome in analytics.record_outcomes]
    return {
        "row": row,
        "inputs": {name: last(assessed.inputs[name]) for name in model.pump.signals},
        "verdicts": {name: _VERDICTS[verdicts.get(name, UNSURE)] for name in RULES},
        "worst": {name: _VERDICTS[state.judging.worst.get(name, UNSURE)] for name in RULES},
        "reasons": plan.never | reasons,
        "never": list(plan.never),
        "not_applicable": list(plan.not_applicable),
        "messages": {one.finding.id: one.message for one in state.judging.findings.all()},
        "excess": _excesses(state) if row["state"] == "running" else {},
        "blind_spots": blind_spots(model, analytics.calibration),
        "condition": lasting_range(assessed, limits),
        "minimum_flow_m3h": last(model.minimum_flow / M3H),
        "baseline": _baseline(analytics.history),
        "trend": _trend(state, limits, "Flow" if model.pump.displacement else "Head"),
        "repair": repair_status(model, repair, limits) if repair else None,
        "head_tests": [_test_result(test) for test in analytics.shutoff_tests.tests],
        "calibrations": [*analytics.older_outcomes, *outcomes],
        "station": station_status(assessed),
        "learned_curve": learned_curve_of(assessed),
        "workings": workings_of(assessed),
    }
