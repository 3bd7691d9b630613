"""Assesses stored readings again, without alerts: after an import, or a corrected curve or setting."""

import threading
import time
import uuid
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed

from dutypoint.config.site import Site
from dutypoint.domain.clock import EARLIEST, wall_time
from dutypoint.domain.errors import InputError, suggestion
from dutypoint.domain.readings import Millis
from dutypoint.service.locks import store_lock, taken
from dutypoint.service.worker import requests
from dutypoint.service.worker.cycle import Worker
from dutypoint.service.worker.executors import Cluster, executor_for
from dutypoint.service.worker.site_changes import take_up_site
from dutypoint.store.store import Store

_REPORT_EVERY_S = 0.5
_ROLLED_AT_ONCE = 3  # Assumed: more would only queue for the interpreter and the database


def assess_history(
    site: Site,
    store: Store,
    pumps: Iterable[str] | None = None,
    since: Millis | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> list[str]:
    """Brings rows, findings and statuses in line with the stored readings from `since` on. Notes on findings are kept.

    One process assesses a store at a time. If a service is running, its worker does the job while this waits, and
    should it stop, this carries on. Gives the pumps whose changed settings that worker took up.

    The sisters of the `pumps`, which may also name stations, are assessed with them.
    """
    names = list(site.pumps) if pumps is None else pumps_assessed_on(site, pumps)
    fingerprints = {name: site.pumps[name].fingerprint for name in names}
    request = requests.Request(uuid.uuid4().hex, fingerprints, EARLIEST if since is None else since)
    with store_lock(site, "reassess"):  # there is room for one request, so a second asker waits here
        requests.ask(store, request)
        try:
            answer = _see_through(site, store, request, progress)
        finally:
            requests.ask(store, None)
    if answer.refused:
        raise InputError(answer.refused)
    if answer.failed:
        raise InputError("\n".join(f"{name} could not be assessed: {why}" for name, why in answer.failed.items()))
    return answer.adopted


def roll_up_history(store: Store, pumps: Collection[str], progress: Callable[[int, int], object]) -> None:
    """Several pumps at once: most of the time goes on unpacking and waiting for the store, which threads can share."""
    stopping = threading.Event()
    with ThreadPoolExecutor(_ROLLED_AT_ONCE, "roll-up") as threads:
        try:
            rolling = [threads.submit(store.series.roll_up, pump, stopping.is_set) for pump in pumps]
            for done, rolled in enumerate(as_completed(rolling), start=1):
                rolled.result()
                progress(done, len(pumps))
        finally:
            stopping.set()  # after a failure or Ctrl+C, the others end at their next step


def pumps_assessed_on(site: Site, owners: Iterable[str]) -> list[str]:
    """The pumps whose results rest on the readings or settings of these pumps or stations."""
    named = set(owners)
    for name in sorted(named - site.pumps.keys() - site.stations.keys()):
        raise InputError(f"there is no pump '{name}'. {suggestion(name, site.pumps)}")
    return [
        name
        for name, pump in site.pumps.items()
        if name in named or (pump.setting.station and not named.isdisjoint(pump.setting.station.owners))
    ]


def _see_through(
    site: Site, store: Store, request: requests.Request, progress: Callable[[int, int], object] | None
) -> requests.Request:
    lock, worker, began = store_lock(site, "assess"), None, wall_time()
    executor = executor_for(site.analysis.scheduler, threading.Event())
    try:
        while not (answer := requests.latest_answer(store, request)).finished:
            if progress:
                progress(answer.done, len(request.pumps) * requests.STEPS_A_PUMP)
            if worker is None and taken(lock):
                if isinstance(executor, Cluster):
                    _insist_on(executor, site)
                take_up_site(site, store)
                worker = Worker(site, store, executor)
            if worker:
                worker.catch_up(request.pumps, _REPORT_EVERY_S)
            elif (beat := store.key_values.get("worker") or {}).get("tried", 0) > began:
                raise InputError(f"the running service cannot read the store: {beat['outage']}")
            else:
                time.sleep(0.1)
    finally:
        executor.close()
        lock.release()
    if progress and not answer.refused:
        progress(answer.done, answer.done)
    return answer


def _insist_on(cluster: Cluster, site: Site) -> None:
    """Someone is at the keyboard, and would rather hear of a wrong address than wait for one machine."""
    try:
        cluster.connect()
    except OSError as problem:
        raise InputError(f"the Dask scheduler at {site.analysis.scheduler} cannot be used: {problem}") from None
