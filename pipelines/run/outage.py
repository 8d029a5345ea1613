"""Can this unit go out, and when? Answered from the last published run, which it leaves as it is."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from firmwatt.pipelines.common.phrases import counted, listed, nearest
from firmwatt.pipelines.common.process_settings import single_threaded_blas
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.pipelines.models.planning import Request, one_bus_note, rules_of, window_sums
from firmwatt.pipelines.models.system import System, as_date
from firmwatt.pipelines.publish.folder import OutputFolder
from firmwatt.pipelines.publish.manifest import read_manifest
from firmwatt.pipelines.publish.run_folder import read_tables
from firmwatt.pipelines.run.outage_answer import OutageAnswer
from firmwatt.pipelines.stages.forecast.calendar import Dates, unknown_units
from firmwatt.pipelines.stages.forecast.outage_risk import OutageRisk, outage_risk
from firmwatt.pipelines.stages.planning.requests import listed_requests
from firmwatt.pipelines.study.study_file import build_study, study_path
from firmwatt.schemas.errors import InputError, Lacks
from firmwatt.schemas.manifest import MANIFEST, Manifest
from firmwatt.schemas.study import Study

_YEAR_DAYS = 365
_BEST, _LIKELY, _WORTH_SAYING = 3, 0.5, 0.05
_UNUSED_TABLES = {"unit_days", "spells", "forecast", "indices", "loss_series", "copt", "interval_probabilities"}


def assess_outage(
    study: str | Path, unit: str, days: int, start: date | str | None = None, *, out: str | Path | None = None
) -> OutageAnswer:
    """What an outage of so many days adds to the risk, and its best starts within a year.

    `study` is a study or its output folder, and `out` that folder if it isn't beside the study. Without `start` the
    answer is for the best one. Outside the outage's own days the risk is taken to stay as it is.
    """
    if not (1 <= days <= _YEAR_DAYS + 1 and days % 1 == 0):
        raise InputError(f"An outage of {days} days can't be assessed. Give a whole number from 1 to {_YEAR_DAYS + 1}.")
    days, first = int(days), None if start is None else as_date(start, "The outage has start")
    manifest, settings, tables = _last_run(study, out)
    name = _unit_name(unit, tables)
    try:
        with single_threaded_blas():
            risk = outage_risk(tables, settings, name, _horizon(tables, days, first))
    except Lacks as lacks:
        raise InputError(f"The risk of an outage needs {lacks}.") from None
    system, limit = risk.system, settings.forecast.limit(settings.adequacy)
    sizes = {part.name: part.capacity_mw for parts in (system.units, system.stores) for part in parts}
    if name not in sizes:
        raise InputError(
            f"Run {manifest.run} leaves {name} out of the risk, so its outage adds none. See its findings."
        )

    daily = risk.days.assign(
        added_risk=risk.days["risk"] - risk.days["risk_before"], over_limit=risk.days["risk"] > limit
    )
    starts = _starts(daily, days).assign(clashes_with=_clashes(risk, tables, settings, name, days))
    starts = starts.dropna(subset="added_lole_days")
    best = _best(starts, days)
    asked = starts[starts["start"].isin([pd.Timestamp(first)] if first else best["start"][:1])]
    if asked.empty:
        raise InputError(_why_not(daily, starts, name, days, first))
    during = daily[daily["date"].between(asked["start"].iloc[0], asked["end"].iloc[0])].reset_index(drop=True)
    return OutageAnswer(
        run=manifest.run,
        unit=name,
        capacity_mw=float(sizes[name]),
        risk_limit=limit,
        daily=during,
        clashes_with=asked["clashes_with"].iloc[0],
        best_starts=best,
        starts=starts.reset_index(drop=True),
        notes=list(_notes(risk, tables, name, pd.concat([asked, best]))),
    )


def _last_run(study: str | Path, out: str | Path | None) -> tuple[Manifest, Study, dict[str, pd.DataFrame]]:
    if out is None:
        out = study if OutputFolder(Path(study)).kept_runs() else study_path(study).parent / "out"
    folder = OutputFolder(Path(out))
    if not folder.kept_runs() and not (folder.latest / MANIFEST).is_file():
        raise InputError(f"{folder.root} holds no run. Run the study first, or name its output folder with --out.")
    run = folder.find_run()
    manifest = read_manifest(run)
    tables = read_tables(run, manifest.tables.keys() - _UNUSED_TABLES)
    if "unit_rates" not in tables:
        raise InputError("The risk of an outage needs a unit table ([units]) with capacities.")
    if "risk_outage_rate" not in tables["unit_rates"]:
        raise InputError(
            f"Run {manifest.run} is from an earlier firmwatt, and lacks what this needs. Run the study again."
        )
    return manifest, build_study(manifest.study, None, MANIFEST), tables


def _unit_name(given: str, tables: Mapping[str, pd.DataFrame]) -> str:
    names = tables["unit_rates"]["unit"].astype("str").tolist()
    if same := [name for name in names if name_key(name) == name_key(given)]:
        return same[0]
    raise InputError(f'The study has no unit {given!r}. The nearest name is "{nearest(given, names)}".')


def _horizon(tables: Mapping[str, pd.DataFrame], days: int, start: date | None) -> Dates:
    """A year of starts: from the day after the log, or else the load's first; or around a start that lies beyond."""
    if "fleet_forecast" in tables:
        first = tables["fleet_forecast"]["date"].iloc[0].date()
        last = first + timedelta(_YEAR_DAYS + days - 2)
        if start and start < first:
            raise InputError(
                f"The log runs to {first - timedelta(1)}, so an outage can start on {first} at the soonest."
            )
    elif "load" in tables:
        first, last = tables["load"]["time"].iloc[[0, -1]].dt.date
        last = min(last, first + timedelta(_YEAR_DAYS + days - 2))
    else:
        raise Lacks("a load series ([load])")
    if start and not date(1900, 1, 1) <= start <= date(2200, 1, 1):
        raise InputError(f"The outage starts on {start}. Is the year mistyped?")
    if start and not first <= start <= last - timedelta(days - 1):
        half = timedelta(_YEAR_DAYS // 2)
        first, last = start - half if start < first else max(first, start - half), start + half + timedelta(days - 1)
    return np.arange(first, max(last + timedelta(1), first + timedelta(days)), dtype="M8[D]")


def _starts(daily: pd.DataFrame, days: int) -> pd.DataFrame:
    def runs(name: str) -> np.ndarray:
        return sliding_window_view(daily[name].to_numpy(), days)

    return pd.DataFrame(
        {
            "start": runs("date")[:, 0],
            "end": runs("date")[:, -1],
            "added_lole_days": runs("added_risk").sum(axis=1),
            "worst_day_risk": runs("risk").max(axis=1),
            "within_limit": ~runs("over_limit").any(axis=1),
        }
    )


def _clashes(risk: OutageRisk, tables: Mapping[str, pd.DataFrame], study: Study, unit: str, days: int) -> list[str]:
    """For each start, the limits on its unit, its groups and the crews that the outages already planned have filled."""
    system = risk.system
    request = Request(unit, days, *system.load.dates[[0, -1]].tolist())
    crews = study.maintenance.crews if study.maintenance else None
    rules = rules_of([request], system.load.dates, crews, listed_requests(tables), system.maintenance)
    full = np.array([window_sums(room < 1, days) > 0 for room in rules.room])
    return [listed(np.array(rules.limit_names)[each]) for each in full.T]


def _best(starts: pd.DataFrame, days: int) -> pd.DataFrame:
    """By the risk that they add, with no two that overlap, and those within the limit first.

    An outage adds little to a day that is lost anyway, so starts with a day on which a shortfall is likely come last.
    """
    free = starts[starts["clashes_with"] == ""]
    rounded = free["added_lole_days"].map(lambda value: float(f"{value:.9g}"))
    left = free.iloc[np.lexsort((rounded, free["worst_day_risk"] > _LIKELY, ~free["within_limit"]))]
    chosen: list[int] = []
    while len(left) and len(chosen) < _BEST:
        chosen.append(left.index[0])
        left = left[np.abs(left.index - chosen[-1]) >= days]
    return free.loc[chosen].drop(columns="clashes_with").reset_index(drop=True)


def _why_not(daily: pd.DataFrame, starts: pd.DataFrame, unit: str, days: int, start: date | None) -> str:
    if len(starts) and not start:
        return f"Every start for {unit} clashes with what is planned: {listed(starts['clashes_with'].unique(), 2)}."
    lacking = daily["date"][daily["risk"].isna() & (daily["date"] >= pd.Timestamp(start or daily["date"].iloc[0]))]
    return (
        f"This needs a load for {counted(days, 'day')} {f'from {start}' if start else 'in a row'}. There is none for "
        f"{lacking.iloc[0]:%Y-%m-%d}, nor for that time of another year. Give [load], or load_mw in [forecast]."
    )


def _notes(risk: OutageRisk, tables: Mapping[str, pd.DataFrame], unit: str, shown: pd.DataFrame) -> Iterator[str]:
    days, forecast = risk.days, tables["fleet_forecast"]["date"] if "unit_outlook" in tables else None
    if forecast is None:
        yield "With no forecast from a log, every day has the long-run rates."
    else:
        today, last = forecast.iloc[0] - timedelta(1), forecast.iloc[-1]
        yield f"Units start from their state on {today:%Y-%m-%d}; after {last:%Y-%m-%d} the long-run model takes over."
    used = days[np.any([days["date"].between(*row) for row in shown[["start", "end"]].itertuples(index=False)], axis=0)]
    if (rows := tables.get("lingering")) is not None:
        notable = rows["still_out_probability"] + rows["still_derated_probability"] >= _WORTH_SAYING
        if len(names := rows["unit"][notable & rows["date"].isin(used["date"])].unique()):
            yield f"It allows for today's outage or derating of {listed(names, 4)}, which may outlast the forecast."
    yield from _out_anyway(risk.system, tables, unit, used["date"])
    if len(borrowed := used["load_date"][used["load_date"] != used["date"]]):
        yield f"Days that the load lacks take the like day of {listed(sorted(set(borrowed.dt.year)))}, with no growth."
    if untried := int(days["risk"].isna().sum()):
        yield f"{untried} of the {len(days)} days looked at have no load, even in another year, and were not tried."
    if dark := [name for name, lacking in risk.on_days.no_weather.items() if used["date"].isin(lacking).any()]:
        yield f"Where [profiles] has nothing for the time of year, 0 MW is counted for {listed(dark)}."
    rates = tables["unit_rates"]
    if len(untold := rates["unit"][unknown_units(rates) | (rates["capacity_mw"].isna() & rates["left_out"].isna())]):
        yield f"The risk is overstated: it leaves out {listed(untold)}, for want of a capacity or an outage rate."
    yield from filter(None, [one_bus_note(risk.system), *risk.on_days.assembly.fleet.notes])


def _out_anyway(system: System, tables: Mapping[str, pd.DataFrame], unit: str, shown: pd.Series) -> Iterator[str]:
    """Why the outage may add less than the unit's size suggests."""
    if (outlook := tables.get("unit_outlook")) is not None:
        chances = outlook["out_probability"][(outlook["unit"] == unit) & outlook["date"].isin(shown)]
        if (chances > _LIKELY).any():
            yield f"{unit} is likely to be out anyway on some of these days, so the outage adds less there."
    dated = tables["unit_rates"][tables["unit_rates"]["unit"] == unit].iloc[0]
    if (shown >= dated["retired"]).any():
        yield f"{unit} retires on {dated['retired']:%Y-%m-%d}, and counts as out from then on."
    if (shown < dated["commissioned"]).any():
        yield f"{unit} is commissioned on {dated['commissioned']:%Y-%m-%d}, and counts as out until then."
    logged = [each for scenario in system.scenarios for each in scenario.maintenance if each.unit == unit]
    if logged:
        meet = any(shown.dt.date.between(each.start, each.end).any() for each in logged)
        less = ", so this one adds less where they meet" * meet
        yield (
            f"{unit} is also taken to have the planned outages of its log{less}. Once [maintenance] names it, only "
            "those listed there count."
        )
