"""One step of time, in which loads and outages stand still: an hour, or a part of one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.dispatch.sharing import Claims, claims_of, share
from firmwatt.pipelines.models.dispatch.transport import (
    INWARD,
    NOTHING,
    OUTWARD,
    UNREACHED,
    Grid,
    carry,
    copy,
    grid_of,
    inlined,
    inner,
)
from firmwatt.pipelines.models.system import Store, Tie

_A_MOMENT = 1e-30


class Stores(NamedTuple):
    """By store. A step reads `up`, which is 1 or 0, sets `output_mw`, negative for charging, and moves `energy_mwh`."""

    capacity_mw: Floats
    charge_mw: Floats
    storage_mwh: Floats
    efficiency: Floats
    up: Floats
    energy_mwh: Floats
    output_mw: Floats


class Balance(NamedTuple):
    """A step reads `margin_mw`, each area's units less its load, and `limit_mw` by arc.

    It sets each area's `short_mw` and the `spare_mw` that nothing took. `full` is 1 for a tie at its limit with load
    beyond it that then needs a store or the reservoir, or goes unserved. `wanted_mw` is working space.
    """

    margin_mw: Floats
    limit_mw: Floats
    short_mw: Floats
    spare_mw: Floats
    wanted_mw: Floats
    full: Ints


class Dam(NamedTuple):
    """What a reservoir can give: `flowing_mw` from its inflow, and up to `power_mw` more from what it holds."""

    area: int
    flowing_mw: float
    power_mw: float
    held_mwh: float


class Network(NamedTuple):
    """All that a step works on."""

    grid: Grid
    balance: Balance
    stores: Stores
    deficits: Claims
    duties: Claims


def network_of(areas: Sequence[str], stores: Sequence[Store], ties: Sequence[Tie]) -> Network:
    """With every store and tie up, and the stores as they start. One area takes in every store."""
    place = {area: number for number, area in enumerate(areas)}
    grid = grid_of(len(areas), [(place[tie.from_area], place[tie.to_area]) for tie in ties])
    margin, short, spare, wanted = np.zeros((4, len(areas)))
    limits = np.array([tie.limits_mw for tie in ties], dtype=float).ravel()
    capacity = np.array([store.capacity_mw for store in stores], dtype=float)
    charge = np.array([store.capacity_mw if store.charge_mw is None else store.charge_mw for store in stores], float)
    storage = np.array([store.storage_mwh for store in stores], dtype=float)
    efficiency = np.array([store.efficiency for store in stores], dtype=float)
    energy = storage * np.array([store.initial_pct / 100 for store in stores])
    return Network(
        grid,
        Balance(margin, limits, short, spare, wanted, np.zeros(len(ties), np.int64)),
        Stores(capacity, charge * (capacity > 0), storage, efficiency, np.ones(len(stores)), energy, 0 * energy),
        claims_of(np.arange(len(areas)), grid),
        claims_of(np.array([place[store.area] if len(areas) > 1 else 0 for store in stores], dtype=np.int64), grid),
    )


@inlined
def dispatch(network: Network, dam: Dam, hours: float) -> tuple[float, float]:
    """Serves the load from units, then stores, then the reservoir, and charges the stores from what surplus is left.

    Total shortfall is the least that the ties allow. The step ends early where it would grow because something has run
    empty. Returns the hours that it lasted, and the MW drawn from the reservoir.
    """
    balance = network.balance
    if len(balance.margin_mw) > 1 or len(network.stores.up):
        return _dispatch_many(network, dam, hours)
    wanted_mw = max(-balance.margin_mw[0], 0.0)  # a lone reservoir may be needed in every hour, and has a closed form
    drawn_mw = min(wanted_mw, dam.flowing_mw + dam.power_mw * (dam.held_mwh > 0))
    balance.short_mw[0], balance.spare_mw[0] = wanted_mw - drawn_mw, max(balance.margin_mw[0], 0.0)
    if (drawn_mw - dam.flowing_mw) * hours > dam.held_mwh:
        hours = dam.held_mwh / (drawn_mw - dam.flowing_mw)
    return hours, drawn_mw


@inner
def _dispatch_many(network: Network, dam: Dam, hours: float) -> tuple[float, float]:
    grid, balance, stores, _, duties = network
    for area in range(len(balance.margin_mw)):
        balance.short_mw[area] = 0.0
    for tie in range(len(balance.full)):
        balance.full[tie] = 0
    for store in range(len(stores.up)):
        stores.output_mw[store] = 0.0
    drawn_mw = 0.0
    if not units_suffice(grid, balance):
        _note_full_ties(grid, balance)
        hours = _lasting(network, dam, hours)
        _share_shortfall(network)
        units_suffice(grid, balance)
        for store in range(len(stores.up)):
            power = stores.capacity_mw[store]
            duties.slope[store], duties.base[store] = power / hours, -stores.energy_mwh[store] / power
        share(grid, OUTWARD, duties, balance.wanted_mw)
        for store in range(len(stores.up)):
            stores.output_mw[store] = duties.amount[store]
            left = stores.energy_mwh[store] - duties.amount[store] * hours
            stores.energy_mwh[store] = left if left > NOTHING else 0.0
        water_mw = dam.flowing_mw + min(dam.power_mw, dam.held_mwh / hours)
        if water_mw > 0:
            for area in range(len(duties.here)):
                duties.here[area] = water_mw * (area == dam.area)
            carry(grid, OUTWARD, duties.here, balance.wanted_mw)
            drawn_mw = water_mw - duties.here[dam.area]
    if len(stores.up):
        _charge(network, hours)
    return hours, drawn_mw


@inlined
def units_suffice(grid: Grid, balance: Balance) -> bool:
    """Starts afresh, and carries the units' surplus to what is wanted beyond any `short_mw`."""
    wanting = False
    for area in range(len(balance.margin_mw)):
        balance.spare_mw[area] = max(balance.margin_mw[area], 0.0)
        balance.wanted_mw[area] = max(-balance.margin_mw[area] - balance.short_mw[area], 0.0)
        wanting |= balance.wanted_mw[area] > 0
    copy(balance.limit_mw, grid.room)
    return not wanting or carry(grid, INWARD, balance.wanted_mw, balance.spare_mw)


@inner
def _lasting(network: Network, dam: Dam, hours: float) -> float:
    """For how many of these hours the shortfall can stay at its least. It leaves `_least_short` done for that time.

    The least shortfall is convex and piecewise linear in 1 / hours, so Newton's method ends on the answer.
    """
    grid, _, stores, _, duties = network
    least_mw = -1.0
    while True:
        short_mw = _least_short(network, dam, hours)
        if short_mw <= max(least_mw, 0.0) + NOTHING:
            return hours
        ending_mwh = 0.0
        if dam.held_mwh < dam.power_mw * hours and grid.via[dam.area] != UNREACHED:
            ending_mwh += dam.held_mwh
        for store in range(len(stores.up)):
            ends = stores.energy_mwh[store] < stores.capacity_mw[store] * stores.up[store] * hours
            if ends and grid.via[duties.area[store]] != UNREACHED:
                ending_mwh += stores.energy_mwh[store]
        if not ending_mwh:
            return hours
        if least_mw < 0:
            least_mw = _least_short(network, dam, _A_MOMENT * hours)
        shorter = hours / (1 + hours * max(short_mw - least_mw, 0.0) / ending_mwh)
        if shorter < hours and short_mw > least_mw + NOTHING:
            hours = shorter
        else:
            least_mw = np.inf


@inner
def _least_short(network: Network, dam: Dam, hours: float) -> float:
    """The MW that stay short with all that can be given for so long, once each area has used its own.

    It leaves the areas' own deficits and what the stores can give as claims, and the surplus as `spare_mw`.
    """
    grid, balance, stores, deficits, duties = network
    spare = balance.spare_mw
    copy(balance.margin_mw, spare)
    spare[dam.area] += dam.flowing_mw + min(dam.power_mw, dam.held_mwh / hours)
    for store in range(len(duties.area)):
        duties.most[store] = min(stores.capacity_mw[store] * stores.up[store], stores.energy_mwh[store] / hours)
        spare[duties.area[store]] += duties.most[store]
    for area in range(len(spare)):
        balance.short_mw[area] = deficits.slope[area] = deficits.most[area] = max(-spare[area], 0.0)
        balance.wanted_mw[area] = spare[area] = max(spare[area], 0.0)
    copy(balance.limit_mw, grid.room)
    carry(grid, INWARD, balance.short_mw, balance.wanted_mw)
    short_mw = 0.0
    for area in range(len(spare)):
        short_mw += balance.short_mw[area]
    return short_mw


@inner
def _share_shortfall(network: Network) -> None:
    """After `_least_short`: areas that compete for the same help share it in proportion to their own deficits."""
    grid, balance, _, deficits, _ = network
    _note_full_ties(grid, balance)
    competing = 0
    for area in range(len(balance.short_mw)):
        competing += grid.via[area] != UNREACHED and deficits.most[area] > 0
    if competing > 1:
        copy(balance.limit_mw, grid.room)
        share(grid, INWARD, deficits, balance.spare_mw)
        for area in range(len(balance.short_mw)):
            balance.short_mw[area] = deficits.most[area] - deficits.amount[area]


@inner
def _note_full_ties(grid: Grid, balance: Balance) -> None:
    """After a search from deficits: the ties into the areas that it reached."""
    for arc in range(len(grid.head)):
        inward = grid.via[grid.head[arc]] != UNREACHED and grid.via[grid.head[arc ^ 1]] == UNREACHED
        if inward and balance.limit_mw[arc] > 0:
            balance.full[arc >> 1] = 1


@inner
def _charge(network: Network, hours: float) -> None:
    """The stores with the fewest hours left come first, so that here too the hours even out."""
    grid, balance, stores, _, duties = network
    for store in range(len(stores.up)):
        power, energy, kept = stores.capacity_mw[store], stores.energy_mwh[store], stores.efficiency[store] * hours
        able = stores.up[store] * (stores.output_mw[store] <= NOTHING)
        duties.most[store] = min(stores.charge_mw[store] * able, (stores.storage_mwh[store] - energy) / kept)
        duties.slope[store], duties.base[store] = power / kept, energy / power
    share(grid, INWARD, duties, balance.spare_mw)
    for store in range(len(stores.up)):
        stores.output_mw[store] -= duties.amount[store]
        held = stores.energy_mwh[store] + duties.amount[store] * stores.efficiency[store] * hours
        full = stores.storage_mwh[store]
        stores.energy_mwh[store] = held if held < full - NOTHING else full
