"""`reassess` and imported history, alone and beside a running service."""

import numpy as np
import pytest

from dutypoint.api import load_site
from dutypoint.domain.clock import EARLIEST
from dutypoint.domain.errors import InputError
from dutypoint.domain.readings import DAY, HOUR, MINUTE
from dutypoint.service.history import assess_history, roll_up_history
from dutypoint.service.runner import Service
from dutypoint.service.worker import jobs, moves
from dutypoint.store.errors import StoreUnavailable
from tests.app.service.bench import START, assert_as_assessed, part, record
from tests.store.making import T0, rows
from tests.support.rig import as_samples, dutypoint
from tests.support.servers import wait_for

CORRECTED = {"gauges": {"suction_height": "0.2 m"}, "rules": {"npsh_margin": {"delay": "7 min"}}}
QUICK = {"interval": "0.2 s"}


def store_history(bench, readings):
    bench.store.series.write_readings({"P-1": readings}, announce=False)


def open_alarm(bench):
    (finding,) = [one for one in bench.store.findings.list("P-1", open_only=True) if one.rule == "npsh_margin"]
    return finding


def test_history_is_assessed_in_pages_with_progress_and_no_alerts(bench, monkeypatch):
    monkeypatch.setattr(moves, "PAGE_ROWS", 50)
    monkeypatch.setattr("dutypoint.service.history._REPORT_EVERY_S", 0)
    store_history(bench, record(bench.pump))
    progress = []
    assess_history(bench.site, bench.store, progress=lambda done, total: progress.append(done / total))
    assert_as_assessed(bench.store, bench.pump)
    assert bench.store.findings.changes(0) == []
    assert progress == sorted(progress) and len(set(progress)) >= 5 and progress[-1] == 1


def test_the_command_keeps_acknowledgements_and_comments(bench):
    store_history(bench, record(bench.pump))
    assess_history(bench.site, bench.store)
    old = open_alarm(bench)
    bench.store.findings.annotate(old.id, "acknowledge", "ann")
    bench.store.findings.annotate(old.id, "comment", "bo", "strainer")
    bench.configure(CORRECTED)
    done = dutypoint("reassess", bench.folder / "site.yaml")
    assert done.returncode == 0, done.stderr
    assert "Assessed 1 of 2 pumps" in done.stdout and "No stored readings: P-2" in done.stdout
    assert_as_assessed(bench.store, bench.pump)
    new = open_alarm(bench)
    assert new.id != old.id
    notes = bench.store.findings.notes([new.id])[new.id]
    assert [(note.kind, note.user) for note in notes] == [("acknowledge", "ann"), ("comment", "bo")]
    assert bench.store.findings.changes(0) == []


@pytest.mark.parametrize("settings", [None, CORRECTED])
def test_results_outlive_their_raw_readings(bench, settings):
    kept = {"retention": "7 d"}
    bench.configure(store=kept)
    store_history(bench, record(bench.pump, 480, starved=((24, 48), (470, 480)), step=HOUR))
    assess_history(bench.site, bench.store)
    bench.store.maintain(START + 21 * DAY)
    assert not bench.store.series.read_readings(["P-1"], EARLIEST, START + 10 * DAY)["P-1"]

    def early():
        trend = bench.store.series.trend("P-1", START, START + 10 * DAY)
        return bench.store.findings.list("P-1", end=START + 10 * DAY), trend["npsh_available_m"].tolist()

    before = early()
    assert before[0] and len(before[1]) == 240
    bench.configure(settings, store=kept)
    assess_history(bench.site, bench.store)
    bench.restart()
    bench.deliver(record(bench.pump, 1, start=START + 30 * MINUTE))  # a device whose clock is far behind
    assert early() == before
    assert open_alarm(bench)


def test_an_import_that_was_cut_short_is_assessed_at_the_next_start(bench):
    readings = record(bench.pump)
    bench.deliver(part(readings, 120, 180))
    store_history(bench, part(readings, 0, 120))
    store_history(bench, part(readings, 180, 240))
    bench.restart()
    bench.worker.cycle()
    assert_as_assessed(bench.store, bench.pump)
    assert bench.announced() == []


def test_history_imported_beside_a_running_service_sends_nothing_but_live_readings_still_do(bench):
    bench.configure(analysis=QUICK)
    readings = record(bench.pump)
    with Service(bench.site, {"analyze"}):
        bench.store.series.write_samples(as_samples("P-1", part(readings, 150, 180)))
        wait_for(lambda: bench.store.statuses.get("P-1"))
        store_history(bench, part(readings, 0, 150))
        assess_history(bench.site, bench.store, ["P-1"], since=START)
        assert_as_assessed(bench.store, bench.pump)
        assert bench.announced() == []
        bench.store.series.write_samples(as_samples("P-1", part(readings, 180, 240)))
        assert wait_for(bench.announced) == ["raised"]


def test_a_running_worker_takes_up_corrected_settings_from_its_site_file(bench):
    bench.configure(analysis=QUICK)
    readings = record(bench.pump)
    store_history(bench, part(readings, 0, 220))
    with Service(bench.site, {"analyze"}, reload=lambda: load_site(bench.folder / "site.yaml")):
        wait_for(lambda: bench.store.statuses.get("P-1"))
        bench.configure(CORRECTED, analysis=QUICK)
        assert assess_history(bench.site, bench.store) == ["P-1", "P-2"]
        bench.store.series.write_samples(as_samples("P-1", part(readings, 220, 240)))
        wait_for(lambda: bench.store.statuses.get("P-1")["row"]["time"] == START + 239 * MINUTE)
    assert_as_assessed(bench.store, bench.pump)


def test_settings_that_the_running_worker_cannot_have_are_refused(bench):
    bench.configure(analysis=QUICK)
    original = bench.pump
    store_history(bench, record(bench.pump))
    with Service(bench.site, {"analyze"}):
        wait_for(lambda: bench.store.statuses.get("P-1"))
        bench.configure(CORRECTED, analysis=QUICK)
        with pytest.raises(InputError, match=r"other settings for P-1, P-2\. Restart"):
            assess_history(bench.site, bench.store)
    assert_as_assessed(bench.store, original)


def test_a_pump_that_fails_is_named_and_keeps_its_findings(bench, monkeypatch):
    store_history(bench, record(bench.pump))
    assess_history(bench.site, bench.store)
    before = bench.store.findings.list()
    monkeypatch.setattr(jobs, "advance", lambda *_, **__: 1 / 0)
    with pytest.raises(InputError, match="P-1 could not be assessed: ZeroDivisionError"):
        assess_history(bench.site, bench.store)
    assert bench.store.findings.list() == before


def test_an_unknown_pump_is_refused(bench):
    with pytest.raises(InputError, match="Did you mean 'P-1'"):
        assess_history(bench.site, bench.store, ["p-1"])


def test_many_pumps_are_rolled_up_together_each_with_its_own_hours(bench):
    hours = {f"Pump {number}": 30 * number for number in range(1, 8)}
    for name, count in hours.items():
        bench.store.series.write_rows({name: rows(T0 + MINUTE * np.arange(60 * count + 1))})
    progress = []
    roll_up_history(bench.store, hours, lambda done, total: progress.append((done, total)))
    duties = bench.store.series.duties(hours, T0, T0 + 10 * DAY)
    assert {name: duty["run_seconds"] / 3600 for name, duty in duties.items()} == hours
    assert progress[-1] == (7, 7)


def test_an_outage_while_rolling_up_is_raised_and_stops_the_other_pumps(bench, monkeypatch):
    def roll_up(pump, stopping):
        if pump == "P-1":
            raise StoreUnavailable("the disk is full")
        wait_for(stopping)
        stopped.append(pump)

    stopped = []
    monkeypatch.setattr(bench.store.series, "roll_up", roll_up)
    with pytest.raises(StoreUnavailable):
        roll_up_history(bench.store, ["P-2", "P-1"], lambda *_: None)
    assert stopped == ["P-2"]
