"""The worker's part: assessment, alerts and the store's upkeep, each on a thread of its own."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack

from dutypoint.alerts.notifier import Notifier
from dutypoint.config.site import Site
from dutypoint.domain.clock import wall_time
from dutypoint.reporting.overview import weekly_overview
from dutypoint.service.locks import claim, store_lock, taken
from dutypoint.service.schedule import Schedule
from dutypoint.service.worker.cycle import Worker
from dutypoint.service.worker.executors import executor_for
from dutypoint.service.worker.site_changes import retire_pumps, take_up_site
from dutypoint.store.store import open_store

log = logging.getLogger(__name__)

_UPKEEP_SHARE = 0.1  # Assumed: of a core, during a cycle. The roll-ups of 3,000 pumps need about a third of that


class Analyzing:
    def __init__(self, site: Site, reload: Callable[[], Site] | None) -> None:
        self._site, self._reload = site, reload
        self._schedule = Schedule()
        self._worker: Worker | None = None
        self._worker_site = site
        self._between_cycles = threading.Event()
        self._between_cycles.set()
        self._upkeep_cpu_s = 0.0  # that its thread had used when it last gave way

    def start(self) -> None:
        site, stopping = self._site, self._schedule.stopping
        with ExitStack() as held:
            held.callback(claim(site, "worker", "another worker").release)
            self._lock = store_lock(site, "assess")
            held.callback(self._lock.release)
            store = self._store = held.enter_context(open_store(site.store))
            self._executor = executor_for(site.analysis.scheduler, stopping)
            held.callback(self._executor.close)
            self._notifier = Notifier(site, store, weekly_overview)
            held.callback(lambda: self._notifier.close())
            if not self._take_over():
                log.warning("An import or a reassessment is under way. The worker starts when that has ended")
            self._held = held.pop_all()
        self._schedule.every(site.analysis.interval, "Assessing", self._cycle)
        self._schedule.every(1, "Sending alerts", self._send_alerts)
        self._schedule.every(60, "Upkeep of the store", lambda: store.maintain(wall_time(), self._give_way))
        self._schedule.start()

    def stop(self, deadline: float) -> bool:
        if ended := self._schedule.stop(deadline):
            self._held.close()
        return ended

    def use(self, site: Site) -> None:
        """From any thread. The worker and the alerts take up the new site at their next turn, as after a restart."""
        self._site = site

    def _take_over(self) -> Worker | None:
        site = self._site
        if (self._worker is None and taken(self._lock)) or (self._worker and self._worker_site is not site):
            take_up_site(site, self._store)
            self._worker = Worker(site, self._store, self._executor, self._schedule.stopping, self._reload)
            self._worker_site = site
            retire_pumps(self._store, site.pumps)
        return self._worker

    def _send_alerts(self) -> None:
        if self._notifier.site is not self._site:
            if not self._notifier.close():  # a delivery still under way would be made twice
                return
            self._notifier = Notifier(self._site, self._store, weekly_overview)
        self._notifier.tick(wall_time())

    def _cycle(self) -> None:
        if worker := self._take_over():
            self._between_cycles.clear()
            try:
                worker.cycle()
            finally:
                self._between_cycles.set()

    def _give_way(self) -> bool:
        """Upkeep asks between its steps whether to stop. It goes slowly during a cycle, with which it shares a core."""
        step_s = time.thread_time() - self._upkeep_cpu_s
        self._upkeep_cpu_s += step_s
        self._between_cycles.wait(step_s / _UPKEEP_SHARE - step_s)
        return self._schedule.stopping.is_set()
