"""What a system must satisfy before any model takes it."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.common.phrases import counted, listed, nearest
from firmwatt.pipelines.models.system.load_series import LoadSeries
from firmwatt.schemas.errors import InputError

if TYPE_CHECKING:
    from firmwatt.pipelines.models.system.system import Scenario, System


def as_date(day: Any, whose: str) -> date:
    try:
        return day.date() if isinstance(day, datetime) and day == day else date.fromisoformat(str(day)[:10])
    except ValueError:
        raise InputError(f"{whose} = {day!r}, which is no date. Write it as 2025-03-01.") from None


def check(system: "System") -> None:
    if not isinstance(system.load, LoadSeries):
        raise InputError("The load must be a LoadSeries: wrap the MW in LoadSeries(load_mw, time).")
    units, stores = {unit.name for unit in system.units}, {store.name for store in system.stores}
    if both := sorted(units & stores - {""}):
        raise InputError(f"{listed(both)} is the name of a unit and of a store. Give each a name of its own.")
    if system.water:
        system.water.limits(system.units, system.load)
    if system.reservoir:
        _known("The reservoir", system.reservoir.units, units)
    parts: list[System | Scenario] = [system, *system.scenarios]
    for part in parts:
        _known("The maintenance", {outage.unit for outage in part.maintenance}, units | stores)
        _profiles(part.profiles, system, units)
    for key in ("monthly_factors", "derated_factors"):
        _known(key, getattr(system, key), units)
        for name, factors in getattr(system, key).items():
            if factors.shape != (12,) or not (np.isfinite(factors) & (factors >= 0)).all():
                raise InputError(f"{key} of {name} needs twelve numbers, zero or more, from January on.")
    weights = [scenario.weight for scenario in system.scenarios]
    if weights and not (min(weights) >= 0 and 0 < sum(weights) < np.inf):
        raise InputError("The scenarios' weights must be finite, zero or more, and not all zero.")
    _areas(system)


def _known(who: str, names: Iterable[str], known: Collection[str], what: str = "unit") -> None:
    if unknown := sorted(name for name in names if name not in known):
        choices = sorted(filter(None, known))
        hint = f' Did you mean "{nearest(str(unknown[0]), choices)}"?' if choices else ""
        raise InputError(f"{who} names {listed(unknown)}, but the system has no such {what}.{hint}")


def _profiles(profiles: Mapping[str, Floats], system: "System", units: Collection[str]) -> None:
    _known("A profile", profiles, units)
    if system.water and (both := sorted(set(profiles) & set(system.water.units))):
        raise InputError(f"Both a profile and the inflow say what {listed(both)} can give. Keep one of them.")
    for name, values in profiles.items():
        if (_series(f"The profile of {name}", values, system.load) < 0).any():
            raise InputError(f"The profile of {name} goes below 0 MW. Count what the unit draws as load.")


def _series(whose: str, values: Floats, load: LoadSeries) -> Floats:
    values = np.asarray(values, dtype=float)
    if values.shape != load.load_mw.shape:
        raise InputError(
            f"{whose} has {counted(values.size, 'value')}, and the load {len(load.load_mw):,}. Give one for each row "
            "of the load."
        )
    if not (known := np.isfinite(values)).all():
        raise InputError(
            f"{whose} has no value in {counted(int((~known).sum()), 'row')} of the load, the first at "
            f"{str(load.time[known.argmin()]).replace('T', ' ')[:16]}. Fill them, or leave those rows out of the load."
        )
    return values


def _areas(system: "System") -> None:
    if not system.areas:
        if system.ties:
            raise InputError("The system has ties, but no load by area. Give each area's load.")
        return
    total = sum(_series(f"The load of area {name}", mw, system.load) for name, mw in system.areas.items())
    if not np.allclose(total, system.load.load_mw, rtol=1e-6, atol=1e-6):
        raise InputError("The areas' loads do not add up to the system's load. Give their sum as the load.")
    placed = [(part.name, part.area) for parts in (system.units, system.stores) for part in parts]
    if len(system.areas) > 1 and (nowhere := [name or "a unit with no name" for name, area in placed if not area]):
        raise InputError(f"No area is given for {listed(nowhere)}. Choose among {listed(system.areas)}.")
    _known("A unit or store", {area for _, area in placed if area}, system.areas, "area")
    _known("A tie", {area for tie in system.ties for area in (tie.from_area, tie.to_area)}, system.areas, "area")
