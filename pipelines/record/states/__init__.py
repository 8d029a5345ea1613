"""The four daily states, and the spells and runs that they form."""

from firmwatt.pipelines.record.states.classify import classify_days
from firmwatt.pipelines.record.states.runs import OUT, Runs, find_runs
from firmwatt.pipelines.record.states.spells import UNSEEN, Spells, find_spells, follows, latest_marked, spells_of

__all__ = [
    "OUT",
    "UNSEEN",
    "Runs",
    "Spells",
    "classify_days",
    "find_runs",
    "find_spells",
    "follows",
    "latest_marked",
    "spells_of",
]
