"""The signals that a pump may have. Adding one is a line here."""

from dataclasses import dataclass
from functools import lru_cache
from math import inf

from dutypoint.domain.accuracy import Accuracy


@dataclass(frozen=True)
class SignalType:
    """A signal's kind of quantity, an ordinary plant instrument's accuracy, and what any pump could read, in SI."""

    kind: str
    accuracy: Accuracy
    lowest: float = -inf
    highest: float = inf
    needs_reference: bool = False  # a pressure that is gauge or absolute
    many_points: bool = False  # a pump may have several, each with a name
    contact: bool = False  # on or off, with no unit


# Assumed: every accuracy and range here. A site file can state its own.
_PRESSURE = SignalType("pressure", Accuracy(2e3, 0.005), -1.1e5, 1e8, needs_reference=True)
_LEVEL = SignalType("length", Accuracy(0.05), -5e3, 9e3)
_POWER = SignalType("power", Accuracy(relative=0.02), -5e3, 1e8)
_PROCESS_TEMPERATURE = SignalType("temperature", Accuracy(0.5), 4, 900)

SIGNALS: dict[str, SignalType] = {
    "suction_pressure": _PRESSURE,
    "discharge_pressure": _PRESSURE,
    "differential_pressure": SignalType("pressure", Accuracy(1e3, 0.005), -1e7, 1e8),
    "suction_level": _LEVEL,
    "discharge_level": _LEVEL,
    "flow": SignalType("flow", Accuracy(relative=0.02), -100, 100),
    "motor_current": SignalType("current", Accuracy(relative=0.02), -5, 2e4),
    "motor_voltage": SignalType("voltage", Accuracy(relative=0.01), -5, 2e4),
    "power_factor": SignalType("fraction", Accuracy(0.015), -1.01, 1.01),
    "electric_power": _POWER,
    "shaft_power": _POWER,
    "torque": SignalType("torque", Accuracy(relative=0.02), -1e4, 1e7),
    "speed": SignalType("speed", Accuracy(relative=0.003), -10, 4000),
    "frequency": SignalType("frequency", Accuracy(relative=0.002), -1, 600),
    "running": SignalType("fraction", Accuracy(), 0, 1, contact=True),
    "suction_temperature": _PROCESS_TEMPERATURE,
    "discharge_temperature": _PROCESS_TEMPERATURE,
    "viscosity": SignalType("viscosity", Accuracy(relative=0.1), 0, 1e3),
    "density": SignalType("density", Accuracy(relative=0.005), 50, 15e3),
    "valve_position": SignalType("fraction", Accuracy(0.02), -0.05, 1.05),
    "valve_pressure_drop": SignalType("pressure", Accuracy(1e3, 0.01), -1e6, 1e8),
    "vibration": SignalType("velocity", Accuracy(relative=0.1), -1e-4, 0.5, many_points=True),
    "bearing_temperature": SignalType("temperature", Accuracy(1.0), 200, 600, many_points=True),
    "seal_chamber_pressure": _PRESSURE,
    "winding_temperature": SignalType("temperature", Accuracy(2.0), 200, 600, many_points=True),
    "seal_leak": SignalType("fraction", Accuracy(), 0, 1, contact=True),
    "phase_current": SignalType("current", Accuracy(relative=0.02), -5, 2e4, many_points=True),
    "phase_imbalance": SignalType("fraction", Accuracy(0.005), 0, 2),
}

# One of several points is a signal of its own, called as in 'vibration@Drive end'.
POINT_MARK = "@"


def quantity_of(signal: str) -> str:
    """The entry of `SIGNALS` that a signal is one of."""
    return signal.partition(POINT_MARK)[0]


def point_of(signal: str) -> str:
    """The name of a signal's measuring point, or '' where the pump has only one."""
    return signal.partition(POINT_MARK)[2]


def signal_at_point(quantity: str, point: str) -> str:
    return quantity + POINT_MARK + point if point else quantity


@lru_cache(maxsize=1024)
def signal_type(signal: str) -> SignalType:
    return SIGNALS[quantity_of(signal)]


def signal_label(signal: str) -> str:
    """As in 'discharge pressure' or 'vibration at Drive end'."""
    words = quantity_of(signal).replace("_", " ")
    return f"{words} at {point_of(signal)}" if point_of(signal) else words


# A stored reading keeps the reference it was taken against, so a corrected barometer or a new transmitter
# does not change what old readings mean. Its channel is its signal's name with one of these endings, or none.
GAUGE_ENDING = "_gauge"
KINEMATIC_ENDING = "_kinematic"


def signal_of(channel: str) -> str:
    if POINT_MARK in channel:
        return channel
    return channel.removesuffix(GAUGE_ENDING).removesuffix(KINEMATIC_ENDING)
