"""All that analytics keeps of a pump between batches. Each stage reads and writes its own part."""

from dataclasses import dataclass, field

import numpy as np

from dutypoint.analytics.degradation.changes import ChangeState
from dutypoint.analytics.degradation.history import History
from dutypoint.analytics.degradation.kept_rows import KeptRows
from dutypoint.analytics.degradation.record_outcomes import RecordOutcome
from dutypoint.analytics.degradation.suction_history import SuctionHistory
from dutypoint.analytics.degradation.trail import TrailState
from dutypoint.analytics.flow.calibration import Calibration
from dutypoint.analytics.flow.prior import UNKNOWN_WEAR, WearPrior
from dutypoint.analytics.flow.scatter import ScatterState
from dutypoint.analytics.operation.flutter import FlutterState
from dutypoint.analytics.operation.part_rows import PartRowState
from dutypoint.analytics.operation.running import OperationState
from dutypoint.analytics.operation.surges import SurgeState
from dutypoint.analytics.performance.shutoff_tests import ShutoffTestState
from dutypoint.analytics.quality.alignment import SignalState
from dutypoint.analytics.quality.clipping import ClippingState
from dutypoint.analytics.quality.spikes import SpikeCount
from dutypoint.analytics.recurrences import Held, StageState, held
from dutypoint.analytics.station.stage import StationState
from dutypoint.domain.readings import Millis


@dataclass
class AnalyticsState(StageState):
    time: Millis | None = None  # of the last row
    # quality
    signals: dict[str, SignalState] = field(default_factory=dict)
    spikes: dict[str, SpikeCount] = field(default_factory=dict)
    was_steady: Held[bool] = held(False)
    clipping: ClippingState = field(default_factory=ClippingState)
    head_zero_error: Held[float] = held(0.0)
    # operation
    operation: OperationState = field(default_factory=OperationState)
    flutter: FlutterState = field(default_factory=FlutterState)
    surges: SurgeState = field(default_factory=SurgeState)
    part_rows: PartRowState = field(default_factory=PartRowState)
    # station
    station: StationState | None = None
    # measurement
    temperature: Held[float] = held(np.nan)
    # flow
    calibration: Calibration = field(default_factory=Calibration)
    scatter: dict[str, ScatterState] = field(default_factory=dict)
    wear: WearPrior = UNKNOWN_WEAR
    # performance
    shutoff_tests: ShutoffTestState = field(default_factory=ShutoffTestState)
    # degradation
    history: History = field(default_factory=History)
    changes: ChangeState = field(default_factory=ChangeState)
    trail: TrailState = field(default_factory=TrailState)
    suction: SuctionHistory = field(default_factory=SuctionHistory)
    last_rows: KeptRows = field(default_factory=KeptRows)  # with the column 'state'
    record_outcomes: tuple[RecordOutcome, ...] = ()
    older_outcomes: tuple[str, ...] = ()  # from a version 1 checkpoint, which kept only the sentences
