"""In a large fleet steady pumps take turns, and one that may need an operator does not wait for its own."""

from types import SimpleNamespace

import numpy as np
import pytest

from dutypoint.domain.readings import SECOND, between
from dutypoint.service.worker import cycle, moves, rota
from dutypoint.store.errors import StoreUnavailable
from tests.app.service.bench import SOURCES, START, Bench, assert_as_assessed
from tests.support.rig import METERED, as_readings, as_samples, instruments, make_site, over_mqtt

NAMES = tuple(f"P-{number}" for number in range(5))
SECONDS = np.arange(400)
SIGNALS = (*METERED, "bearing_temperature")


class Plant(Bench):
    """Five pumps read each second, with one turn in each ten-second cycle. Times are seconds from START."""

    def __init__(self, folder, monkeypatch):
        monkeypatch.setattr(rota, "LEAST_TURNS", 1)
        monkeypatch.setattr(cycle, "wall_time", lambda: START + (self.now + 2) * SECOND)
        self.now = 0
        self.values = {name: instruments(280 + 0 * SECONDS, seed=seed) for seed, name in enumerate(NAMES)}
        super().__init__(folder, NAMES)

    def site_file(self, pump, **sections):
        signals = {name: over_mqtt("broker", SIGNALS, name) for name in self.names}
        return make_site(self.folder, signals, pump, sources=SOURCES, **sections)

    def run(self, until):
        """Gives the ages of each pump's figures after each cycle."""
        ages = {name: [] for name in NAMES}
        while self.now < until:
            self.now += 10
            for name, pump in self.site.pumps.items():
                readings = as_readings(pump, START + SECONDS * SECOND, self.values[name])
                new = between(readings, START + (self.now - 10) * SECOND, START + self.now * SECOND)
                self.store.series.write_samples(as_samples(name, new))
            self.worker.cycle()
            for name, status in self.store.statuses.all().items():
                ages[name].append(self.now - 1 - (status["row"]["time"] - START) // SECOND)
        return ages

    def alarm_time(self, pump, rule):
        alarms = [one for one in self.store.findings.list(pump) if (one.rule, one.severity) == (rule, "alarm")]
        return (alarms[0].raised - START) // SECOND if alarms else None

    def last_to_have_its_turn(self):
        return max(NAMES, key=lambda name: self.store.statuses.get(name)["row"]["time"])


@pytest.fixture
def plant(tmp_path, monkeypatch):
    with Plant(tmp_path, monkeypatch) as made:
        yield made


def test_steady_and_stopped_pumps_are_assessed_every_fifty_seconds_with_the_same_results(plant):
    noise = np.random.default_rng(0).standard_normal(len(SECONDS))
    stopped = plant.values["P-4"]
    stopped |= {"flow": 0.4 * noise, "shaft_power": 0.05 * noise, "discharge_pressure": stopped["suction_pressure"]}
    plant.run(until=100)
    for ages in plant.run(until=200).values():
        assert sorted(ages) == [0, 0, 10, 10, 20, 20, 30, 30, 40, 40]
    assert plant.store.key_values.get("worker")["lag_s"] == 0
    plant.now += 60
    plant.worker.cycle()
    for pump in plant.site.pumps.values():
        assert_as_assessed(plant.store, pump)


@pytest.mark.parametrize(("signal", "value"), [("flow", 240.0), ("discharge_pressure", np.nan)])
def test_a_move_or_a_lost_value_is_assessed_in_the_cycle_that_brings_it(plant, signal, value):
    plant.run(until=100)
    name = plant.last_to_have_its_turn()
    plant.values[name][signal][108:] = value
    assert plant.run(until=110)[name] == [0]


def lost_suction():
    sound = instruments(280 + 0 * SECONDS)
    return {
        "discharge_pressure": sound["suction_pressure"] + 0.02,
        "shaft_power": sound["shaft_power"] / 10,
        "flow": 0.0 * SECONDS,
    }


@pytest.mark.parametrize("busy", [False, True])
@pytest.mark.parametrize(
    ("rule", "delay", "upset"),
    [("npsh_margin", 120, instruments(280 + 0 * SECONDS, starved=True)), ("loss_of_suction", 30, lost_suction())],
)
def test_an_alarm_comes_in_the_cycle_in_which_its_delay_ends(plant, monkeypatch, busy, rule, delay, upset):
    if busy:
        monkeypatch.setattr(cycle, "_LIGHT_CYCLE", 0.0)
    onsets = dict(zip(NAMES, (100, 105, 109, 121, 138), strict=True))
    for name, onset in onsets.items():
        for signal, values in upset.items():
            plant.values[name][signal][onset:] = values[onset:]
    while plant.now < 140 + delay:
        plant.run(until=plant.now + 10)
        for name, onset in onsets.items():
            due = onset + delay
            assert plant.alarm_time(name, rule) == (due if due < plant.now else None)


def test_a_busy_worker_leaves_a_pump_that_keeps_moving_for_as_long_as_its_quickest_delay(plant, monkeypatch):
    monkeypatch.setattr(cycle, "_LIGHT_CYCLE", 0.0)
    plant.values["P-0"] = instruments(280 + 60 * np.sin(SECONDS / 5))
    plant.run(until=100)
    ages = plant.run(until=250)
    assert max(ages["P-0"]) == 20  # and at 30 s, which is the delay for a loss of suction, it is assessed again


def test_a_move_of_a_stations_meter_is_seen(plant):
    meter = over_mqtt("broker", ["flow"], "Booster")
    signals = {name: over_mqtt("broker", SIGNALS, name) for name in NAMES}
    for name in ("P-1", "P-3"):
        del signals[name]["flow"]
    plant.site_file = lambda pump, **sections: make_site(plant.folder, signals, pump, sources=SOURCES, **sections)
    plant.configure(stations={"Booster": {"pumps": ["P-1", "P-3"], "signals": meter}})
    channel = plant.site.instruments["Booster"]["flow"].channel

    def age_after_a_cycle(flow_m3h):
        seconds = range(plant.now, plant.now + 10)
        plant.store.series.write_samples(
            [("Booster", START + at * SECOND, {channel: flow_m3h / 3600}) for at in seconds]
        )
        return plant.run(until=plant.now + 10)["P-1"][0]

    while age_after_a_cycle(560.0) != 10 or plant.now < 100:
        assert plant.now < 200
    assert age_after_a_cycle(400.0) == 0


def test_a_standing_alarm_takes_turns_and_comes_back_for_a_lasting_rise_but_not_for_a_spike(plant):
    plant.configure({"rules": {"bearing_temperature": {"alarm": "50 degC", "delay": "10 s"}}})
    plant.values["P-0"]["bearing_temperature"] = temperature = np.full(len(SECONDS), 55.0)
    for name in NAMES[1:]:
        plant.values[name]["bearing_temperature"] -= 30
    plant.run(until=100)
    while plant.run(until=plant.now + 10)["P-0"] != [30]:
        assert plant.now < 200
    temperature[plant.now + 8 : plant.now + 12] = 69
    plant.run(until=250)
    assert plant.announced("bearing_temperature") == ["raised"]
    temperature[251:] = 69
    plant.run(until=280)
    assert plant.announced("bearing_temperature") == ["raised", "escalated"]


@pytest.mark.parametrize("delay", [0, 60])
def test_a_creep_past_a_limit_that_the_screen_cannot_see_is_not_late(plant, delay):
    plant.configure({"rules": {"bearing_temperature": {"alarm": "56 degC", "delay": f"{delay} s"}}})
    crossings = {name: 105 + 10 * place for place, name in enumerate(NAMES)}
    for name, crossing in crossings.items():
        plant.values[name]["bearing_temperature"] = 56 + 0.001 * (SECONDS - crossing + 0.5)
    while plant.now < 220:
        plant.run(until=plant.now + 10)
        for name, crossing in crossings.items():
            due = crossing + delay
            assert plant.alarm_time(name, "bearing_temperature") == (due if due < plant.now else None)


def test_a_stations_pumps_go_together(plant):
    plant.configure(stations={"Booster": {"pumps": ["P-1", "P-3"]}})
    plant.values["P-1"]["flow"][148:] = 240.0
    ages = plant.run(until=200)
    assert ages["P-1"] == ages["P-3"]
    assert max(ages["P-3"]) > 0


@pytest.mark.parametrize("start", [101, 119, 147])
def test_a_busy_worker_is_not_late_for_a_stopped_pump_that_starts_dry(plant, monkeypatch, start):
    monkeypatch.setattr(cycle, "_LIGHT_CYCLE", 0.0)
    values = plant.values["P-0"]
    at_rest = {"flow": 0.0, "shaft_power": 0.0, "discharge_pressure": values["suction_pressure"]}
    values |= {name: np.where(start > SECONDS, at_rest[name], dry) for name, dry in lost_suction().items()}
    values["shaft_power"][start:] *= 3  # enough to count as running
    due = start + 60 + 30  # a start settles, and then the delay runs
    while plant.now <= due:
        plant.run(until=plant.now + 10)
        assert plant.alarm_time("P-0", "loss_of_suction") == (due if due < plant.now else None)


def test_batches_that_overlap_give_the_same_results_and_lose_nothing_in_an_outage(plant, monkeypatch):
    monkeypatch.setattr(moves, "_BATCH_PUMPS", 1)
    plant.run(until=50)
    write_rows = plant.store.series.write_rows
    calls = iter(range(100))

    def fails_once(rows):
        if next(calls) == 2:
            raise StoreUnavailable("the disk is full")
        write_rows(rows)

    monkeypatch.setattr(plant.store.series, "write_rows", fails_once)
    plant.now += 60
    with pytest.raises(StoreUnavailable):
        plant.run(until=plant.now + 10)
    plant.now += 60
    plant.worker.cycle()
    for pump in plant.site.pumps.values():
        assert_as_assessed(plant.store, pump)


@pytest.mark.parametrize("onset", [101, 111, 121])
def test_a_seal_that_leaks_on_a_stopped_pump_is_not_late(plant, onset):
    signals = {name: over_mqtt("broker", SIGNALS, name) for name in NAMES}
    signals["P-0"]["seal_leak"] = {"source": "broker", "topic": "P-0/leak"}
    plant.site_file = lambda pump, **sections: make_site(plant.folder, signals, pump, sources=SOURCES, **sections)
    plant.configure({"rules": {"seal_leak": {"delay": "70 s"}}})
    values = plant.values["P-0"]
    values |= {"flow": 0.0 * SECONDS, "shaft_power": 0.0 * SECONDS, "discharge_pressure": values["suction_pressure"]}
    values["seal_leak"] = 1.0 * (onset <= SECONDS)
    due = onset + 70
    while plant.now <= due:
        plant.run(until=plant.now + 10)
        assert plant.alarm_time("P-0", "seal_leak") == (due if due < plant.now else None)


def test_turns_come_sooner_after_a_long_cycle_so_that_no_figures_are_a_minute_old(plant):
    """Figures 40 s old would be 40 + 10 + 9 s old by the end of another such cycle, and `settle` comes on top."""
    plant.run(until=100)
    oldest = []
    while plant.now < 200:
        plant.worker._last_cycle_s = 9.0
        oldest.append(max(age for (age,) in plant.run(until=plant.now + 10).values()))
    assert max(oldest) == 30


@pytest.mark.parametrize(("count", "sizes"), [(0, [0]), (440, [440]), (660, [330, 330]), (902, [302, 302, 298])])
def test_a_cycles_parts_are_even_and_split_no_station(count, sizes):
    in_pairs = [SimpleNamespace(station=number // 2) for number in range(count)]
    assert [len(part) for part in cycle._parts(in_pairs)] == sizes


def test_when_the_whole_fleet_is_pressing_each_part_takes_the_readings_that_have_come_by_then(plant, monkeypatch):
    """As after a start. Here each part takes 3 s."""
    monkeypatch.setattr(cycle, "_PART", 1)
    write_rows = plant.store.series.write_rows

    def slowly(rows):
        write_rows(rows)
        plant.now += 3

    for name, pump in plant.site.pumps.items():
        readings = as_readings(pump, START + SECONDS * SECOND, plant.values[name])
        plant.store.series.write_samples(as_samples(name, between(readings, START, START + 60 * SECOND)))
    monkeypatch.setattr(plant.store.series, "write_rows", slowly)
    monkeypatch.setattr(plant.worker._rota, "in_turn", lambda *_: [])
    monkeypatch.setattr(cycle, "_LIGHT_CYCLE", 0.0)
    plant.now = 10
    plant.worker.cycle()
    last_rows = [(status["row"]["time"] - START) // SECOND for status in plant.store.statuses.all().values()]
    assert sorted(last_rows) == [9, 12, 15, 18, 21]
