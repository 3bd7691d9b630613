"""Moves pumps' passes forward: read, assess through the executor, store. A pass moves only once that is stored."""

import logging
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from dutypoint.domain.clock import EARLIEST, LATEST
from dutypoint.domain.findings import Finding
from dutypoint.domain.readings import Millis, to_iso
from dutypoint.rules.checkpoint.format import to_bytes
from dutypoint.rules.state import EngineState
from dutypoint.service.worker.escalation import Escalation
from dutypoint.service.worker.executors import Executor
from dutypoint.service.worker.jobs import Failure, Job, Outcome
from dutypoint.service.worker.moves import Move, far_batches, near_batches, read_for
from dutypoint.service.worker.starting_point import CHECKPOINT_EVERY, starting_point
from dutypoint.service.worker.track import Pass, Replay, Track
from dutypoint.service.worker.watchdog import Watchdog
from dutypoint.service.worker.watchdog_findings import from_watchdog
from dutypoint.store.store import Store

log = logging.getLogger(__name__)


class Passes:
    def __init__(self, store: Store, executor: Executor, watchdog: Watchdog) -> None:
        self._store, self._executor, self._watchdog = store, executor, watchdog
        self.escalation = Escalation(store)
        self._store_thread = ThreadPoolExecutor(1, "store")

    def begin_replay(self, track: Track, span: tuple[Millis, Millis] | None) -> None:
        """Goes back to the last state from before the time that is owed, but to no reading that is gone."""
        first = max(span[0], track.floor) if span else track.live.position
        if span and max(span[0], track.owed) < track.floor:
            log.warning("%s: readings before %s are past the retention, so not assessed", track.name, to_iso(first))
        start = starting_point(self._store.checkpoints, track, first)
        self._store.checkpoints.drop_from(track.name, start.rows_from)
        if track.checkpointed >= start.rows_from:
            track.checkpointed = EARLIEST
        position = max(first, start.state.time + 1) if start.state else first
        open_findings = start.state.open_findings(track.name) if start.state else []
        track.anchor = start.state
        track.replay = Replay(
            start.state,
            position,
            start=position,
            rows_from=start.rows_from,
            quiet=track.owed_quiet or start.other_settings,
            findings={finding.id: finding for finding in open_findings},
        )
        track.owed = LATEST
        track.owed_quiet = False

    def advance(self, due: Sequence[tuple[Track, Pass]], horizon: Millis, is_time_up: Callable[[], bool]) -> None:
        """One step for each pass, unless time is up after one of the batches."""
        moves = [Move(track, going, max(track.goal(going, horizon), going.position)) for track, going in due]
        batches = list(near_batches([move for move in moves if move.is_near], self._executor.width))
        if len(batches) > 1:
            self._advance_overlapping(batches, horizon, is_time_up)
        elif batches:
            self._commit(list(self._assessed(read_for(self._store, batches[0]))), horizon)
        if batches and is_time_up():
            return
        far = [move for move in moves if not move.is_near]
        for batch in far_batches(self._store, far, self._executor.pages_at_once):
            for result in self._assessed(batch):  # each is stored while a cluster works on the next
                self._commit([result], horizon)
            if is_time_up():
                return

    def _advance_overlapping(self, batches: list[list[Move]], horizon: Millis, is_time_up: Callable[[], bool]) -> None:
        """While one batch is assessed, the last is stored and the next is read. Both mostly wait for InfluxDB."""
        reading = self._store_thread.submit(read_for, self._store, batches[0])
        storing: Future[None] | None = None
        try:
            for following in [*batches[1:], []]:
                batch = reading.result()
                reading = self._store_thread.submit(read_for, self._store, following)
                results = list(self._assessed(batch))
                if storing:
                    storing.result()
                storing = self._store_thread.submit(self._commit, results, horizon)
                if is_time_up():
                    break
        finally:
            if storing:
                storing.result()

    def _assessed(self, moves: list[Move]) -> Iterator[tuple[Move, Outcome]]:
        """Those that gave something to store."""
        busy = []
        for move in moves:
            if move.is_empty and not isinstance(move.going, Replay):
                move.going.position = move.end
            else:
                busy.append(move)
        jobs = [self._job(move) for move in busy]
        for move, outcome in zip(busy, self._executor.map(jobs) if jobs else (), strict=True):
            move.readings, move.shared = {}, {}  # or a fleet's pages would all be held until its round ends
            if isinstance(outcome, Failure):
                self._give_up(move, outcome)
            else:
                yield move, outcome

    def _job(self, move: Move) -> Job:
        going = move.going
        rows_from = going.rows_from if isinstance(going, Replay) else EARLIEST
        return Job(move.track.pump, going.state, move.readings, move.shared, rows_from, self._store.series.packs_rows)

    def _commit(self, results: list[tuple[Move, Outcome]], horizon: Millis) -> None:
        try:
            self._store_results(results, horizon)
        except OSError:  # an outage, after which the same step is tried again
            raise
        except Exception as problem:
            if len(results) == 1:
                self._give_up(results[0][0], Failure.of(problem))
            else:  # find the pump whose results cannot be stored
                for result in results:
                    self._commit([result], horizon)
            return
        for move, outcome in results:
            track, going = move.track, move.going
            going.state, going.position, going.status = outcome.state, move.end, outcome.status or going.status
            track.anchor = outcome.anchor or track.anchor
            if self._is_last(move, horizon):
                track.live = Pass(going.state, max(move.end, track.live.position), going.status)
                track.replay = track.standing = None
            if not track.in_arrears or going is track.live:
                track.failure = None

    def _store_results(self, results: list[tuple[Move, Outcome]], horizon: Millis) -> None:
        store = self._store
        store.series.write_rows({move.track.name: outcome.rows for move, outcome in results})
        findings, statuses, checkpoints = [], {}, []
        with store.database.transaction():
            for move, outcome in results:
                track, going = move.track, move.going
                if isinstance(going, Replay):
                    going.findings |= {finding.id: finding for finding in outcome.findings}
                    if last := self._is_last(move, horizon):
                        found = list(going.findings.values())
                        self._watchdog.hush(found)
                        store.findings.replace(track.name, going.start, found, not going.quiet, keep=from_watchdog)
                    standing = []
                else:
                    last, standing = True, self._standing(track)
                    known = {(finding.rule, finding.subject) for finding in standing}
                    findings += [one for one in outcome.findings if (one.rule, one.subject) not in known]
                if last and (status := outcome.status or going.status):
                    statuses[track.name] = self._watchdog.shown(track.name, status, standing)
                state = outcome.anchor or outcome.state
                if state and self._wants_checkpoint(move, state):
                    checkpoints.append((track, state))
            self._watchdog.hush(findings)
            store.findings.save(findings, notify=True)
            store.statuses.save(statuses)
            quiet = {move.track.name for move, _ in results if isinstance(move.going, Replay) and move.going.quiet}
            for name, status in statuses.items():
                self.escalation.review(name, status, notify=name not in quiet)
            store.checkpoints.save([(one.name, at.time, one.fingerprint, to_bytes(at)) for one, at in checkpoints])
        for track, state in checkpoints:
            track.checkpointed = state.time

    def _standing(self, track: Track) -> list[Finding]:
        """A live pass begun afresh must neither announce an open finding again nor show its pump as sound."""
        if track.standing is None and track.live.state is None and track.in_arrears:
            track.standing = [
                one for one in self._store.findings.list(track.name, open_only=True) if not from_watchdog(one)
            ]
        return track.standing or []

    @staticmethod
    def _is_last(move: Move, horizon: Millis) -> bool:
        return isinstance(move.going, Replay) and move.end >= move.track.goal(move.going, horizon)

    @staticmethod
    def _wants_checkpoint(move: Move, state: EngineState) -> bool:
        track = move.track
        if move.going is track.live and (track.in_arrears or track.standing is not None):
            return False  # its state lacks what the replay is adding
        stagger = zlib.crc32(track.name.encode())  # so that a fleet does not write them all in one cycle
        return (state.time + stagger) // CHECKPOINT_EVERY > (track.checkpointed + stagger) // CHECKPOINT_EVERY

    def _give_up(self, move: Move, failure: Failure) -> None:
        """The same readings would fail the same way, so the pump goes on from the next ones."""
        track = move.track
        if failure.summary != track.failure:
            log.error(
                "%s: readings from %s could not be assessed\n%s",
                track.name,
                to_iso(move.going.position),
                failure.details,
            )
        track.failure = failure.summary
        if move.going is track.replay:  # the findings already stored are better than half a replay's
            track.replay_failure = failure.summary
            track.live.state, track.replay, track.anchor = track.live.state or move.going.state, None, None
        else:
            move.going.position = move.end
