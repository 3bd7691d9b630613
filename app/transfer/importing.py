"""History from files into the store."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path

from dutypoint.collector.files.reader import Progress, stream_readings
from dutypoint.collector.files.report import ReadReport
from dutypoint.config.site import Site
from dutypoint.domain.clock import wall_time
from dutypoint.domain.errors import InputError
from dutypoint.domain.readings import DAY, MINUTE, SECOND, Millis, Readings, to_datetime
from dutypoint.service.history import assess_history, roll_up_history
from dutypoint.store.errors import StoreUnavailable
from dutypoint.store.series.arrivals import Spans, spans_of, widen
from dutypoint.store.store import Store, open_store
from dutypoint.transfer.terminal import progress

_MOST_PAUSES = 20  # that InfluxDB may ask for during one chunk


@dataclass(frozen=True)
class FileSurvey:
    spans: Spans
    notes: list[str]  # what was read, skipped and assumed


def import_history(site: Site, paths: Sequence[Path], dry_run: bool = False) -> None:
    """Reads the files twice, so that a mistake on the last line leaves nothing half stored."""
    with progress("Checking") as show:
        survey = survey_files(site, paths, show)
    print(*survey.notes, sep="\n")
    spans = survey.spans
    if dry_run:
        print("Nothing was stored.")
        return
    pumps = [name for name in spans if name in site.pumps]
    try:
        with open_store(site.store) as store:
            with progress("Storing") as show:
                refused = store_files(store, site, paths, show)
            with progress("Assessing") as show:
                assess_history(site, store, spans, min(first for first, _ in spans.values()), show)
            with progress("Rolling up") as show:
                roll_up_history(store, pumps, show)
            standing = sum(finding.pump in spans for finding in store.findings.list(open_only=True))
    except StoreUnavailable as problem:
        raise InputError(f"{problem}. The import is incomplete: run it again, which is safe") from None
    print(f"Stored and assessed. Open findings: {standing}. No alerts were sent.")
    if refused:
        raise InputError(
            f"InfluxDB refused {refused:,} lines. They are in {site.store.directory / 'set-aside.lp'}, with why"
        )


def survey_files(site: Site, paths: Sequence[Path], show: Progress | None = None) -> FileSurvey:
    """Reads them through without storing anything. Raises InputError for what an import would stop at."""
    report = ReadReport()
    spans: Spans = {}
    for chunk in stream_readings(site, paths, report, show):
        for owner, span in spans_of(chunk).items():
            widen(spans, owner, *span)
    notes = report.lines()
    named = paths[0] if len(paths) == 1 else f"The {len(paths)} files"
    if not spans:
        raise InputError("\n".join([*notes, f"{named}: found no readings"]))
    first, last = min(span[0] for span in spans.values()), max(span[1] for span in spans.values())
    begin, end, now = _local(first, site.site.zone), _local(last, site.site.zone), wall_time()
    if last > now + DAY:  # live readings would then all count as late
        raise InputError(f"{named}: readings run to {end}, which is in the future. Check the dates, and this clock")
    notes.append(f"Read {report.readings:,} readings of {len(spans)} pump{'s' * (len(spans) > 1)}, {begin} to {end}.")
    if last > now + 5 * MINUTE:
        notes.append("The last of them are in the future. Check site.timezone, or set files.timezone.")
    if site.store.retention and first < now - site.store.retention * SECOND:
        notes.append("Some are older than store.retention, so the service will delete them and may not assess them.")
    return FileSurvey(spans, notes)


def store_files(store: Store, site: Site, paths: Sequence[Path], show: Progress | None = None) -> int:
    """Gives the number of lines that InfluxDB refused."""
    return sum(_write(store, chunk) for chunk in stream_readings(site, paths, ReadReport(), show))


def _write(store: Store, chunk: dict[str, Readings]) -> int:
    for _ in range(_MOST_PAUSES):
        try:
            return store.series.write_readings(chunk, announce=False)
        except StoreUnavailable as problem:
            if problem.retry_after is None:
                raise
            time.sleep(problem.retry_after)
    return store.series.write_readings(chunk, announce=False)


def _local(time: Millis, zone: tzinfo) -> str:
    return f"{to_datetime(time).astimezone(zone):%Y-%m-%d %H:%M %Z}"
