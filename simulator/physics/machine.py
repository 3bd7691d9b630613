"""The hardware behind a description: sized as a designer would, with the details drawn from the seed."""

import math
from typing import NamedTuple

import numpy as np

from dutypoint.hydraulics.constants import ATMOSPHERE, COLD_WATER_DENSITY, GRAVITY, RPM, Array, Value
from dutypoint.simulator.chance import SIGMAS_95, generator
from dutypoint.simulator.course import at_first
from dutypoint.simulator.physics.impeller import LAST_FLOW, Impeller
from dutypoint.simulator.physics.liquid import Properties, properties
from dutypoint.simulator.physics.motor import Drive, InductionMotor
from dutypoint.simulator.physics.tolerance import paper_scale
from dutypoint.simulator.pump import SimPump, SimStation

_MOTOR_KW = (1.5, 2.2, 3, 4, 5.5, 7.5, 11, 15, 18.5, 22, 30, 37, 45, 55, 75, 90, 110, 132, 160, 200, 250, 315, 400, 500)
_BORES_MM = np.array([25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300, 350, 400, 500, 600, 800, 1000, 1200])
_GPM, _FOOT = 6.30902e-5, 0.3048
_BEST_ON_PAPER = 0.93  # efficiency
BYPASS_ACCURACY = 0.1  # of its true flow against the one on paper, at 95%


class LineLosses(NamedTuple):
    """Head [m] lost at BEP flow."""

    suction: float
    discharge: float


class Machine:
    """Flows, heads and powers without a qualifier are at BEP and the shop test's speed, in SI."""

    def __init__(self, pump: SimPump, station: SimStation | None = None) -> None:
        self.pump, self.station = pump, station
        self.shared = station.shared if station else ()
        self.shared_friction = station.shared_friction if station else 0.0
        self.key = (pump.seed, pump.name)
        model = generator(pump.seed, "model")
        self.impeller = Impeller.drawn(pump.shape, model)
        self.flow, self.head = pump.flow_m3h / 3600, pump.head_m
        self.power = COLD_WATER_DENSITY * GRAVITY * self.flow * self.head / pump.efficiency
        self.mechanical_loss = model.uniform(0.005, 0.02)  # bearings and seals, whose heat misses the liquid
        self.motor = self._sized_motor(model)
        self.speed = round(self.motor.synchronous_speed * (1 - self.motor.rated_slip) / RPM) * RPM
        suction_specific_speed = model.uniform(7500, 10500)
        self.npshr = _FOOT * (self.speed / RPM * (self.flow / _GPM) ** 0.5 / suction_specific_speed) ** (4 / 3)
        self.minimum_flow = round(model.uniform(0.35, 0.45), 2)  # a share of BEP; recirculation sets in below it
        self.suction_bore, self.discharge_bore = (_bore(self.flow / model.uniform(*v)) for v in ((1.6, 2.4), (2.8, 4)))
        self.suction_height, self.discharge_height = round(model.uniform(0, 0.3), 2), round(model.uniform(0.4, 1), 2)
        self.suction_loss = model.uniform(0.2, 0.7)  # in the clean suction line
        self.drive = None if pump.speed is None else Drive.drawn(model)
        if pump.submerged:
            self.suction_loss, self.discharge_height = 0.0, pump.submerged.gauge_height_m
        self.piping = LineLosses(pump.piping.suction_m, pump.piping.discharge_m) if pump.piping else LineLosses(0, 0)
        self.suction_loss += self.piping.suction
        bypass_error = generator(*self.key, "bypass").normal() * BYPASS_ACCURACY / SIGMAS_95 * (not pump.exact)
        self.bypass_flow = pump.bypass.flow * (1 + bypass_error) if pump.bypass else 0.0  # a share of BEP

        self.duty = max(at_first(pump.duty), 0.1)
        self.suction_level = self._usual_level()

        # The valve takes a third of the friction at the highest ordinary demand, and is then 85% open.
        busiest = float(self.system(self.duty * (1 + pump.swing))[1])
        self.pipe_resistance = busiest * 2 / 3
        self.valve_rangeability = 50.0
        self.open_valve_resistance = busiest / 3 * self.valve_rangeability ** (2 * (0.85 - 1))

        test = generator(*self.key, "shop test")
        self.test_flows = np.linspace(0, LAST_FLOW, test.integers(7, 12))
        self._test_errors = [self._test_error(accuracy, test) for accuracy in (*pump.curve_accuracy, 0.04)]
        self.paper = paper_scale(pump.curve, self.impeller, generator(*self.key, "tolerance"))

    def _usual_level(self) -> float:
        pump = self.pump
        if self.station and (well := self.station.wet_well):
            return (well.stop_m + well.start_m) / 2
        if pump.submerged:
            return pump.submerged.level_m
        needed = self.npshr * self.impeller.npshr(self.duty) + pump.npsh_margin_m + self.suction_loss * self.duty**2
        if pump.vessel:
            return float(needed)
        liquid = properties(pump.liquid, at_first(pump.celsius))
        return float(needed - (ATMOSPHERE - liquid.vapor_pressure) / (liquid.density * GRAVITY))

    def surface_pressure(self, liquid: Properties) -> Value:
        """[Pa, gauge] on the liquid that the pump draws from."""
        vessel = self.pump.vessel
        if vessel is None:
            return 0.0
        return liquid.vapor_pressure - ATMOSPHERE if vessel.pressure_bar is None else 1e5 * vessel.pressure_bar

    def losses_to_instruments(self) -> LineLosses:
        """Between the pump and what measures each side: its own gauge, the header's, or else a level."""
        gauges = self.pump.signals
        own_gauges = [gauge for gauge in gauges if gauge not in self.shared]
        suction = self.piping.suction if "suction_pressure" in own_gauges else self.suction_loss
        if "discharge_pressure" in own_gauges:
            return LineLosses(suction, self.piping.discharge)
        friction = float(self.system(self.duty)[1])
        if "discharge_pressure" in gauges:
            friction *= 1 - self.shared_friction
        return LineLosses(suction, friction - self.suction_loss)

    def _sized_motor(self, model: np.random.Generator) -> InductionMotor:
        pump = self.pump
        gravity = properties(pump.liquid, 20.0).density / COLD_WATER_DENSITY
        needed = pump.motor_margin * self.power * gravity * self.impeller.power(np.linspace(0, LAST_FLOW)).max() / 1e3
        kilowatts = next((size for size in _MOTOR_KW if size >= needed), 50 * math.ceil(needed / 50))
        volts = (400.0 if pump.mains_hz == 50 else 460.0) if kilowatts <= 400 else 3300.0
        return InductionMotor.drawn(kilowatts * 1e3, volts, 4 * math.pi * pump.mains_hz / pump.poles, model)

    def _test_error(self, accuracy: float, test: np.random.Generator) -> Array:
        """An offset, a tilt and some scatter, which together keep within `accuracy` 95% of the time."""
        offset, tilt, *scatter = test.normal(size=2 + len(self.test_flows))
        error = 0.9 * offset + 0.36 * tilt * (self.test_flows - 0.7) / 0.45 + 0.25 * np.array(scatter)
        return error * (0.0 if self.pump.exact else accuracy / SIGMAS_95)

    def system(self, duty: Value) -> tuple[Value, Value]:
        """The lift and the friction at BEP flow [m] that put the sound pump at this duty. Runout loses lift too."""
        head = self.head * self.impeller.head(duty)
        lift = np.minimum(self.pump.static * self.head, 0.85 * head)
        return lift, (head - lift) / np.maximum(duty, 1e-3) ** 2

    def tested(self, flow: Array) -> tuple[Array, Array, Array]:
        """Head, power and NPSHr as the curve on paper gives them, at shares of the true BEP flow."""
        flow = flow / self.paper.flow
        head, power, npshr = (1 + np.interp(flow, self.test_flows, error) for error in self._test_errors)
        # No test sheet shows an efficiency that no pump has.
        power = np.maximum(power, head * self.pump.efficiency / _BEST_ON_PAPER)
        return (
            self.head * self.impeller.head(flow) * head * self.paper.head,
            self.power * self.impeller.power(flow) * power * self.paper.power,
            self.npshr * self.impeller.npshr(flow) * npshr,
        )


def _bore(area: float) -> float:
    return float(_BORES_MM[np.abs(np.log(_BORES_MM / 1e3 / math.sqrt(4 * area / math.pi))).argmin()]) / 1e3
