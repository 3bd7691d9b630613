"""Every release must read these engine states, which were stored in format 2 and are never regenerated.

`worn_2.bin` is after `tests/app/released/readings.csv`, whose pump lost 8% of its head. `wet_well_2.bin` is of the pump
'A' after six hours of the textbook lift station, in which it delivered 300 m³/h. Their extended twins also
hold the fields that have defaults in that format.
"""

import json
import zlib
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from dutypoint import load_site
from dutypoint.domain.readings import HOUR, Samples
from dutypoint.rules.checkpoint.format import from_bytes, to_bytes
from dutypoint.rules.engine import advance

STORED = Path(__file__).parent
WORN_SITE = STORED.parents[1] / "app" / "released" / "site.yaml"


def fields(value, path=()):
    """Each stored figure, by its path."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from fields(inner, (*path, key))
    elif value == value:  # NaN is unknown, so nothing is lost with it
        yield path, value


def contents(checkpoint):
    return dict(fields(json.loads(zlib.decompress(checkpoint[1:]))))


@pytest.mark.parametrize("ending", ["_2.bin", "_2_extended.bin"])
@pytest.mark.parametrize(("name", "pump"), [("worn", "P-1"), ("wet_well", "A")])
def test_no_stored_figure_is_lost(name, ending, pump):
    """One that is renamed or moved would silently take its default. That needs a new version, with a migration."""
    stored = (STORED / (name + ending)).read_bytes()
    assert stored[0] == 2
    taken_up = contents(to_bytes(from_bytes(stored, pump)))
    assert [path for path, value in contents(stored).items() if taken_up.get(path) != value] == []


def test_the_worn_pump_goes_on_from_its_baseline_with_its_alarm_standing():
    state = from_bytes((STORED / "worn_2.bin").read_bytes(), "P-1")
    (alarm,) = state.open_findings("P-1")
    times = state.time + 2 * HOUR * np.arange(1, 7)
    values = {"suction_pressure": 1.5e5, "discharge_pressure": 1.5e5 + 0.92 * 44.32 * 9789, "shaft_power": 44.4e3}
    noise = np.random.default_rng(0).normal(1, 0.001, (3, len(times)))
    readings = {name: Samples(times, value * line) for (name, value), line in zip(values.items(), noise, strict=True)}
    step = advance(load_site(WORN_SITE).pumps["P-1"], state, readings)
    assert step.rows["baseline_deviation_pct"] == approx(np.full(6, -8), abs=1)
    assert [(one.id, one.severity) for one in step.state.open_findings("P-1")] == [(alarm.id, "alarm")]
