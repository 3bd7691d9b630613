"""Repeating jobs on APScheduler, set up so that a late start, a clock change or a hung job stalls nothing."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial
from queue import SimpleQueue
from typing import Any

from apscheduler.executors.base import BaseExecutor, run_job
from apscheduler.schedulers.background import BackgroundScheduler

from dutypoint.domain.errors import InputError

log = logging.getLogger(__name__)


class _JobThread(threading.Thread):
    """Takes all of one job's turns.

    The C library gives each new thread one of several heaps, and each heap keeps much of the most that it ever held.
    With a new thread for every turn, memory grew until every heap had served the largest job.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name=name, daemon=True)
        self._turns: SimpleQueue[Callable[[], object] | None] = SimpleQueue()

    def offer(self, turn: Callable[[], object]) -> None:
        """A turn that comes during the last one follows it at once. Any more are let go."""
        if self._turns.empty():
            self._turns.put(turn)

    def finish(self) -> None:
        self._turns.put(None)

    def run(self) -> None:
        while turn := self._turns.get():
            turn()


class _DaemonThreads(BaseExecutor):  # type: ignore[misc]
    """APScheduler's own thread pool is joined at exit, so a job waiting on a dead server would hold up the stop."""

    def __init__(self) -> None:
        super().__init__()
        self.threads: dict[str, _JobThread] = {}

    def submit_job(self, job: Any, run_times: list[datetime]) -> None:
        self._do_submit_job(job, run_times)  # without the base class's count of running turns, which warns of each skip

    def _do_submit_job(self, job: Any, run_times: list[datetime]) -> None:
        if job.id not in self.threads:
            thread = _JobThread(job.id)
            thread.start()
            self.threads[job.id] = thread
        self.threads[job.id].offer(partial(run_job, job, "default", run_times, "apscheduler.executors"))


class Schedule:
    def __init__(self) -> None:
        self.stopping = threading.Event()
        self._executor = _DaemonThreads()
        self._failures: dict[str, str] = {}
        self.scheduler = BackgroundScheduler(
            timezone=UTC,
            executors={"default": self._executor},
            job_defaults={"misfire_grace_time": None, "coalesce": True},  # however late, run it, and once
        )

    def every(self, seconds: float, name: str, work: Callable[[], object]) -> None:
        """Runs `work` at the start and then at each interval, never two at once. A failure is only logged."""
        self.scheduler.add_job(
            self._run, "interval", (name, work), seconds=seconds, id=name, next_run_time=datetime.now(UTC)
        )

    def start(self) -> None:
        self.scheduler.start()
        threading.Thread(target=self._follow_clock, name="clock", daemon=True).start()

    def stop(self, deadline: float) -> bool:
        """Whether every job had ended by `deadline`, on the monotonic clock."""
        self.stopping.set()
        if self.scheduler.running:
            self.scheduler.shutdown(wait=False)
        for thread in self._executor.threads.values():
            thread.finish()
            thread.join(max(0.0, deadline - time.monotonic()))
        return not any(thread.is_alive() for thread in self._executor.threads.values())

    def _run(self, name: str, work: Callable[[], object]) -> None:
        if self.stopping.is_set():
            return
        try:
            work()
        except Exception as problem:
            # Once for each kind, or an outage would write a line a second.
            if self._failures.get(name) != type(problem).__name__ and not self.stopping.is_set():
                expected = isinstance(problem, OSError | InputError)
                log.error("%s failed, and will be tried again: %s", name, problem, exc_info=not expected)
            self._failures[name] = type(problem).__name__
            return
        if self._failures.pop(name, None):
            log.info("%s works again", name)

    def _follow_clock(self) -> None:
        """Due times are on the wall clock, so setting it back an hour would otherwise stop every job for an hour."""
        while not self.stopping.wait(1):
            now = datetime.now(UTC)
            for job in self.scheduler.get_jobs():
                if job.next_run_time > now + job.trigger.interval + timedelta(seconds=1):
                    job.modify(next_run_time=now)
