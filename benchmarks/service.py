"""The whole service: `dutypoint run` polls 3,000 pumps each second into influxd, with a wall screen watching.

The devices and influxd share the machine, so their processor time is reported beside the service's.
"""

import argparse
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.load_plant import SIGNALS, Plant, running_plant, upsets
from benchmarks.result import Result
from dutypoint.api import load_site
from dutypoint.domain.readings import SECOND
from dutypoint.hydraulics.constants import Array
from dutypoint.store.store import Store, open_store
from tests.support import rig
from tests.support.servers import Influxd, wait_for

_WARM_UP_S = 60  # after the first figures. Building every pump's model makes the first cycle a long one
_FINDINGS_EVERY_S = 0.1
_FIGURES_EVERY_S = 1.0
_SCREEN_EVERY_S = 5.0
_MOST_LATE_S = 15.0
_OLDEST_S = 60.0
_GIVEN_UP_AFTER_S = 20.0  # an upset that was due this long before the end, and has no finding, counts as missed
_COURSE_POINTS = 12


class Counters(NamedTuple):
    time: float
    stored: int
    missed: int  # or failed
    cpu_seconds: dict[str, float]  # by process


@dataclass
class Observations:
    announced: dict[tuple[str, str], float] = field(default_factory=dict)  # when each pump's alarm of a rule was seen
    figure_ages: list[float] = field(default_factory=list)  # of the pump with the oldest
    cycles: list[float] = field(default_factory=list)
    megabytes: list[dict[str, float]] = field(default_factory=list)  # by process
    collector_cores: list[float] = field(default_factory=list)  # its work is constant, so this is the machine's drift


class Observer:
    """Looks at the service from outside: through its store, its pages and the operating system."""

    def __init__(self, service: rig.ServiceProcess, store: Store, others: dict[str, psutil.Process]) -> None:
        self._url = service.url
        self._store = store
        web = psutil.Process(service.process.pid)
        tracker, worker, collector = sorted(web.children(), key=lambda one: (one.create_time(), one.pid))
        self._ours = {"collector": collector, "worker": worker, "web": web, "Python's resource tracker": tracker}
        self._others = others | {"this benchmark": psutil.Process()}
        self.seen = Observations()

    def counters(self) -> Counters:
        sources = rig.fetch_json(f"{self._url}/healthz")["sources"].values()
        return Counters(
            time=time.time(),
            stored=sum(source["samples"] for source in sources),
            missed=sum(source["missed_polls"] + source["errors"] for source in sources),
            cpu_seconds={name: sum(one.cpu_times()[:2]) for name, one in (self._ours | self._others).items()},
        )

    def watch(self, seconds: float) -> None:
        end = time.time() + seconds
        threads = [threading.Thread(target=work, args=(end,)) for work in (self._findings, self._figures, self._screen)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()

    def _findings(self, end: float) -> None:
        sequence = 0
        while time.time() < end:
            for number, _, finding in self._store.findings.changes(sequence):
                sequence = number
                if finding.severity == "alarm":
                    self.seen.announced.setdefault((finding.pump, finding.rule), time.time())
            time.sleep(_FINDINGS_EVERY_S)

    def _figures(self, end: float) -> None:
        """Each age is taken as if the figures had stood until the next look, so none is understated."""
        while time.time() < end:
            oldest = self._store.database.query("SELECT min(json_extract(body, '$.row.time')) FROM status")[0][0]
            time.sleep(_FIGURES_EVERY_S)
            self.seen.figure_ages.append(time.time() - oldest / SECOND)

    def _screen(self, end: float) -> None:
        self._ours["collector"].cpu_percent()  # each call measures from the last
        while time.time() < end:
            rig.fetch(f"{self._url}/")
            self.seen.megabytes.append({name: one.memory_info().rss / 1e6 for name, one in self._ours.items()})
            self.seen.collector_cores.append(self._ours["collector"].cpu_percent() / 100)
            self.seen.cycles.append(self._store.key_values.get("worker")["cycle_s"])
            time.sleep(_SCREEN_EVERY_S)


def _polls(first: Counters, last: Counters, pumps: int) -> list[Result]:
    stored = last.stored - first.stored
    missed = last.missed - first.missed
    elapsed = last.time - first.time
    cores = {name: (last.cpu_seconds[name] - before) / elapsed for name, before in first.cpu_seconds.items()}
    costs = ", ".join(f"{name} {1e6 * used / pumps:.0f} µs ({used:.2f} cores)" for name, used in cores.items())
    fraction = missed / (stored + missed)
    return [
        Result(
            "Polls", f"{missed:,} missed or failed, {fraction:.3%}; {stored:,} stored", "under 0.1%", fraction < 1e-3
        ),
        Result("CPU for each pump-second", costs, "under two cores in all", sum(cores.values()) < 2),
    ]


def _alarms(seen: Observations, plant: Plant, pumps: int, end: float) -> Result:
    """From when the device went past the limit, so the wait for the next poll is counted too."""
    late = []
    for upset in upsets(pumps).values():
        due = plant.upsets_begin.value + upset.after_s + upset.delay_s
        if due < end - _GIVEN_UP_AFTER_S:
            late.append(seen.announced.get((upset.pump, upset.rule), np.inf) - due)
    median, nearly_all, worst = np.percentile(late, [50, 99, 100], method="inverted_cdf")
    measured = (
        f"{nearly_all:.1f} s at the 99th percentile of {len(late)} upsets; median {median:.1f} s, worst {worst:.1f} s; "
        f"{np.isinf(late).sum()} not found"
    )
    work = "From past an 'act now' limit to its finding, beyond the rule's delay"
    return Result(work, measured, f"{_MOST_LATE_S:g} s", bool(nearly_all <= _MOST_LATE_S))


def _course(values: list[float], summary: Callable[[Array], float]) -> str:
    parts = np.array_split(values, min(_COURSE_POINTS, len(values)))
    return " ".join(f"{summary(part):.0f}" for part in parts)


def _figures(seen: Observations) -> Result:
    oldest = max(seen.figure_ages)
    too_old = f"over {_OLDEST_S:g} s for {np.mean(np.array(seen.figure_ages) > _OLDEST_S):.1%} of the time"
    cycles = f"a cycle takes {np.median(seen.cycles):.1f} s, and {max(seen.cycles):.1f} s at most"
    drift = _course(seen.collector_cores, lambda cores: 100 * np.mean(cores))
    measured = (
        f"{oldest:.1f} s, with a median of {np.median(seen.figure_ages):.1f} s, and {too_old}; {cycles}. "
        f"Over time: {_course(seen.figure_ages, np.max)}\n        beside the collector's per cent of a core: {drift}"
    )
    return Result("The oldest figures", measured, f"{_OLDEST_S:g} s", oldest <= _OLDEST_S)


def _memory(seen: Observations) -> Result:
    def course(values: list[float]) -> str:
        return _course(values, np.median)

    totals = [sum(sample.values()) for sample in seen.megabytes]
    *_, third, fourth = (np.median(quarter) for quarter in np.array_split(totals, 4))
    by_process = "".join(
        f"\n        {name}: {course([one[name] for one in seen.megabytes])}" for name in seen.megabytes[0]
    )
    measured = (
        f"{max(totals):.0f} MB resident at most; {third:.0f} MB in the third quarter of the run and {fourth:.0f} MB in "
        f"the last. Over time: {course(totals)}{by_process}"
    )
    holds = max(totals) < 1500 and fourth < 1.02 * third
    return Result("Memory of all its processes", measured, "under 1.5 GB, and level within 2%", bool(holds))


def measure(quick: bool, pumps: int | None = None, seconds: int | None = None) -> list[Result]:
    pumps = pumps or (300 if quick else 3000)
    seconds = seconds or (100 if quick else 3600)
    with (
        tempfile.TemporaryDirectory() as folder,
        Influxd(folder) as influxd,
        running_plant(Path(folder), pumps, influxd.url) as plant,
        open_store(load_site(plant.site_file, live=True).store) as store,
        rig.ServiceProcess(plant.site_file) as service,
    ):
        observer = Observer(service, store, {"influxd": psutil.Process(influxd.process.pid), "devices": plant.devices})
        wait_for(lambda: time.sleep(1) or store.database.query("SELECT count(*) FROM status")[0][0] == pumps, 600)
        started = time.time() - psutil.Process(service.process.pid).create_time()
        time.sleep(_WARM_UP_S)
        first = observer.counters()
        plant.upsets_begin.value = first.time
        observer.watch(seconds)
        last = observer.counters()
        failed = store.key_values.get("worker")["failed"]
        began = time.monotonic()
        code = service.terminate()
        stop_s = time.monotonic() - began
    load = f"{pumps:,} pumps, a third in stations, {len(SIGNALS)} signals each second, for {seconds} s"
    return [
        Result(
            load, f"all had figures {started:.0f} s after the start; {len(failed)} failed", "none fails", not failed
        ),
        *_polls(first, last, pumps),
        _alarms(observer.seen, plant, pumps, first.time + seconds),
        _figures(observer.seen),
        _memory(observer.seen),
        Result("SIGTERM", f"{stop_s:.1f} s, exit code {code}", "within 5 s", stop_s < 5 and code == 0),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="300 pumps for 100 s")
    parser.add_argument("--pumps", type=int, help="at least 50, so that each part has a process of its own")
    parser.add_argument("--seconds", type=int, help="at least 60, so that an alarm falls due")
    print(*measure(**vars(parser.parse_args())), sep="\n")
