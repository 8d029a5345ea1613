"""Statistical tests of whether a log bears out what the models assume."""

from firmwatt.pipelines.fit.checks.evidence import Evidence, TooThin
from firmwatt.pipelines.fit.checks.independence import check_independent
from firmwatt.pipelines.fit.checks.memory import SPELL_WORDS, check_first_order, check_geometric
from firmwatt.pipelines.fit.checks.sameness import check_alike, check_constant, find_signals

__all__ = [
    "SPELL_WORDS",
    "Evidence",
    "TooThin",
    "check_alike",
    "check_constant",
    "check_first_order",
    "check_geometric",
    "check_independent",
    "find_signals",
]
