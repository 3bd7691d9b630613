"""Faults that schedulers have had in the field."""

import threading
import time
from datetime import UTC, datetime, timedelta

import pytest

from dutypoint.service.schedule import Schedule, _JobThread
from tests.support.servers import wait_for


@pytest.fixture
def schedule():
    made = Schedule()
    yield made
    made.stop(time.monotonic() + 30)


def test_a_job_that_is_late_by_hours_runs_and_runs_once(schedule):
    runs = []
    schedule.every(3600, "job", lambda: runs.append(1))
    schedule.scheduler.get_job("job").modify(next_run_time=datetime.now(UTC) - timedelta(hours=5, minutes=30))
    schedule.start()
    wait_for(lambda: runs and schedule.scheduler.get_job("job").next_run_time > datetime.now(UTC))
    assert schedule.stop(time.monotonic() + 30)
    assert runs == [1]


def test_a_clock_set_back_stalls_nothing(schedule):
    runs = []
    schedule.every(0.05, "job", lambda: runs.append(1))
    due = datetime.now(UTC) + timedelta(hours=1)  # as it looks once the clock has been put back an hour
    schedule.scheduler.get_job("job").modify(next_run_time=due)
    schedule.start()
    assert wait_for(lambda: len(runs) >= 3)


def test_daylight_saving_is_unknown_to_it(schedule):
    schedule.every(10, "job", print)
    trigger = schedule.scheduler.get_job("job").trigger
    before = datetime(2027, 10, 31, 0, 59, 55, tzinfo=UTC)  # five seconds before Europe repeats an hour
    assert trigger.timezone.utcoffset(before) == timedelta(0)
    assert trigger.get_next_fire_time(before, before) == before + timedelta(seconds=10)


def test_a_failing_job_is_tried_again_and_logged_once(schedule, caplog):
    tries = []
    schedule.every(0.02, "job", lambda: tries.append(1) or 1 / 0)
    schedule.start()
    wait_for(lambda: len(tries) >= 4)
    assert caplog.text.count("job failed") == 1


def test_a_hung_job_holds_up_neither_the_others_nor_the_stop(schedule):
    never, hung, runs = threading.Event(), [], []
    schedule.every(0.02, "hung", lambda: hung.append(1) or never.wait())
    schedule.every(0.02, "sound", lambda: runs.append(1))
    schedule.start()
    wait_for(lambda: hung and len(runs) >= 5)
    assert not schedule.stop(time.monotonic())
    assert hung == [1]
    never.set()


def test_a_job_keeps_one_thread_for_all_its_turns():
    schedule, threads = Schedule(), []
    schedule.every(0.01, "Noting", lambda: threads.append(threading.current_thread()))
    schedule.start()
    wait_for(lambda: len(threads) >= 5)
    assert schedule.stop(time.monotonic() + 30)
    assert len(set(threads)) == 1
    assert not threads[0].is_alive()


def test_a_turn_that_falls_due_during_the_last_follows_it_and_only_one_does():
    release, taken = threading.Event(), []
    began = threading.Event()
    thread = _JobThread("job")
    thread.start()
    thread.offer(lambda: began.set() or release.wait(5))
    assert began.wait(5)
    for number in range(3):
        thread.offer(lambda number=number: taken.append(number))
    release.set()
    thread.finish()
    thread.join(5)
    assert taken == [0]
