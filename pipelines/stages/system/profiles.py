"""Given profiles, set on the rows of the load."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints, run_starts
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.models.system import LoadSeries
from firmwatt.pipelines.stages.system.fleet import Fleet
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import WEATHER_KINDS


def given_profiles(tables: Mapping[str, pd.DataFrame], fleet: Fleet, load: LoadSeries) -> dict[str, Floats]:
    """Each counted unit's MW at the load's own times, so that load and weather of one hour stay together."""
    if "profiles" not in tables:
        return {}
    table, counted_units = tables["profiles"], set(fleet.table["unit"])
    times, available_mw = table["time"].to_numpy().astype("datetime64[s]"), table["available_mw"].to_numpy()
    profiles, lacking = {}, {}
    for name, rows in table.groupby("unit", observed=True, sort=False).indices.items():
        if name in counted_units:
            rows = rows[np.argsort(times[rows], kind="stable")]
            places = _places(name, times[rows], load)
            profiles[name] = available_mw[rows[places]]
            if (places < 0).any() and (missing := (places < 0) & _in_service(fleet, name, load)).any():
                lacking[name] = missing, times[rows[[0, -1]]]
            profiles[name][places < 0] = 0
    if lacking:
        name, (missing, (first, last)) = next(iter(lacking.items()))
        raise InputError(
            f"[profiles] does not cover the load for {listed(lacking)}. {name} has values from {_shown(first)} to "
            f"{_shown(last)}, and none for {counted(int(missing.sum()), 'hour' if load.hourly else 'day')} of the "
            f"load, the first at {_shown(load.time[missing.argmax()])}. Give profiles and load for the same times."
        )
    return profiles


def flat_days(profiles: Mapping[str, Floats], fleet: Fleet, load: LoadSeries) -> list[str]:
    """A note on wind and sun whose profiles hold one value all day, as daily means do."""
    weather = fleet.table["unit"][fleet.table["kind"].isin(WEATHER_KINDS)]
    within = ~run_starts(load.day)[1:]
    flat = [
        name
        for name in weather
        if name in profiles and profiles[name].any() and not np.diff(profiles[name])[within].any()
    ]
    if not (flat and within.any()):
        return []
    return [f"The profile of {listed(flat)} is the same in all hours of a day, so the risk is likely too low."]


def _places(name: str, times: NDArray[np.datetime64], load: LoadSeries) -> Ints:
    """The profile's row for each of the load's, or -1. A day's value holds for all its hours."""
    daily = (times == times.astype("datetime64[D]")).all()
    if not (daily or load.hourly):
        raise InputError(
            f"[profiles] gives {name} by the hour, but the load is daily peaks, whose hours are not known. Give hourly "
            "load, or for each day the MW that the unit has at the peak."
        )
    step = "datetime64[D]" if daily else "datetime64[h]"
    times, wanted = times.astype(step), load.time.astype(step)
    first, end = times.searchsorted(wanted), times.searchsorted(wanted, side="right")
    repeated = ~run_starts(wanted)  # the hour that the clocks go back takes its own value, where there is one
    return np.where(end > first, np.where(repeated, end - 1, first), -1)


def _in_service(fleet: Fleet, name: str, load: LoadSeries) -> NDArray[np.bool_]:
    """The rows on which the unit is built and not retired, which are all that its profile must cover."""
    row = fleet.table[fleet.table["unit"] == name]
    built, retired = (row[key].to_numpy().astype("datetime64[s]")[0] for key in ("commissioned", "retired"))
    return ~((load.time < built) | (load.time >= retired))


def _shown(time: np.datetime64) -> str:
    return str(time).replace("T", " ")[:16]
