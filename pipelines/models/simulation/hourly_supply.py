"""What a system has in each hour of each scenario before anything fails."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints, run_starts
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.capacity import TICKS_PER_MW, installed_ticks, ticks
from firmwatt.pipelines.models.simulation.kernels.outages import Steps
from firmwatt.pipelines.models.simulation.kernels.tally import BLOCK_HOURS
from firmwatt.pipelines.models.system import System
from firmwatt.schemas.errors import InputError


@dataclass(frozen=True, eq=False)
class HourlySupply:
    """Pools are the areas, the units that need water, the stores and the ties, and `pool` gives each part's.

    `load_mw` is hour x area. The arrays after it begin with the scenario: `rows` gives each part's row of the `steps`,
    `overhauled` is day x store, and `up_mw` and `least_mw`, which goes on by load step, are as in `Supply`.
    """

    pool: Ints
    water_area: int
    steps: Steps
    load_mw: Floats
    rows: Ints
    overhauled: NDArray[np.bool_]
    up_mw: Floats
    least_mw: Floats


def hourly_supply(system: System, can_fail: NDArray[np.bool_]) -> HourlySupply:
    load, units = system.load, system.units
    load_mw = np.column_stack(list(system.areas.values()) if len(system.areas) > 1 else [load.load_mw])
    (hours, areas), scenarios = load_mw.shape, len(system.scenario_weights)
    pool, water_area = _pools(system, areas)
    installed_ticks(units)
    capacity = np.ones(len(pool), np.int64)
    capacity[: len(units)] = [ticks(unit.capacity_mw) for unit in units]

    untils, levels = [np.full(len(pool), hours)], [capacity]
    row_of: dict[tuple[int, bytes], int] = {}
    rows = np.tile(np.arange(len(pool)), (scenarios, 1))
    up_mw, overhauled = np.zeros((scenarios, hours, areas + 1)), []
    for scenario in range(scenarios):
        profiles, out = system.profiles_in(scenario), system.on_maintenance(scenario)
        overhauled.append(out[:, len(units) :])
        profiled = np.array([unit.name in profiles for unit in units], dtype=bool)
        by_day = np.zeros((areas + 1, len(out)), np.int64)
        for part in np.flatnonzero(~profiled).tolist():
            by_day[pool[part]] += capacity[part] * ~out[:, part]
        up = by_day[:, load.day]
        for part in np.flatnonzero(profiled | (out[:, : len(units)].any(axis=0) & can_fail[: len(units)])).tolist():
            has = capacity[part] * ~out[load.day, part]
            if profiled[part]:
                has = np.rint(profiles[units[part].name] * TICKS_PER_MW).astype(np.int64) * ~out[load.day, part]
                up[pool[part]] += has
            if can_fail[part]:
                firsts = np.flatnonzero(run_starts(has))
                key = len(firsts), firsts.tobytes() + has[firsts].tobytes()
                if key not in row_of:
                    row_of[key] = len(pool) + len(row_of)
                    untils.append(np.append(firsts[1:], hours))
                    levels.append(has[firsts])
                rows[scenario, part] = row_of[key]
        up_mw[scenario] = up.T / TICKS_PER_MW

    first = np.cumsum([0, *[1] * len(pool), *(length for length, _ in row_of)])
    month_end = load.month_run.searchsorted(load.month_run, side="right")
    steps = Steps(first, np.concatenate(untils), np.concatenate(levels), load.month, month_end)
    needed, blocks = np.pad(load_mw, [(0, 0), (0, 1)]), np.arange(0, hours, BLOCK_HOURS)
    least = [[np.minimum.reduceat(up - needed * factor, blocks) for factor in load.factors] for up in up_mw]
    return HourlySupply(pool, water_area, steps, load_mw, rows, np.array(overhauled), up_mw, np.array(least))


def _pools(system: System, areas: int) -> tuple[Ints, int]:
    """Each part's pool, and the area of the units that need water."""
    place = {area: number for number, area in enumerate(system.areas)}
    pool = np.array([place[unit.area] if areas > 1 else 0 for unit in system.units], dtype=np.int64)
    river = system.reservoir or system.water
    names = set(river.units) if river else set()
    if system.water and set(system.water.units) != names:
        raise InputError("The reservoir takes the place of the water limit, so the two must name the same units.")
    hydro = np.array([unit.name in names for unit in system.units], dtype=bool)
    if len(homes := np.unique(pool[hydro])) > 1:
        raise InputError(
            f"The units that one inflow drives must be in one area, but they are in "
            f"{listed(list(system.areas)[home] for home in homes)}. Name that river's own in [hydro] units."
        )
    pool[hydro] = areas
    others = areas + 1 + np.arange(len(system.stores) + len(system.ties))
    return np.concatenate([pool, others]), int(homes[0]) if len(homes) else 0
