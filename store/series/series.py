"""The time series as the rest of the service sees them, wherever they are kept. A range is [start, end)."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypedDict

import numpy as np

from dutypoint.domain.clock import EARLIEST, LATEST, bounded, wall_time
from dutypoint.domain.readings import HOUR, SECOND, Millis, Readings, Sample, in_order
from dutypoint.domain.results import COLUMNS, NUMBER_COLUMNS, TEXT_COLUMNS, Rows
from dutypoint.store.database import Database
from dutypoint.store.key_values import KeyValueTable
from dutypoint.store.series import buckets
from dutypoint.store.series.arrivals import Arrivals, Spans
from dutypoint.store.series.backend import Backend, Replacement
from dutypoint.store.series.buckets import BANDS, FINE, RHYTHM, TOTALS
from dutypoint.store.series.codec import RowsCodec, completed, rows_between
from dutypoint.store.series.embedded import Embedded
from dutypoint.store.series.packed_rows import PackedRows
from dutypoint.store.series.retention import retention_cut
from dutypoint.store.series.rollups import Rollups, Written

_MOST_RAW = 12_000  # rows that a trend reads rather than use roll-ups
_PAGE = 20_000  # rows


class Duty(TypedDict):
    run_seconds: float
    stopped_seconds: float
    no_data_seconds: float
    starts: int
    bep_seconds: list[float]  # run in each 10% of BEP flow, from 0; the last band is 150% and over


class Series:
    EARLIEST, LATEST = EARLIEST, LATEST

    def __init__(self, database: Database, backend: Backend, arrivals: Arrivals) -> None:
        self._database, self._backend, self._arrivals = database, backend, arrivals
        self._key_values = KeyValueTable(database)
        self._rollups = Rollups(database, self._read_many, self.expired_before)

    def check(self) -> None:
        """Raises StoreUnavailable in an outage."""
        self._backend.check()

    def write_samples(self, samples: Sequence[Sample]) -> int:
        """Live readings. Returns how many the server refused, which are set aside."""
        return self._backend.write_samples(samples) if samples else 0

    def write_readings(self, readings: Mapping[str, Readings], announce: bool = True) -> int:
        """As `write_samples`, but correcting any stored at the same times. Only if `announce` are they arrivals."""
        clean = {
            owner: {
                channel: in_order(times, np.where(np.isfinite(values), values, np.nan))
                for channel, (times, values) in channels.items()
                if len(times)
            }
            for owner, channels in readings.items()
        }
        return self._backend.write_readings(
            {owner: channels for owner, channels in clean.items() if channels}, announce
        )

    def announce_backfill(self, spans: Spans) -> None:
        """Tells the worker of history that was written unannounced, for it to assess without alerts."""
        self._backend.announce_backfill(spans)

    def read_readings(self, owners: Iterable[str], start: Millis, end: Millis) -> dict[str, Readings]:
        """With an entry for every owner."""
        owners = list(owners)
        found = self._backend.read_readings(owners, bounded(start), bounded(end)) if owners and start < end else {}
        return {owner: found.get(owner, {}) for owner in owners}

    def read_page(self, owner: str, start: Millis, end: Millis, limit: int) -> tuple[Readings, Millis]:
        """All the readings up to the time that is also returned: about `limit` times, and `end` on the last page."""
        stop = self.page_end(owner, start, end, limit)
        return self.read_readings([owner], start, stop)[owner], end if stop == bounded(end) else stop

    def page_end(self, owner: str, start: Millis, end: Millis, limit: int) -> Millis:
        """A time before which the owner has about `limit` reading times from `start` on; `end` if it has fewer."""
        return self._backend.page_end(owner, bounded(start), bounded(end), limit) if start < end else bounded(end)

    def spans(self) -> Spans:
        """The times of each owner's first and last reading. Under a retention, `first` may be a little early."""
        return self._arrivals.stored()

    def span(self, owner: str) -> tuple[Millis, Millis] | None:
        return self._arrivals.stored(owner).get(owner)

    def row_span(self, pump: str) -> tuple[Millis, Millis] | None:
        """Of all the rows ever assessed, including those that only roll-ups are left of."""
        progress = self._rollups.progress(pump)
        return (progress.first, progress.last) if progress else None

    @property
    def packs_rows(self) -> bool:
        """Whether `write_rows` takes rows that were packed beforehand."""
        return isinstance(self._backend, Embedded)

    def write_rows(self, rows: Mapping[str, Rows | PackedRows]) -> None:
        """Each pump's rows take the place of any between their first and their last."""
        packed = {}
        replacements = {}
        for pump, own in rows.items():
            if isinstance(own, PackedRows):
                packed[pump] = own
            elif len(own["time"]):
                replacements[pump] = Replacement(int(own["time"][0]), int(own["time"][-1]) + 1, own)
        self._replace(replacements)
        if packed:
            self._write_packed(packed)

    def replace_rows(self, pump: str, start: Millis, end: Millis, rows: Rows) -> None:
        if len(rows["time"]):
            start, end = min(start, rows["time"][0]), max(end, rows["time"][-1] + 1)
        if start < end:
            self._replace({pump: Replacement(bounded(start), bounded(end), rows)})

    def read_rows(self, pump: str, start: Millis, end: Millis, columns: Iterable[str] | None = None) -> Rows:
        return self._read_many([pump], bounded(start), bounded(end), _known(columns))[pump]

    def row_pages(self, pump: str, start: Millis, end: Millis) -> Iterator[Rows]:
        """The same as `read_rows`, a part at a time."""
        self._rollups.refresh(pump)
        start, end = bounded(start), bounded(end)
        hours = self._rollups.hourly.read(pump, start // HOUR * HOUR, end)
        pages = np.cumsum(hours.get("rows", np.empty(0))) // _PAGE
        cuts = hours["time"][1:][np.diff(pages) > 0].tolist()
        for first, stop in zip([start, *cuts], [*cuts, end], strict=True):
            if len((rows := self.read_rows(pump, first, stop))["time"]):
                yield rows

    def trend(
        self, pump: str, start: Millis, end: Millis, points: int = 1000, columns: Iterable[str] | None = None
    ) -> Rows:
        """At most about `points` rows, each with the `TOTALS` that it stands for.

        They are raw rows if so few lie in the range. Otherwise each is a bucket: its start, the prevailing state,
        and means over its running rows. Other text is empty there.
        """
        wanted = _known(columns)
        self._rollups.refresh(pump)
        first, last = self.row_span(pump) or (0, -1)
        start, end = max(bounded(start), first), min(bounded(end), last + 1)
        width = max(1, -(-(end - start) // points))
        hours = self._rollups.hourly.read(pump, start // HOUR * HOUR, end)
        expired = start < self.expired_before() and len(hours["time"]) and hours["time"][0] < self.expired_before()
        count = hours.get("rows", np.empty(0)).sum()
        if not expired and (count <= points or (width < FINE and (count <= _MOST_RAW or end - start <= 3 * HOUR))):
            rows = self._tallied(pump, start, end, wanted)
            if len(rows["time"]) <= points:
                return {name: rows[name] for name in ("time", *wanted, *TOTALS)}
            parts, step = buckets.single_buckets(rows, rows), SECOND
        elif width < HOUR and not expired:
            parts, step = self._rollups.fine.read(pump, start // FINE * FINE, end), FINE
        else:
            parts, step = hours, HOUR
        if not len(parts["time"]):
            return completed(parts, (*wanted, *TOTALS))
        width = -(-width // step) * step
        rows = buckets.with_gaps(buckets.merged(parts, parts["time"] // width * width), width)
        return completed(rows | {"state": buckets.prevailing_state(rows)}, (*wanted, *TOTALS))

    def duty(self, pump: str, start: Millis, end: Millis) -> Duty:
        """To the nearest five minutes at each end. Time before the first row, or still to come, is not counted."""
        self._rollups.refresh(pump)
        return self.duties([pump], start, end)[pump]

    def duties(self, pumps: Iterable[str], start: Millis, end: Millis) -> dict[str, Duty]:
        """As of the last `maintain`, so up to ten minutes behind, but without asking InfluxDB."""
        return {pump: self._duty(pump, bounded(start), bounded(end)) for pump in pumps}

    def roll_up(self, pump: str, stopping: Callable[[], bool] = lambda: False) -> None:
        """Now, rather than at the next `maintain`."""
        self._rollups.refresh(pump, stopping)

    def rename(self, former: str, pump: str) -> None:
        """Moves a pump's readings, rows and roll-ups to its new name. After an interruption, call it again."""
        if not isinstance(self._backend, Embedded):
            self._copy(former, pump)
        with self._database.transaction():
            if isinstance(self._backend, Embedded):
                self._backend.rename(former, pump)
            self._rollups.rename(former, pump)
            self._arrivals.rename(former, pump)

    def _copy(self, former: str, pump: str) -> None:
        """InfluxDB cannot change a tag. A mark lets a long copy resume."""
        if (span := self.span(former)) is None:
            return
        mark, end = f"copied {former}", span[1] + 1
        start = self._key_values.get(mark) or span[0]
        while start < end:
            readings, stop = self.read_page(former, start, end, _PAGE)
            self.write_readings({pump: readings}, announce=False)
            if len((rows := self.read_rows(former, start, stop))["time"]):
                self._backend.replace_rows({pump: Replacement(start, stop, rows)})
            self._key_values.put(mark, start := stop)
        self._key_values.put(mark, None)

    def expired_before(self) -> Millis:
        """Raw readings and rows before this time were given up to the retention."""
        expired = self._key_values.get("expired")
        return EARLIEST if expired is None else expired

    def maintain(self, now: Millis, retention: Millis | None, stopping: Callable[[], bool]) -> None:
        self._rollups.refresh_due(now, stopping)
        self._rollups.fine.pack(stopping)
        self._rollups.hourly.pack(stopping)
        self._backend.tidy(now, stopping)
        if retention is None or stopping():
            return
        newest = max((last for _, last in self.spans().values()), default=EARLIEST)
        cut = retention_cut(self._key_values, now, newest, retention)
        if cut > self.expired_before():
            self._backend.delete_before(cut)
            self._rollups.fine.delete_before(cut)
            self._arrivals.expire(cut)
            self._key_values.put("expired", cut)

    def _replace(self, replacements: Mapping[str, Replacement]) -> None:
        if replacements:
            self._backend.replace_rows(replacements)
            self._rollups.mark({pump: _written(one) for pump, one in replacements.items()})

    def _write_packed(self, packed: Mapping[str, PackedRows]) -> None:
        assert isinstance(self._backend, Embedded)
        with self._database.transaction():
            for pump, rows in packed.items():
                self._backend.write_packed(pump, rows)
            self._rollups.mark({pump: Written(rows.span[0], *rows.span) for pump, rows in packed.items()})

    def _read_many(self, pumps: Sequence[str], start: Millis, end: Millis, columns: Sequence[str]) -> dict[str, Rows]:
        found = self._backend.read_rows(pumps, start, end, columns) if start < end else {}
        return {pump: completed(found.get(pump, RowsCodec().join([])), columns) for pump in pumps}

    def _tallied(self, pump: str, start: Millis, end: Millis, columns: Sequence[str]) -> Rows:
        opening = start // FINE * FINE
        rows = self.read_rows(pump, opening, end, {"state", *columns})
        if not len(rows["time"]):
            return completed(rows, ("state", *columns, *TOTALS))
        return rows_between(rows | buckets.tallies(rows, self._rollups.fine.before(pump, opening, RHYTHM)), start, end)

    def _duty(self, pump: str, start: Millis, end: Millis) -> Duty:
        inner = -(-start // HOUR) * HOUR, end // HOUR * HOUR
        parts = list(self._rollups.hourly.parts(pump, *inner)) if inner[0] < inner[1] else []
        for edge in ((start, inner[0]), (inner[1], end)) if inner[0] <= inner[1] else ((start, end),):
            level = self._rollups.hourly if edge[0] < self.expired_before() else self._rollups.fine
            parts += level.parts(pump, *edge) if edge[0] < edge[1] else ()
        total = {name: float(sum(part[name].sum() for part in parts)) for name in (*TOTALS, *BANDS)}
        known = total["seconds"] - total["no_data_seconds"]
        progress = self._rollups.progress(pump)
        if progress and progress.stale_from <= progress.last:  # not rolled up yet, which is not the same as no data
            end = min(end, progress.stale_from)
        period = (min(end, wall_time()) - max(start, progress.first if progress else start)) / SECOND
        return Duty(
            run_seconds=total["running_seconds"],
            stopped_seconds=max(0.0, known - total["running_seconds"]),
            no_data_seconds=max(0.0, period - known),
            starts=round(total["starts"]),
            bep_seconds=[total[name] for name in BANDS],
        )


def _written(replacement: Replacement) -> Written:
    times = replacement.rows["time"]
    return Written(replacement.start, int(times[0]), int(times[-1])) if len(times) else Written(replacement.start)


def _known(columns: Iterable[str] | None) -> list[str]:
    names = list(COLUMNS) if columns is None else [name for name in columns if name not in ("time", *TOTALS)]
    if unknown := set(names) - {*NUMBER_COLUMNS, *TEXT_COLUMNS}:
        raise KeyError(f"no such column: {', '.join(sorted(unknown))}")
    return names
