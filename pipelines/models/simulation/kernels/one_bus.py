"""The walk through one history of a system with one area and nothing stored."""

import math

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.capacity import TOLERANCE_MW
from firmwatt.pipelines.models.dispatch.transport import kernel
from firmwatt.pipelines.models.simulation.kernels.outages import Changes
from firmwatt.pipelines.models.simulation.kernels.tally import (
    AVAILABLE,
    BLOCK_HOURS,
    LOAD,
    MW_PER_TICK,
    SYSTEM,
    UNSERVED,
    Hours,
    Sample,
    Supply,
    Tally,
    end_sample,
    note_loss,
)


@kernel
def walk_one_bus(
    change_fields: tuple,
    hour_fields: tuple,
    supply_fields: tuple,
    water_mw: Floats,
    tally_fields: tuple,
    sample_fields: tuple,
) -> None:
    """Adds one history's shortfalls to the sample and the tally. `water_mw` is what each month's water can carry."""
    changes, hours, supply = Changes(*change_fields), Hours(*hour_fields), Supply(*supply_fields)
    tally, sample = Tally(*tally_fields), Sample(*sample_fields)
    driest_mw = math.inf
    for mw in water_mw:
        driest_mw = min(driest_mw, mw)
    others = hydro = change = 0
    start, length = 0.0, len(hours.day)
    while True:
        end = min(changes.time[change], length)
        hour = int(start)
        while hour < end and start < end:
            block = hour // BLOCK_HOURS
            watered_mw = min(supply.least_mw[block, 1] - hydro * MW_PER_TICK, driest_mw)
            if supply.least_mw[block, 0] + watered_mw >= others * MW_PER_TICK and not len(sample.trace):
                hour = (block + 1) * BLOCK_HOURS
                continue
            watered_mw = min(supply.up_mw[hour, 1] - hydro * MW_PER_TICK, water_mw[hours.month_run[hour]])
            available_mw = supply.up_mw[hour, 0] - others * MW_PER_TICK + watered_mw
            load_mw = hours.load_mw[hour, 0] * supply.factor
            since, until = max(start, float(hour)), min(end, hour + 1.0)
            if load_mw - available_mw > TOLERANCE_MW:
                note_loss(hours, tally, sample, SYSTEM, since, until, load_mw - available_mw)
            row = hour - sample.traced_from
            if row >= 0 and row < len(sample.trace):
                sample.trace[row, 0, LOAD] = load_mw
                sample.trace[row, 0, AVAILABLE] += (until - since) * available_mw
                sample.trace[row, 0, UNSERVED] += (until - since) * max(load_mw - available_mw, 0.0)
            hour += 1
        if end >= length:
            break
        hydro += changes.lost[change] * changes.pool[change]
        others += changes.lost[change] * (1 - changes.pool[change])
        start, change = end, change + 1
    end_sample(tally, sample)
