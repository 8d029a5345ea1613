"""Reads a PRAS system, an HDF5 file, into hourly arrays of MW and MWh."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.common.phrases import listed
from firmwatt.schemas.errors import InputError

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MW = {"kW": 1e-3, "MW": 1.0, "GW": 1e3, "TW": 1e6}
_SECONDS = {"sec": 1, "min": 60, "h": 3600, "d": 86_400}
_MOST_HOURS = 2_000_000
_FAILING = ("failureprobability", "repairprobability")
_STORING = ("chargecapacity", "dischargecapacity", "energycapacity", "chargeefficiency", "dischargeefficiency")
_PLACED, _JOINING = ("name", "category", "region"), ("region_from", "region_to")
_LIMITS = ("forwardcapacity", "backwardcapacity")
_NEEDED = {
    "regions": (("name",), ("load",)),
    "generators": (_PLACED, ("capacity", *_FAILING)),
    "storages": (_PLACED, (*_STORING, "carryoverefficiency", *_FAILING)),
    "generatorstorages": (
        _PLACED,
        (*_STORING, "carryoverefficiency", "inflow", "gridinjectioncapacity", "gridwithdrawalcapacity", *_FAILING),
    ),
    "demandresponses": (_PLACED, ("borrowcapacity", "paybackcapacity", "energycapacity", *_FAILING)),
    "interfaces": (_JOINING, _LIMITS),
    "lines": (("name", *_JOINING), (*_LIMITS, *_FAILING)),
}


@dataclass(frozen=True, eq=False)
class Asset:
    """One entry of a group: the words of its `_core` row, and each property by hour."""

    words: Mapping[str, str]
    series: Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class SystemFile:
    """Probabilities stay those of one step of `step_hours`. `unread` is whatever else the file holds."""

    time: NDArray[np.datetime64]
    step_hours: float
    groups: Mapping[str, list[Asset]]
    unread: list[str]


def is_pras(path: Path) -> bool:
    """By its name, or as any HDF5 file."""
    if path.suffix.lower() == ".pras":
        return True
    try:
        with path.open("rb") as file:
            return file.read(len(_SIGNATURE)) == _SIGNATURE
    except OSError:
        return False


def read_system(path: Path) -> SystemFile:
    try:
        import h5py
    except ImportError:
        way_out = 'In the firmwatt checkout, pip install ".[pras]"'
        raise InputError(f"{path}: reading a PRAS file needs h5py. {way_out}.") from None
    try:
        with h5py.File(path, "r") as file:
            return _read(file)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{path} can't be read as a PRAS system: {error}") from None


def _read(file: Any) -> SystemFile:
    if "pras_dataversion" not in file.attrs or "regions" not in file:
        raise InputError("this HDF5 file is no PRAS system, since it lacks pras_dataversion or regions.")
    steps, length = (int(np.asarray(file.attrs[key]).item()) for key in ("timestep_count", "timestep_length"))
    seconds = length * _unit(file, "timestep_unit", _SECONDS)
    if seconds < 1 or steps < 1 or (3600 % seconds and seconds % 3600) or steps * seconds % 3600:
        raise InputError(f"its {steps:,} steps of {seconds:,.0f} seconds do not make whole hours.")
    if (hours := int(steps * seconds // 3600)) > _MOST_HOURS:
        raise InputError(f"it runs for {hours:,} hours. Check its timestep_length and timestep_unit.")
    mw, mwh = _unit(file, "power_unit", _MW), _unit(file, "energy_unit", {f"{k}h": v for k, v in _MW.items()})
    start = datetime.fromisoformat(_text(file.attrs["start_timestamp"])).replace(tzinfo=None)

    def hourly(group: str, key: str, count: int) -> Floats:
        if key not in file[group] or file[group][key].shape != (steps, count):
            raise InputError(f"{group}/{key} must be there, with {steps:,} steps of {count:,} values.")
        values, share = np.asarray(file[group][key], dtype=float), key.endswith(("probability", "efficiency"))
        if not (np.isfinite(values) & (values >= 0) & (values <= (1 if share else np.inf))).all():
            raise InputError(f"{group}/{key} must hold numbers {'from 0 to 1' if share else 'of zero or more'}.")
        values *= 1 if share else mwh if key == "energycapacity" else mw
        if seconds < 3600:
            return values.reshape(hours, -1, count).mean(axis=1)
        return values.repeat(int(seconds // 3600), axis=0)

    groups, unread = {}, [name for name in file if name not in _NEEDED]
    for group, (fields, keys) in _NEEDED.items():
        core = file[group]["_core"][()] if group in file else ()
        series = {key: hourly(group, key, len(core)) for key in keys} if len(core) else {}
        groups[group] = [
            Asset({field: _text(row[field]) for field in fields}, {key: its[:, place] for key, its in series.items()})
            for place, row in enumerate(core)
        ]
        unread += [f"{group}/{key}" for key in (file[group] if series else ()) if key not in ("_core", *keys)]
    _check_regions(groups)
    return SystemFile(np.datetime64(start, "m") + 60 * np.arange(hours), seconds / 3600, groups, unread)


def _check_regions(groups: Mapping[str, list[Asset]]) -> None:
    regions = [region.words["name"] for region in groups["regions"]]
    if not regions or len(set(regions) - {""}) < len(regions):
        raise InputError("it needs one or more regions, each with a name of its own.")
    for group, assets in groups.items():
        named = {word for asset in assets for field, word in asset.words.items() if field.startswith("region")}
        if unknown := sorted(named - set(regions)):
            raise InputError(f"its {group} name the region {listed(unknown)}, which is not among {listed(regions)}.")


def _unit(file: Any, key: str, known: Mapping[str, float]) -> float:
    if (unit := _text(file.attrs[key])) not in known:
        raise InputError(f"its {key} is {unit!r}, and not one of {listed(known)}.")
    return known[unit]


def _text(value: Any) -> str:
    """On one line, and without padding."""
    value = np.asarray(value).item()
    text = value.partition(b"\0")[0].decode(errors="replace") if isinstance(value, bytes) else str(value)
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
