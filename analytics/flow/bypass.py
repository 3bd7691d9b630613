"""Flow through a pump whose bypass leaves ahead of the meter: what is delivered, and what is bypassed."""

from dataclasses import dataclass

import numpy as np

from dutypoint.analytics.flow.affinity_scaling import affinity_scaling
from dutypoint.analytics.flow.posterior import student
from dutypoint.analytics.measurement.head import Gauged
from dutypoint.analytics.measurement.shaft import Shaft
from dutypoint.analytics.model import PumpModel
from dutypoint.analytics.uncertainty import Uncertain, combined, known_or
from dutypoint.hydraulics.constants import Array, Value

# Assumed, all of these.
_FLOW_SIGMA = 0.075  # of the stated flow: 15% at 95%
_NEAR = 1.15  # of the stated flow: below this an automatic bypass may be open already
_CHANCE_SHUT = 0.02  # of an automatic bypass that should be open
_CHANCE_WIDE_OPEN = 0.1  # that it is of the on-off kind, and passes all its flow beside what is delivered
_CHANCE_WORN = 0.15  # that it works, and the wear rings leak: power then looks much as if it were wide open
_WORN_LEAKAGE = Uncertain(0.2, 0.1)  # of the typical flow
_NO_LEAKAGE = Uncertain(0.0, 0.0)


@dataclass(frozen=True)
class _Position:
    """One thing that an automatic bypass may be doing."""

    chance: float
    flow: Uncertain  # through the pump
    leakage: Uncertain = _NO_LEAKAGE  # what the impeller passes beside that

    @property
    def through_the_impeller(self) -> Uncertain:
        return Uncertain(self.flow.value + self.leakage.value, combined(self.flow.sigma, self.leakage.sigma))


def _power_likelihood(model: PumpModel, gauged: Gauged, shaft: Shaft, flow: Uncertain) -> Array:
    """Of the shaft power that was read, if the pump passed this flow. NaN where power says nothing."""
    table = model.table
    if table is None or not table.has_power:
        return np.full(len(flow.value), np.nan)
    scale = affinity_scaling(model, gauged.liquid, shaft.speed.value)
    expected = table.power_at(flow.value / scale.flow) * scale.power
    from_flow = table.power_at((flow.value + flow.sigma) / scale.flow) * scale.power - expected
    variance = combined(shaft.power.sigma, model.power_sigma * expected, from_flow) ** 2
    return student(shaft.power.value - expected, variance) / np.sqrt(variance)


def _mixture(flows: list[Uncertain], weights: list[Array]) -> Uncertain:
    """The mean and σ of a mixture of normal distributions."""
    total = sum(weights)
    mean = sum(weight * flow.value for flow, weight in zip(flows, weights, strict=True)) / total
    spreads = [flow.sigma**2 + (flow.value - mean) ** 2 for flow in flows]
    return Uncertain(mean, np.sqrt(sum(map(np.multiply, weights, spreads)) / total))


def _automatic(model: PumpModel, gauged: Gauged, shaft: Shaft, delivered: Uncertain, stated: Value) -> Uncertain:
    """It makes the flow up to the stated one. Power shows whether it really has."""
    sigma = combined(delivered.sigma, _FLOW_SIGMA * stated)
    making_up = Uncertain(np.maximum(delivered.value, stated), sigma)
    positions = [
        _Position(1 - _CHANCE_SHUT - _CHANCE_WIDE_OPEN - _CHANCE_WORN, making_up),
        _Position(_CHANCE_WORN, making_up, _WORN_LEAKAGE.times(model.typical.flow)),
        _Position(_CHANCE_SHUT, delivered),
        _Position(_CHANCE_WIDE_OPEN, Uncertain(delivered.value + stated, sigma)),
    ]
    weights = [one.chance * _power_likelihood(model, gauged, shaft, one.through_the_impeller) for one in positions]
    if_due = _mixture([one.flow for one in positions], weights).otherwise(making_up)
    near = delivered.value < _NEAR * stated
    return if_due.only(delivered.value < stated).otherwise(making_up.only(near)).otherwise(delivered)


def may_be_open(model: PumpModel, pump_flow: Value) -> Array:
    """The rows on which an automatic bypass may be open. The pump's flow then does not say how much is delivered."""
    bypass = model.pump.bypass
    return np.less(pump_flow, _NEAR * bypass.flow if bypass and bypass.type == "automatic" else -np.inf)


def bypassed(model: PumpModel, gauged: Gauged, pump_flow: Value) -> Uncertain:
    """What the bypass takes of a flow through the pump [m³/s]. A continuous one is an orifice: Q goes with √H."""
    bypass = model.pump.bypass
    if bypass is None:
        return Uncertain(0.0, 0.0)
    if bypass.type == "automatic":
        return Uncertain(np.where(may_be_open(model, pump_flow), np.nan, 0.0), 0.0)
    head_fraction = known_or(gauged.head.value / model.typical.head, 1.0) if model.table else 1.0
    flow = bypass.flow * np.sqrt(np.maximum(head_fraction, 0.0))
    return Uncertain(flow, _FLOW_SIGMA * flow)


def through_the_pump(model: PumpModel, gauged: Gauged, shaft: Shaft, delivered: Uncertain) -> Uncertain:
    """Q = delivered + bypassed [m³/s]."""
    bypass = model.pump.bypass
    if bypass is None:
        return delivered
    if bypass.type == "automatic":
        return _automatic(model, gauged, shaft, delivered, bypass.flow)
    lost = bypassed(model, gauged, delivered.value)
    return Uncertain(delivered.value + lost.value, combined(delivered.sigma, lost.sigma))
