"""The walk through one history of a system with areas, stores or a reservoir.

Pools are the areas, the units that need water, the stores and the ties, in that order.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.capacity import TOLERANCE_MW
from firmwatt.pipelines.models.dispatch.sharing import Claims
from firmwatt.pipelines.models.dispatch.step import Balance, Dam, Network, Stores, dispatch, units_suffice
from firmwatt.pipelines.models.dispatch.transport import NOTHING, Grid, copy, inlined, inner, kernel
from firmwatt.pipelines.models.simulation.kernels import tally as columns
from firmwatt.pipelines.models.simulation.kernels.outages import Changes
from firmwatt.pipelines.models.simulation.kernels.tally import (
    BLOCK_HOURS,
    MW_PER_TICK,
    SYSTEM,
    Hours,
    Sample,
    Supply,
    Tally,
    end_sample,
    note_loss,
)


class Equipment(NamedTuple):
    """`rating_mw` is by arc, and `initial_mwh` by store. The rest is working space, by pool."""

    rating_mw: Floats
    initial_mwh: Floats
    lost: Ints
    most_lost: Ints


class Water(NamedTuple):
    """`limit_mw` is what each month's water can carry. With a reservoir there is `inflow_mw` by day in its place."""

    area: int
    limit_mw: Floats
    inflow_mw: Floats
    storage_mwh: float
    initial_mwh: float


class Usage(NamedTuple):
    """What else a pass gives. `bare` is the hours and MWh that its units alone would lose on one bus.

    `empty_hours` is by store, then for the reservoir. `months` has what that holds at each month's end, and the MWh
    unserved in the month.
    """

    bare: Floats
    full_hours: Floats
    empty_hours: Floats
    months: Floats


@kernel
def walk_network(
    change_fields: tuple,
    hour_fields: tuple,
    supply_fields: tuple,
    water_fields: tuple,
    tally_fields: tuple,
    sample_fields: tuple,
    usage_fields: tuple,
    network_fields: tuple,
    equipment_fields: tuple,
    overhauled: NDArray[np.bool_],
) -> float:
    """Adds up one history, and returns the MWh left in the reservoir. `overhauled` is day x store.

    A block of hours is passed over where no store can charge, and the units would suffice even if each area's worst
    moment in it came at once. So is the dispatch of a step in which the same holds.
    """
    changes, hours, supply = Changes(*change_fields), Hours(*hour_fields), Supply(*supply_fields)
    tally, sample, usage = Tally(*tally_fields), Sample(*sample_fields), Usage(*usage_fields)
    water, equipment = Water(*water_fields), Equipment(*equipment_fields)
    grid, balance, stores = Grid(*network_fields[0]), Balance(*network_fields[1]), Stores(*network_fields[2])
    network = Network(grid, balance, stores, Claims(*network_fields[3]), Claims(*network_fields[4]))
    areas, length, lost, most_lost = len(balance.margin_mw), len(hours.day), equipment.lost, equipment.most_lost
    first_tie, dammed, traced = areas + 1 + len(stores.up), len(water.inflow_mw) > 0, len(sample.trace) > 0
    held_mwh, driest_mw = water.initial_mwh, 0.0 if dammed else math.inf
    for mw in water.limit_mw:
        driest_mw = min(driest_mw, mw)
    for pool in range(len(lost)):
        lost[pool] = 0
    copy(equipment.initial_mwh, stores.energy_mwh)
    change, settled, quiet_hours = 0, False, 0.0
    for block in range(len(supply.least_mw)):
        first, end = block * BLOCK_HOURS, min((block + 1) * BLOCK_HOURS, length)
        if settled:
            for pool in range(len(lost)):
                most_lost[pool] = lost[pool]
            ahead = change
            while changes.time[ahead] < end:
                pool = changes.pool[ahead]
                lost[pool] += changes.lost[ahead]
                most_lost[pool] = max(most_lost[pool], lost[pool])
                ahead += 1
            for area in range(areas):
                balance.margin_mw[area] = supply.least_mw[block, area] - most_lost[area] * MW_PER_TICK
            working_mw = supply.least_mw[block, areas] - most_lost[areas] * MW_PER_TICK
            balance.margin_mw[water.area] += min(max(working_mw, 0.0), driest_mw)
            if _safe(grid, balance, equipment.rating_mw, most_lost, first_tie):
                change = ahead
                quiet_hours += end - first
                for hour in range(first, end if dammed else first):
                    held_mwh = min(held_mwh + water.inflow_mw[hours.day[hour]], water.storage_mwh)
                    usage.empty_hours[-1] += held_mwh <= NOTHING
                    usage.months[hours.month_run[hour], 0] = held_mwh
                continue
            for undone in range(change, ahead):
                lost[changes.pool[undone]] -= changes.lost[undone]
        until = float(first)
        while until < end:
            since, hour = until, int(until)
            while changes.time[change] <= since:
                lost[changes.pool[change]] += changes.lost[change]
                change += 1
            until = min(changes.time[change], hour + 1.0)
            span, month = until - since, hours.month_run[hour]
            working_mw = max(supply.up_mw[hour, areas] - lost[areas] * MW_PER_TICK, 0.0)
            running_mw, inflow_mw, drawn_mw = min(working_mw, water.limit_mw[month]), 0.0, 0.0
            bare_mw, dam = running_mw, Dam(water.area, 0.0, 0.0, 0.0)
            if dammed:  # water that would spill costs nothing, so it runs with the other units
                inflow_mw = water.inflow_mw[hours.day[hour]]
                running_mw = min(working_mw, max(inflow_mw - (water.storage_mwh - held_mwh) / span, 0.0))
                flowing_mw = min(working_mw, inflow_mw)
                dam = Dam(water.area, flowing_mw - running_mw, working_mw - flowing_mw, held_mwh)
            for area in range(areas):
                up_mw = supply.up_mw[hour, area] - lost[area] * MW_PER_TICK
                balance.margin_mw[area] = up_mw - hours.load_mw[hour, area] * supply.factor
                bare_mw += balance.margin_mw[area]
            balance.margin_mw[water.area] += running_mw
            if settled and bare_mw >= 0 and _safe(grid, balance, equipment.rating_mw, lost, first_tie):
                quiet_hours += span
            else:
                _note_empty(stores, usage, quiet_hours)
                quiet_hours = 0.0
                for store in range(len(stores.up)):
                    stores.up[store] = not (lost[areas + 1 + store] or overhauled[hours.day[hour], store])
                for arc in range(len(balance.limit_mw)):
                    balance.limit_mw[arc] = 0.0 if lost[first_tie + (arc >> 1)] else equipment.rating_mw[arc]
                lasted, drawn_mw = dispatch(network, dam, span)
                if lasted < span:
                    span, until = lasted, min(since + lasted, until)
                settled = not traced
                for store in range(len(stores.up)):
                    energy_mwh = stores.energy_mwh[store]
                    usage.empty_hours[store] += span * (energy_mwh == 0 and stores.output_mw[store] == 0)
                    settled &= energy_mwh >= stores.storage_mwh[store] or stores.charge_mw[store] == 0
                for tie in range(len(balance.full)):
                    usage.full_hours[tie] += span * balance.full[tie]
                if -bare_mw > TOLERANCE_MW:
                    usage.bare[0] += span
                    usage.bare[1] -= span * bare_mw
                short_mw = 0.0
                for area in range(areas):
                    if balance.short_mw[area] > TOLERANCE_MW:
                        short_mw += balance.short_mw[area]
                        if areas > 1:
                            note_loss(hours, tally, sample, area + 1, since, until, balance.short_mw[area])
                if short_mw:
                    note_loss(hours, tally, sample, SYSTEM, since, until, short_mw)
                    if dammed:
                        usage.months[month, 1] += span * short_mw
            if dammed:
                left_mwh = min(held_mwh + (inflow_mw - running_mw - drawn_mw) * span, water.storage_mwh)
                usage.empty_hours[-1] += span * (max(held_mwh, left_mwh) <= NOTHING)
                held_mwh = left_mwh if left_mwh > NOTHING else 0.0
                usage.months[month, 0] = held_mwh
            if traced and hour >= sample.traced_from and hour - sample.traced_from < len(sample.trace):
                _trace(network, hours, supply, sample, hour, span, water.area, drawn_mw)
    _note_empty(stores, usage, quiet_hours)
    end_sample(tally, sample)
    return held_mwh


@inlined
def _safe(grid: Grid, balance: Balance, rating_mw: Floats, lost: Ints, first_tie: int) -> bool:
    """Whether the units meet every load at these margins, over the ties that have lost nothing."""
    left, total, wanting = balance.spare_mw, 0.0, 0
    for area in range(len(left)):
        left[area] = balance.margin_mw[area]
        total += left[area]
        wanting += left[area] < 0
    if not wanting or total < 0:
        return not wanting
    for arc in range(len(rating_mw)):  # help from next door is nearly always enough, and needs no search
        giver, taker = grid.head[arc ^ 1], grid.head[arc]
        if left[taker] < 0 and left[giver] > 0 and not lost[first_tie + (arc >> 1)]:
            given = min(-left[taker], left[giver], rating_mw[arc])
            left[giver] -= given
            left[taker] += given
            wanting -= left[taker] >= 0
            if not wanting:
                return True
    for area in range(len(balance.short_mw)):
        balance.short_mw[area] = 0.0
    for arc in range(len(rating_mw)):
        balance.limit_mw[arc] = 0.0 if lost[first_tie + (arc >> 1)] else rating_mw[arc]
    return units_suffice(grid, balance)


@inlined
def _note_empty(stores: Stores, usage: Usage, quiet_hours: float) -> None:
    for store in range(len(stores.up)):
        usage.empty_hours[store] += quiet_hours * (stores.energy_mwh[store] == 0)


@inner
def _trace(
    network: Network, hours: Hours, supply: Supply, sample: Sample, hour: int, span: float, dam: int, drawn_mw: float
) -> None:
    """Adds a step to its hour's means. What an area imports is what its balance otherwise lacks."""
    _, balance, stores, _, duties = network
    trace, row = sample.trace, hour - sample.traced_from
    for area in range(len(balance.margin_mw)):
        load_mw, margin_mw = hours.load_mw[hour, area] * supply.factor, balance.margin_mw[area]
        water_mw, short_mw = drawn_mw * (area == dam), balance.short_mw[area]
        trace[row, area, columns.LOAD], trace[row, area, columns.STORED] = load_mw, 0.0
        trace[row, area, columns.AVAILABLE] += span * (margin_mw + load_mw)
        trace[row, area, columns.FROM_RESERVOIR] += span * water_mw
        trace[row, area, columns.UNSERVED] += span * short_mw
        trace[row, area, columns.IMPORTED] += span * (balance.spare_mw[area] - margin_mw - water_mw - short_mw)
    for store in range(len(stores.up)):
        area = duties.area[store]
        trace[row, area, columns.FROM_STORES] += span * stores.output_mw[store]
        trace[row, area, columns.IMPORTED] -= span * stores.output_mw[store]
        trace[row, area, columns.STORED] += stores.energy_mwh[store]
