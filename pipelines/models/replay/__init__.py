"""The fleet's history set beside its model, and whether they differ by more than chance."""

from firmwatt.pipelines.models.replay.against_load import ReplayedLoss
from firmwatt.pipelines.models.replay.chance import Coincidence, Drift, Effect, Tally, correlation_time
from firmwatt.pipelines.models.replay.levels import ModelLevels

__all__ = ["Coincidence", "Drift", "Effect", "ModelLevels", "ReplayedLoss", "Tally", "correlation_time"]
