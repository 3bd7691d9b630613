"""What the service's commands do."""

import logging
import os
import signal
import sys
import threading
import webbrowser
from collections.abc import Collection
from functools import partial
from pathlib import Path

from pydantic import ValidationError

from dutypoint.api import load_site
from dutypoint.config.problems import validation_problems
from dutypoint.config.site import Site
from dutypoint.domain.errors import InputError
from dutypoint.garbage import collect_sooner
from dutypoint.service.logs import start_logging
from dutypoint.store.errors import StoreUnavailable
from dutypoint.store.store import MAIN_FILE, open_store

log = logging.getLogger(__name__)


def run_service(
    path: Path,
    roles: Collection[str],
    sources: Collection[str] | None = None,
    listen: str | None = None,
    scheduler: str | None = None,
    open_browser: bool = False,
) -> None:
    from dutypoint.service.runner import STOP_SIGNALS, Service
    from dutypoint.service.site_watch import SiteWatch, load_live_site

    for number in STOP_SIGNALS:  # a stop may come while we are still starting
        signal.signal(number, lambda *_: sys.exit(0))
    start_logging()
    if "serve" in roles:
        collect_sooner()
    watch = SiteWatch(path)
    site = _with_flag(watch.site, "analysis", "scheduler", scheduler)
    listening = _with_flag(site, "dashboard", "listen", listen)
    if not any(one.source for signals in site.instruments.values() for one in signals.values()):
        if set(roles) <= {"collect"}:
            raise InputError(f"{path}: no signal has a 'source', so there is nothing to collect")
        if site.pumps:
            log.warning("No signal has a 'source', so there will be only the readings that are imported")
    monitor = listening.dashboard if listen and "serve" not in roles else None
    reload = partial(load_live_site, watch.path)
    service = Service(site if monitor else listening, roles, sources, reload=reload, monitor=monitor, watch=watch)
    try:
        service.start()
    except StoreUnavailable as problem:
        raise InputError(str(problem)) from None
    where = f"{'Health at' if monitor else 'Dashboard at'} {service.url}{'/healthz' if monitor else ''}. "
    log.info("%s: running %s. %sStop with Ctrl+C", site.site.name, ", ".join(roles), where if service.url else "")
    if open_browser:  # on a thread, since a text browser would not return
        threading.Thread(target=webbrowser.open, args=(service.url,), daemon=True).start()
    if not service.run_until_signal():
        log.warning("Not waiting for a server that does not answer. Nothing is lost")
    logging.shutdown()
    os._exit(0)  # all is on disk, and a library's exit hook may wait on a dead server


def reassess(path: Path, pumps: list[str] | None, since: str | None, scheduler: str | None) -> None:
    from dutypoint.service.history import assess_history, pumps_assessed_on, roll_up_history
    from dutypoint.transfer.terminal import progress, time_flag

    start_logging(logging.WARNING)
    site = _with_flag(load_site(path, live=True), "analysis", "scheduler", scheduler)
    start = None if since is None else time_flag("--since", since, site.site.zone)
    if not (site.store.directory / MAIN_FILE).exists() and not site.store.influxdb:
        raise InputError(f"{site.store.directory}: nothing is stored here yet. 'dutypoint import' or 'run' comes first")
    try:
        with open_store(site.store) as store:
            with progress("Assessing") as show:
                adopted = assess_history(site, store, pumps, start, show)
            names = set(pumps_assessed_on(site, pumps or site.pumps))
            stored = names & store.series.spans().keys()
            with progress("Rolling up") as show:
                roll_up_history(store, stored, show)
            standing = [one for one in store.findings.list(open_only=True) if one.pump in names]
    except StoreUnavailable as problem:
        raise InputError(f"{problem}. Run this again when the store is back") from None
    print(f"Assessed {len(stored)} of {len(names)} pumps again. Open findings: {len(standing)}. No alerts were sent.")
    if empty := sorted(names - stored):
        print(f"No stored readings: {', '.join(empty[:20])}{', …' if len(empty) > 20 else ''}.")
    if adopted:
        print("The running worker has taken up the new settings.")


def _with_flag(site: Site, section: str, key: str, text: str | None) -> Site:
    """A flag overrides the site file's key of the same name, and is checked as that is."""
    if text is None:
        return site
    settings = getattr(site, section)
    try:
        value = getattr(type(settings).model_validate({key: text}), key)
    except ValidationError as error:
        raise InputError(f"--{key}: {validation_problems(error)[0][1]}") from None
    return site.model_copy(update={section: settings.model_copy(update={key: value})})
