"""The methods that need no pump curve, and so hold on a worn pump, and their mean."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analytics.flow.bypass import through_the_pump
from dutypoint.analytics.flow.calibration import Calibration, Gain
from dutypoint.analytics.flow.meter import meter_flow
from dutypoint.analytics.flow.methods import METHODS, Method
from dutypoint.analytics.flow.system import system_flow
from dutypoint.analytics.flow.temperature_rise import HeatBalance, heat_balance
from dutypoint.analytics.flow.valve import flow_through
from dutypoint.analytics.measurement.head import Gauged
from dutypoint.analytics.measurement.lines import discharges_to_a_level
from dutypoint.analytics.measurement.shaft import Shaft
from dutypoint.analytics.quality.inputs import Inputs
from dutypoint.analytics.uncertainty import Uncertain, known_or
from dutypoint.hydraulics.constants import Array, Value

_SCATTER = 0.006  # Assumed: σ from one reading to the next, as a fraction, until a day's readings have shown it
_LEAST_DUTY = 0.1  # Assumed: below this, a method's error no longer shrinks with the flow
_DISAGREEMENT = 3.5  # Assumed: σ


@dataclass(frozen=True)
class DirectFlow:
    """In m³/s."""

    methods: dict[Method, Uncertain]
    mean: Uncertain
    disagree: Array
    blunt_balance: HeatBalance | None
    share: Uncertain  # what its station gives it, where that is the last word; such as its part of a metered flow

    @property
    def shown(self) -> Uncertain:
        return self.share.otherwise(self.mean)

    @property
    def known(self) -> Array:
        return ~np.isnan(self.mean.value)

    def best_method(self, otherwise: Value) -> Array:
        """On each row, the index into METHODS of the one with the least σ."""
        least_sigma: Value = np.inf
        method = otherwise
        for name, flow in self.methods.items():
            better = ~np.isnan(flow.value) & (flow.sigma < least_sigma)
            method = np.where(better, METHODS.index(name), method)
            least_sigma = np.where(better, flow.sigma, least_sigma)
        return method


def _corrected(flow: Uncertain, gain: Gain, typical_flow: float, speed_ratio: Array) -> Uncertain:
    """Q/gain [m³/s], with the σ that the spot reading leaves at this duty."""
    duty = flow.value / gain.gain / typical_flow / known_or(speed_ratio, 1.0)
    size = np.maximum(np.abs(flow.value), _LEAST_DUTY * typical_flow)
    return Uncertain(flow.value, gain.calibrated_sigma(flow.sigma / size, duty) * size).times(1 / gain.gain)


def weighted_mean(flows: list[Uncertain]) -> tuple[Uncertain, Array]:
    """Σ(Q/σ²)/Σ(1/σ²), and √χ² of the flows about it. Flows that disagree widen it until it takes them all in.

    >>> mean, apart = weighted_mean([Uncertain(100.0, 3.0), Uncertain(105.0, 4.0)])
    >>> [round(float(figure), 1) for figure in (mean.value, mean.sigma, apart)]
    [101.8, 2.4, 1.0]
    """
    values = np.array([flow.value for flow in flows])
    weights = np.where(np.isnan(values), 0.0, np.array([flow.sigma for flow in flows]) ** -2)
    total = weights.sum(axis=0)
    mean = np.nansum(weights * values, axis=0) / total
    apart = np.sqrt(np.nansum(weights * (values - mean) ** 2, axis=0))
    sigma = np.where(total > 0, np.maximum(1.0, apart / 2) / np.sqrt(total), np.nan)
    return Uncertain(mean, sigma), apart


def direct_flow(inputs: Inputs, gauged: Gauged, shaft: Shaft, calibration: Calibration) -> DirectFlow:
    model = inputs.model
    pump = model.pump
    methods: dict[Method, Uncertain] = {}
    balance = None
    if model.allows("meter") and model.has("flow") and not model.sensorless:
        methods["meter"] = meter_flow(inputs)
    if model.allows("temperature_rise") and model.has("suction_temperature", "discharge_temperature"):
        balance = heat_balance(inputs, gauged, shaft, calibration)
        methods["temperature_rise"] = balance.flow
    if model.allows("valve") and pump.valve and model.has("valve_position", "valve_pressure_drop"):
        methods["valve"] = flow_through(pump.valve, inputs, gauged)
    if model.allows("system") and pump.system and pump.system.fixed and not discharges_to_a_level(model):
        methods["system"] = system_flow(model, gauged)
    for name in ("station_meter", "drawdown"):
        if model.allows(name) and name in inputs.values:
            methods[name] = inputs.derived(name)

    for name, flow in methods.items():
        if name != "temperature_rise":  # which is measured across the pump itself
            flow = through_the_pump(model, gauged, shaft, flow)
        if gain := calibration.gains.get(name):
            flow = _corrected(flow, gain, model.typical.flow, shaft.speed.value / model.speed)
        methods[name] = flow.widened(flow.value * calibration.scatter.get(name, _SCATTER))

    share = through_the_pump(model, gauged, shaft, inputs.derived("station_share"))
    blunt_balance = balance and balance.blunt_part
    if len(methods) < 2:
        only = next(iter(methods.values()), Uncertain(inputs.unknown, inputs.unknown))
        return DirectFlow(methods, only, inputs.nowhere, blunt_balance, share)
    mean, apart = weighted_mean(list(methods.values()))
    return DirectFlow(methods, mean, apart > _DISAGREEMENT, blunt_balance, share)
