"""Lays a PRAS system's assets out as units, profiles, loads and ties."""

from collections import defaultdict
from typing import Any

import numpy as np

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.ingest.pras.system_file import Asset, SystemFile
from firmwatt.pipelines.ingest.tables.units import kind_named

Row = dict[str, Any]


class PlainTables:
    """What a study's tables can't hold as it stands goes behind a tie, in an area of its own that has no load."""

    def __init__(self, file: SystemFile) -> None:
        self.units: list[Row] = []
        self.ties: list[Row] = []
        self.profiles: dict[str, Floats] = {}
        self.loads = {region.words["name"]: region.series["load"] for region in file.groups["regions"]}
        self._file = file
        self._notes: dict[str, list[str]] = defaultdict(list)
        self._taken = {"unit": {"time"}, "tie": set(), "area": {name.casefold() for name in self.loads}}
        for asset in file.groups["generators"]:
            self._generator(asset, asset.series["capacity"], asset.words["region"], self._outages(asset))
        for asset in file.groups["storages"]:
            powers = asset.series["dischargecapacity"], asset.series["chargecapacity"]
            self._store(asset, *powers, asset.words["region"], self._outages(asset))
        for asset in file.groups["generatorstorages"]:
            self._generator_storage(asset)
        for asset in file.groups["demandresponses"]:
            self._demand_response(asset)
        self._lines()

    @property
    def notes(self) -> list[str]:
        """Each way in which the tables differ from the file, with all that it concerns."""
        return [text.format(listed(dict.fromkeys(names), most=20)) for text, names in self._notes.items()]

    def _generator(self, asset: Asset, mw: Floats, area: str, outages: Row, suffix: str = "") -> None:
        if not mw.any():
            self._notes["Left out for having no capacity: {}."].append(asset.words["name"])
            return
        name, kind = self._free("unit", asset.words["name"] + suffix), kind_named(asset.words["category"])
        kind = kind if kind in ("hydro", "wind", "solar") else "thermal"
        self.units.append({"unit": name, "area": area, "kind": kind, "capacity_mw": mw.max(), **outages})
        if np.ptp(mw) or kind in ("wind", "solar"):
            self.profiles[name] = mw

    def _store(self, asset: Asset, discharge_mw: Floats, charge_mw: Floats, area: str, outages: Row) -> None:
        """PRAS counts what a store holds before the loss in discharging, and starts it empty."""
        series, name = asset.series, asset.words["name"]
        sizes = {
            "capacity_mw": discharge_mw,
            "charge_mw": charge_mw,
            "storage_mwh": series["energycapacity"] * series["dischargeefficiency"],
            "efficiency": series["chargeefficiency"] * series["dischargeefficiency"],
        }
        if (series["carryoverefficiency"] < 1).any():
            self._notes["The energy that {} loses while idle is left out, which understates the risk."].append(name)
        self._add_store(name, area, sizes, {"initial_pct": 0, **outages})

    def _add_store(self, name: str, area: str, sizes: dict[str, Floats], rest: Row) -> None:
        if not all(sizes[key].any() for key in ("capacity_mw", "storage_mwh", "efficiency")):
            self._notes["Left out for having no capacity: {}."].append(name)
            return
        levels = {key: self._level(name, values, "size or efficiency") for key, values in sizes.items()}
        self.units.append({"unit": self._free("unit", name), "area": area, "kind": "storage", **levels, **rest})

    def _generator_storage(self, asset: Asset) -> None:
        series, name, region = asset.series, asset.words["name"], asset.words["region"]
        inflow, out_mw, in_mw = (series[key] for key in ("inflow", "gridinjectioncapacity", "gridwithdrawalcapacity"))
        discharge, charge = series["dischargecapacity"], series["chargecapacity"]
        if not (charge.any() and discharge.any() and series["energycapacity"].any()):
            self._notes[
                "The store of {} can never be charged, so that plant is a unit whose profile is its inflow."
            ].append(name)
            self._generator(asset, np.minimum(inflow, out_mw), region, self._outages(asset))
        elif not inflow.any():
            self._store(asset, np.minimum(discharge, out_mw), np.minimum(charge, in_mw), region, self._outages(asset))
        else:
            note = "{} stores an inflow, so it is a unit and a store in an area of its own, whose tie has its outages."
            self._notes[note].append(name)
            area, never = self._empty_area(name), {"forced_outage_rate": 0}
            self._generator(asset, inflow, area, never, " inflow")
            self._store(asset, discharge, charge, area, never)
            self._tie(name, (area, region), (out_mw, in_mw), self._outages(asset))

    def _demand_response(self, asset: Asset) -> None:
        series, name = asset.series, asset.words["name"]
        note = "Demand response {} is a store that starts full, with no losses, interest or deadline for paying back."
        self._notes[note].append(name)
        sizes = {
            "capacity_mw": series["borrowcapacity"],
            "charge_mw": series["paybackcapacity"],
            "storage_mwh": series["energycapacity"],
            "efficiency": np.ones(1),
        }
        self._add_store(name, asset.words["region"], sizes, {"initial_pct": 100, **self._outages(asset)})

    def _lines(self) -> None:
        """An interface that carries less than its lines could is a tie in series with them."""
        between, groups = defaultdict(list), self._file.groups
        for line in groups["lines"]:
            between[frozenset(_ends(line))].append(line)
        interfaces = {frozenset(_ends(interface)): interface for interface in groups["interfaces"]}
        for pair, lines in between.items():
            via, interface = {}, interfaces.get(pair)
            if interface is not None:
                start, end = _ends(interface)
                together = sum(_limits(line)[:: 1 if _ends(line)[0] == start else -1] for line in lines)
                if (_limits(interface) < together).any():
                    name = f"{start}-{end} interface"
                    self._notes["The {} limits its lines, so it is a tie from an area of its own."].append(name)
                    via[end] = self._empty_area(name)
                    self._tie(
                        name, (via[end], end), np.minimum(_limits(interface), together), {"forced_outage_rate": 0}
                    )
            for line in lines:
                ends = [via.get(region, region) for region in _ends(line)]
                self._tie(line.words["name"], ends, _limits(line), self._outages(line))

    def _tie(self, name: str, ends: Any, limits_mw: Any, outages: Row) -> None:
        forward, back = (self._level(name, mw, "limit") for mw in limits_mw)
        row = {"from_area": ends[0], "to_area": ends[1], "capacity_mw": forward, "reverse_mw": back}
        self.ties.append({"tie": self._free("tie", name), **row, **outages})

    def _outages(self, asset: Asset) -> Row:
        """The same share of time out, and the same mean length of an outage."""
        failure, repair = asset.series["failureprobability"], asset.series["repairprobability"]
        if not failure.any():
            return {"forced_outage_rate": 0}
        name = asset.words["name"]
        fails, repairs = (self._level(name, chance, "outage rates") for chance in (failure, repair))
        hours = {"mttr_hours": self._file.step_hours / repairs} if repairs else {}
        return {"forced_outage_rate": fails / (fails + repairs), **hours}

    def _level(self, name: str, values: Floats, what: str) -> float:
        if not np.ptp(values):
            return float(values[0])
        self._notes[f"A mean stands in for the changing {what} of {{}}."].append(name)
        return float(values.mean())

    def _empty_area(self, name: str) -> str:
        area = self._free("area", name)
        self.loads[area] = np.zeros(len(self._file.time))
        return area

    def _free(self, sort: str, name: str) -> str:
        """PRAS lets a generator and a store share a name, and tells apart names that differ only in case."""
        free, number = name or sort, 1
        while free.casefold() in self._taken[sort]:
            number += 1
            free = f"{name or sort} ({number})"
        if free != name:
            self._notes["Renamed, since each needs a name of its own: {}."].append(free)
        self._taken[sort].add(free.casefold())
        return free


def _ends(link: Asset) -> tuple[str, str]:
    return link.words["region_from"], link.words["region_to"]


def _limits(link: Asset) -> Floats:
    return np.array([link.series["forwardcapacity"], link.series["backwardcapacity"]])
