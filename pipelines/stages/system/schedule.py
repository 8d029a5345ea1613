"""Given and placed maintenance, and what it means that it does not reach all of the load."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.models.system import LoadSeries, PlannedOutage, System
from firmwatt.pipelines.stages.rates.on_calendar import in_year
from firmwatt.pipelines.stages.system.fleet import Fleet

_MOST_BARE_DAYS = 365  # a schedule may leave a peak season free at either end, but not a whole year
_LEAST_DAYS_DROPPED = 7


@dataclass(frozen=True)
class Schedule:
    """`units` are those whose logged planned outages it replaces.

    `misses` say where it misses the load, and `thin` names the units to which it gives far less than their log shows.
    """

    outages: Sequence[PlannedOutage]
    units: Collection[str]
    misses: Sequence[str] = ()
    thin: Sequence[str] = ()

    @property
    def notes(self) -> list[str]:
        thin = f"{listed(self.thin, 3)}: the listed outages replace far longer planned outages in the log."
        return [*self.misses, *[thin] * bool(self.thin)]

    def findings(self, system: System) -> Iterator[Finding]:
        for note in self.misses:
            yield Finding("warning", "maintenance_misses_load", f"{note} Give outages for the load's own dates.")
        if self.thin:
            message = (
                f"The maintenance schedule gives {listed(self.thin)} under half of the planned days that the "
                "log shows, and replaces those, which lowers the risk. List every outage that these units will have."
            )
            yield Finding("warning", "maintenance_thin", message)
        logged = dict.fromkeys(outage.unit for scenario in system.scenarios for outage in scenario.maintenance)
        if self.units and logged:
            message = (
                f"The maintenance schedule does not name {listed(logged)}, whose planned outages are therefore taken "
                "from the log. For a unit that will have none, give its next outage, though it lies beyond the load."
            )
            yield Finding("info", "maintenance_partly_logged", message)


def given_schedule(
    tables: Mapping[str, pd.DataFrame],
    fleet: Fleet,
    load: LoadSeries,
    stores: Iterable[str],
    to_be_placed: Iterable[str],
) -> Schedule:
    """The outages of the units and stores that are counted. One that misses the load altogether replaces nothing."""
    uncounted = set(tables["unit_rates"]["unit"]) - {*fleet.table["unit"], *stores}
    outages = [
        PlannedOutage(unit, start, end)
        for name in ("maintenance", "maintenance_plan")
        if name in tables
        for unit, start, end in tables[name][["unit", "start", "end"]].itertuples(index=False)
        if unit not in uncounted
    ]
    placed = set(to_be_placed)
    named = {outage.unit for outage in outages} | placed
    if placed or not outages:
        return Schedule(outages, named)
    starts, ends = (np.array([getattr(each, key) for each in outages], "datetime64[D]") for key in ("start", "end"))
    days = load.dates
    spans = f"The maintenance runs from {starts.min()} to {ends.max()}, and the load from {days[0]} to {days[-1]}"
    on_load = days.searchsorted(ends, side="right") - days.searchsorted(starts)
    if not on_load.any():
        return Schedule((), placed, [f"{spans}: no outage falls on a day of the load, so the schedule is not used."])
    before, after = int((days < starts.min()).sum()), int((days > ends.max()).sum())
    if before + after >= _MOST_BARE_DAYS:
        bare = counted(before + after, "day")
        return Schedule(outages, named, [f"{spans}: its units have no planned outage on the {bare} outside it."])
    listed_days = pd.Series(on_load).groupby([outage.unit for outage in outages]).sum()
    logged_days = _logged_days(fleet, load).reindex(listed_days.index, fill_value=0)
    thin = (2 * listed_days < logged_days) & (logged_days - listed_days >= _LEAST_DAYS_DROPPED)
    return Schedule(outages, named, thin=listed_days.index[thin].tolist())


def _logged_days(fleet: Fleet, load: LoadSeries) -> pd.Series:
    """Each unit's days of planned outage within the load, as a mean over the logged years."""
    if "logged_outages" not in fleet.tables:
        return pd.Series(dtype=float)
    rows = fleet.tables["logged_outages"]
    weight = rows["year"].map(fleet.tables["logged_years"].set_index("year")["weight"])
    days = np.zeros(len(rows))
    for year, own in rows.groupby("year").indices.items():
        dates = np.sort(in_year(load.dates, year))
        first, stop = (dates.searchsorted(rows[key].to_numpy()[own]) for key in ("start", "end"))
        days[own] = stop - first
    return (weight * days).groupby(rows["unit"].astype("str")).sum()
