"""Signs in a unit's record that its past, as the risk counts it, may not be its future."""

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats

LONG_STOP_DAYS = 180
MOSTLY_OUT = 0.3


def doubt_of(hours: Floats, active: NDArray[np.bool_], assumed_out: NDArray[np.bool_], told: set[str]) -> str | None:
    """The gravest doubt about one unit's spans, of those that the unit table has not `told` the answer to."""

    def begins_long(step: int) -> bool:
        stop = np.logical_and.accumulate(assumed_out[::step])
        return bool(hours[::step][stop].sum() >= 24 * LONG_STOP_DAYS and not stop.all())

    returns = np.count_nonzero(active[1:] & ~active[:-1]) - (not active[0])
    signs = {
        "stopped": begins_long(-1),
        "laid_up": returns >= 2,
        "unbuilt": begins_long(1),
        "mostly_out": assumed_out.any() and hours[assumed_out].sum() >= MOSTLY_OUT * hours[active].sum(),
    }
    return next((doubt for doubt, shows in signs.items() if shows and doubt not in told), None)
