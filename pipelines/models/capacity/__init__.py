"""A unit, and the probability of each capacity out among independent units."""

from firmwatt.pipelines.models.capacity.convolution import (
    MAX_ROWS,
    TICKS_PER_MW,
    Block,
    Distribution,
    Rows,
    block_of,
    larger_of,
    merged,
    nothing_lost,
    ticks,
    window,
)
from firmwatt.pipelines.models.capacity.shared_sums import SharedSums, Term
from firmwatt.pipelines.models.capacity.table import (
    SMALLEST_LISTED,
    TOLERANCE_MW,
    OutageTable,
    installed_ticks,
    outage_table,
    three_states,
    within,
)
from firmwatt.pipelines.models.capacity.unit import Unit, behind_branch, redrawn

__all__ = [
    "MAX_ROWS",
    "SMALLEST_LISTED",
    "TICKS_PER_MW",
    "TOLERANCE_MW",
    "Block",
    "Distribution",
    "OutageTable",
    "Rows",
    "SharedSums",
    "Term",
    "Unit",
    "behind_branch",
    "block_of",
    "installed_ticks",
    "larger_of",
    "merged",
    "nothing_lost",
    "outage_table",
    "redrawn",
    "three_states",
    "ticks",
    "window",
    "within",
]
