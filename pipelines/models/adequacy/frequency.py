"""How often loss begins, in continuous time."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.adequacy.lineups import COMPLEX_STEP
from firmwatt.pipelines.models.adequacy.standing import Standing
from firmwatt.pipelines.models.capacity import TICKS_PER_MW, OutageTable, Unit

_MOST_WORK = 1e8


def named(units: Sequence[Unit], wanted: Callable[[Unit], bool]) -> str:
    """The wanted units, for a message."""
    return listed(unit.name or f"unit {number}" for number, unit in enumerate(units, 1) if wanted(unit))


def frequency_lacks(standing: Standing) -> str | None:
    """What `entries` would need, if anything."""
    units = standing.system.units
    if not standing.system.load.hourly:
        return "hourly load"
    if standing.lineups.by_units_out:
        return "outage rates and repair times for the hydro units, which a count of units out does not give"
    if derated := named(units, lambda unit: unit.is_derated):
        return f"the rates into and out of the derated state of {derated}"
    if untimed := named(units, lambda unit: unit.outages_per_hour is None):
        return f"a failure or repair rate (or mttf_hours and mttr_hours) for {untimed}"
    if hourly := named([units[place] for place in standing.hourly], lambda _: True):
        return f"a capacity that stays level, which {hourly} can't keep"
    return None


def entries(standing: Standing, lolh_hours: float) -> float:
    """The expected entries into loss: by a failure, by a step up in risk between hours, or by a month's new water.

    Dear tables are rounded more coarsely here, and then give only the entries for each of the `lolh_hours`.
    """
    load, shape = standing.system.load, standing.group.shape
    lineups = replace(standing.lineups, with_flows=True, most_work=_MOST_WORK)
    group = standing.group.ravel()
    by_lineup = np.split(np.argsort(group, kind="stable"), np.bincount(group).cumsum()[:-1])
    wanted_mw = np.outer(load.factors, load.load_mw)[:, None] - standing.apart_mw
    short, by_failure = np.empty((2, len(load.factors), len(group)))
    for moments, (installed, rows) in zip(by_lineup, lineups.rows(), strict=True):
        table, loads_mw = OutageTable.from_rows(installed, rows), wanted_mw.reshape(len(load.factors), -1)[:, moments]
        short[:, moments] = table.probability_short_of(loads_mw)
        by_failure[:, moments] = _crossings(table, rows[1].imag[::-1] / COMPLEX_STEP, loads_mw)
    steps = np.diff(short.reshape(-1, *shape)).clip(0)
    if standing.system.water and len(ends := np.flatnonzero(np.diff(load.month_run))):
        steps[:, :, ends] = _as_water_changes(standing, wanted_mw, ends)
    by_scenario = load.weights @ (by_failure.reshape(-1, *shape).sum(axis=2) + steps.sum(axis=2))
    events, weights = float(by_scenario @ standing.system.scenario_weights), standing.system.scenario_weights
    hours = float(load.weights @ short.reshape(-1, *shape).sum(axis=2) @ weights)
    return events * lolh_hours / hours if lineups.rounded_to_mw and hours else events


def _crossings(table: OutageTable, flows: Floats, load_mw: Floats) -> Floats:
    """How many times an hour a failure takes capacity from at least the load to below it.

    As many repairs cross back. Adding each short state's repair rates less its failure rates leaves just those, since
    moves between two short states cancel. The sum is taken from whichever end of the table is lighter.
    """
    from_short = np.concatenate([[0.0], flows.cumsum()])
    from_enough = np.concatenate([-flows[::-1].cumsum()[::-1], [0.0]])
    short = table.rows_short_of(load_mw)
    return np.where(table.probability_short_of(load_mw) < 0.5, from_short[short], from_enough[short]).clip(0)


def _as_water_changes(standing: Standing, wanted_mw: Floats, ends: Ints) -> Floats:
    """The probability of no loss in a month's last hour and loss in the next, among the units that then stand."""
    system, lineups, after = standing.system, standing.lineups, standing.group[:, ends + 1]
    assert system.water
    distinct = np.unique(after)
    level = lineups.level[distinct] * ~lineups.wet
    others = replace(lineups.only(distinct), system=system.varied(water=None), level=level, most_work=_MOST_WORK)
    entered = np.empty((len(wanted_mw), *after.shape))
    for lineup, table in zip(distinct.tolist(), others.tables(), strict=True):
        installed, (losses, weights) = int(lineups.capacity[lineup, lineups.wet].sum()), lineups.pool_outages(lineup)
        for scenario, end in np.argwhere(after == lineup):
            short, chances = [], []
            for row in (ends[end], ends[end] + 1):
                dry, chance = system.water.losses(int(system.load.month[row]), installed)
                hydro_mw = (installed - np.maximum.outer(losses, dry)).clip(0) / TICKS_PER_MW
                short.append(table.probability_short_of(wanted_mw[:, scenario, row, None, None] - hydro_mw))
                chances.append(chance)
            entered[:, scenario, end] = _mean_rise(short[0], chances[0], short[1], chances[1]) @ weights
    return entered


def _mean_rise(before: Floats, its_chances: Floats, after: Floats, chances: Floats) -> Floats:
    """The mean of `after` less `before` where that is positive, for independent draws along the last axis."""
    values = np.concatenate([before, after], axis=-1)
    order = values.argsort(axis=-1)
    at_most = np.append(its_chances, 0 * chances)[order].cumsum(axis=-1)
    at_least = np.append(0 * its_chances, chances)[order][..., ::-1].cumsum(axis=-1)[..., ::-1]
    return (np.diff(np.take_along_axis(values, order, axis=-1)) * at_most[..., :-1] * at_least[..., 1:]).sum(axis=-1)
