"""Each logged unit's chance of being out or derated on the coming days: `unit_outlook` and `lingering`."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.common.table_arrays import dates_of, labels
from firmwatt.pipelines.fit.forecast import ForecastFit
from firmwatt.pipelines.models.forecast import Chances, Plan
from firmwatt.pipelines.models.system import System
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.forecast.calendar import Dates, OnDays
from firmwatt.pipelines.stages.forecast.inputs import Roster
from firmwatt.pipelines.stages.forecast.present import present_of
from firmwatt.pipelines.stages.record.judged import judged_record
from firmwatt.schemas.tables.forecast import BASES
from firmwatt.schemas.vocabulary import HOURS_PER_YEAR, SHORT_REPAIR

_SAME_SHARE, _SAME_DAYS = 0.15, 2
_OVER_A_YEAR_DAYS = 400  # yearly overhauls are better told by the logged years, which keep them apart
LINGERING_DAYS, _LEAST_LINGERING = 731, 2e-4


def outlook_tables(
    context: Context, on_days: OnDays, roster: Roster, fit: ForecastFit, in_repair: Floats, plans: Sequence[Plan]
) -> dict[str, pd.DataFrame]:
    """`in_repair` is days x the roster's current units, by the model of daily states.

    That model serves each unit whose days in repair are the time out that the system counts. Any other starts from the
    record's last moment, and tends to the system's rates. Deratings always do.
    """
    system, current = on_days.system, roster.current
    place = pd.Index([unit.name for unit in system.units]).get_indexer(roster.names[current.unit])
    current, in_repair, place = current.where(place >= 0), in_repair[:, place >= 0], place[place >= 0]
    names, units = roster.names[current.unit], [system.units[at] for at in place]
    days = system.load.dates.astype(np.int64)
    out_rate, derated_rate = daily_rates(system, names, system.load.dates)

    by_states = _told_by_states(context, on_days, fit, current.unit, place)
    if system.water and on_days.assembly.branch_unavailability:
        in_repair = in_repair + (1 - in_repair) * on_days.assembly.branch_unavailability * names.isin(
            system.water.units
        )
    longer = days[0] + np.arange(len(days) + LINGERING_DAYS)
    further = present_of(judged_record(context), current.unit, longer)
    present = further.first(len(days))
    by_states &= present.is_out == (current.state >= SHORT_REPAIR)
    ends_on_plan = np.isin(current.unit, [plan.unit for plan in plans if plan.start <= days[0]])
    repair_hours = np.array([unit.mean_repair_hours for unit in units])
    out = np.where(by_states, in_repair, present.out(out_rate, repair_hours, ends_on_plan))
    derated, still_derated = present.derated(derated_rate)
    depth = np.where(still_derated.any(axis=0), present.depth, 0)
    last_chances = np.stack(
        [np.minimum(present.goes_on[-1], out[-1]) * present.is_out * ~ends_on_plan, still_derated[-1]]
    )
    lingering = _lingering(names, longer[len(days) :], last_chances, further.goes_on[len(days) - 1 :])

    column = {code: at for at, code in enumerate(current.unit.tolist())}
    for plan in plans:
        if plan.unit in column:
            out[plan.within(days[0]), column[plan.unit]] = 1
    unit, day = np.indices((len(names), len(days))).reshape(2, -1)
    stated = context.tables["logged_units"].reindex(columns=["out_until"])["out_until"]
    outlook = pd.DataFrame(
        {
            "unit": labels(unit, names),
            "date": dates_of(days[day]),
            "basis": labels(by_states[unit].astype(int), BASES),
            "out_probability": out.T.ravel().clip(0, 1),
            "derated_probability": derated.T.ravel(),
            "still_derated_probability": still_derated.T.ravel(),
            "present_derating_mw": (depth * roster.capacity_mw[current.unit])[unit],
            "out_until": pd.to_datetime(stated).to_numpy("M8[s]")[current.unit][unit],
        }
    )
    return {"unit_outlook": outlook} | ({"lingering": lingering} if len(lingering) else {})


def daily_rates(system: System, names: Sequence[str] | pd.Index, days: Dates) -> tuple[Floats, Floats]:
    """The long-run chances of being out, and of being derated if not out, as days x `names`; 0 for a stranger."""
    place = pd.Index([unit.name for unit in system.units]).get_indexer(pd.Index(names))
    out, derated = (
        rates[days.astype("M8[M]").astype(int) % 12][:, place] * (place >= 0) for rates in system.monthly_rates()
    )
    return out, derated / (1 - out).clip(1e-12)


def _lingering(names: pd.Index, days: Ints, last_chances: Floats, goes_on: Floats) -> pd.DataFrame:
    """The forecast's last chances of today's outages and deratings, falling as `goes_on` does from its first row."""
    still_out, still_derated = last_chances[:, :, None] * (goes_on[1:] / goes_on[0].clip(1e-300)).T
    unit, day = kept = np.nonzero(still_out + still_derated >= _LEAST_LINGERING)
    chances = {"still_out_probability": still_out[kept], "still_derated_probability": still_derated[kept]}
    return pd.DataFrame({"unit": labels(unit, names), "date": dates_of(days[day]), **chances})


def chances_of(outlook: pd.DataFrame, correlation: Floats, today: date) -> Chances:
    """What the table `unit_outlook` says."""
    days = len(correlation)
    by_day = (
        outlook[f"{name}_probability"].to_numpy().reshape(-1, days).T for name in ("out", "derated", "still_derated")
    )
    first = outlook.iloc[::days]
    names, present_mw = first["unit"].astype("str").tolist(), first["present_derating_mw"].to_numpy()
    return Chances(
        today,
        names,
        next(by_day),
        next(by_day),
        next(by_day),
        present_mw,
        (first["basis"] == BASES[1]).to_numpy(),
        correlation,
    )


def _told_by_states(
    context: Context, on_days: OnDays, fit: ForecastFit, codes: NDArray, place: NDArray
) -> NDArray[np.bool_]:
    """Whether the daily states show each unit as often out as the system has it, and know all that it knows of when."""
    spells, system, fleet = fit.odds.history.spells, on_days.system, on_days.assembly.fleet
    names = pd.Index([system.units[at].name for at in place], dtype="str")
    logged_days = np.bincount(spells.unit, spells.days)[codes]
    in_repair = np.bincount(spells.unit, spells.days * (spells.state >= SHORT_REPAIR))[codes] / logged_days
    planned = np.zeros(len(names))
    if "logged_outages" in context.tables:
        rows, weights = context.tables["logged_outages"], context.tables["logged_years"].set_index("year")["weight"]
        hours = (rows["end"] - rows["start"]) / pd.Timedelta(hours=1) * rows["year"].map(weights)
        planned = hours.groupby(rows["unit"].astype("str")).sum().reindex(names).fillna(0).to_numpy() / HOURS_PER_YEAR
    replaced = names.isin(on_days.scheduled) & (planned > 0)
    level = planned + (1 - planned) * np.array([fleet.units[at].unavailability for at in place])
    alike = np.abs(in_repair - level) <= _SAME_SHARE * level + _SAME_DAYS / logged_days
    knows_cycle = "clock" in fit.odds.factors and 2 * fit.odds.typical_clock_days > _OVER_A_YEAR_DAYS
    misses_plans = (planned > _SAME_SHARE * level) & ~knows_cycle
    misses_season = names.isin(system.monthly_factors) & ("season" not in fit.odds.factors)
    profiled = fleet.table["risk_source"].isin(["profile"]).to_numpy()[place]
    return alike & ~(replaced | misses_plans | misses_season | profiled)
