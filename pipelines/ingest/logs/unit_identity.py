"""Gives each row of a log its unit, and each unit its plant and capacity."""

import difflib
import re
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import codes_of, labels
from firmwatt.pipelines.ingest.logs.log import LogRows, UnitRows, step
from firmwatt.pipelines.ingest.logs.unit_facts import with_logged_facts
from firmwatt.pipelines.ingest.rows import check_unit_count
from firmwatt.pipelines.ingest.values.headers import header_key
from firmwatt.pipelines.ingest.values.spellings import name_key, unify_names
from firmwatt.pipelines.ingest.values.totals import total_of
from firmwatt.pipelines.study.toml_text import toml_value
from firmwatt.schemas.errors import InputError

_ENDINGS = re.compile(r"(\.(csv|tsv|txt|dat|psv|xlsx?|xlsm|ods|parquet|gz|zip))+$", re.I)
_PERIOD = re.compile(r"(^|[-_ .]+)(19|20)\d\d([-_.]?\d\d){0,2}$")
_IN_MW = ("energy_mwh", "output_mw", "derated_mw")
_ADD = "Add it to the unit table, or give its name there under [logs.rename]."
_MOST_LIKENED = 50  # each is compared with every name in the table


@step(needs="file line time", adds="unit", drops="plant fuel")
def identify_units(rows: LogRows, unit_table: pd.DataFrame | None) -> UnitRows:
    """Leaves `unit` with one spelling a unit, and only the units to take.

    `taken` marks the units that the log covers: in an outage list, those with no outage too.
    """
    table = pd.DataFrame({"unit": [], "listed_as": []}, dtype="str") if unit_table is None else unit_table
    table = table.reindex(columns=["unit", "listed_as", "plant", "capacity_mw", "commissioned", "retired"])
    table = table.astype({"unit": "str", "listed_as": "str", "plant": "str", "capacity_mw": "float64"})
    known = {name_key(name) for name in (*table["unit"], *rows.settings.units, *rows.settings.rename)}
    rows = _name_by_file(rows, known)
    rows = rows.require("unit")
    rows = rows.not_empty()
    check_unit_count(len(rows["unit"].cat.categories), rows.files[0].name)
    if "plant" in rows:
        rows = _part_namesakes(rows, known)
    rows = _unify(rows, table)
    logged = list(rows["unit"].cat.categories)
    if rows.settings.layout == "outages":
        rows = _add_units_without_outages(rows, table)
    units = pd.DataFrame({"unit": rows["unit"].cat.categories}).merge(table, "left", "unit")
    rows, units = with_logged_facts(rows, units, table)
    rows, units["taken"] = _chosen(rows, units, table)
    _refuse_counted(rows, units, table)
    advice = None if unit_table is None else _advice_on_unknown(units, table)
    rows, unmeasurable = _unmeasurable(rows, units, advice)
    units["taken"] &= ~unmeasurable
    if not units["taken"].all():
        rows = rows.keep(units["taken"].to_numpy()[codes_of(rows["unit"])])
    if rows.frame.empty:
        raise InputError(f"[logs] leaves none of the logged units, {listed(logged)}. Check `units` and `exclude`.")
    if advice is not None:
        for name in units["unit"][units["taken"] & units["listed_as"].isna() & units["capacity_mw"].isna()]:
            message = f"Unit {name} is logged but not in the unit table, so it is left out of results in MW."
            rows = rows.report(Finding("warning", "unknown_unit", f"{message} {advice[name]}", unit=name))
    return UnitRows(**vars(rows), units=units.drop(columns="listed_as"))


def _advice_on_unknown(units: pd.DataFrame, table: pd.DataFrame) -> dict[str, str]:
    """For each logged unit that the table lacks. Only a unit with no log of its own is offered as the same one."""
    unknown = units["unit"][units["taken"] & units["listed_as"].isna()].tolist()
    unlogged = {name_key(name): name for name in table["unit"][~table["unit"].isin(units["unit"])]}
    advice, numbers = dict.fromkeys(unknown, _ADD), {key: _numbers(key) for key in unlogged}
    for name in unknown[:_MOST_LIKENED]:
        own = _numbers(name)
        numbered_alike = [key for key in unlogged if numbers[key] == own]
        for key in difflib.get_close_matches(name_key(name), numbered_alike, n=1):
            advice[name] = (
                f"Add it to the unit table. If it is that table's {unlogged[key]}, which has no log, write "
                f"{toml_value(name)} = {toml_value(unlogged[key])} under [logs.rename]."
            )
    return advice


def _numbers(name: str) -> list[str]:
    return [digits.lstrip("0") for digits in re.findall(r"\d+", name)]


def _unit_of_file(file: str, known: set[str]) -> str:
    """`G1.csv`, `G1_2020.csv` and `G1/2020-03.csv` all hold unit G1."""
    path = PurePosixPath(file)
    stem = _ENDINGS.sub("", path.name)
    guesses = [stem, _PERIOD.sub("", stem), _ENDINGS.sub("", path.parent.name)]
    words = re.split(r"[_ ]+", guesses[1])
    parts = [" ".join(words[start:stop]) for stop in range(len(words), 0, -1) for start in range(stop)]
    found = (name for name in (*guesses, *sorted(parts, key=len, reverse=True)) if name_key(name) in known)
    return next(found, guesses[1] or guesses[2] or stem)


def _name_by_file(rows: LogRows, known: set[str]) -> LogRows:
    nameless = [file for file, notes in enumerate(rows.files) if "unit" not in notes.headers]
    if not nameless:
        return rows
    frame = rows.frame
    names = list(frame["unit"].cat.categories) if "unit" in frame else []
    codes = codes_of(frame["unit"]).astype(np.int32) if "unit" in frame else np.full(len(frame), -1)
    bounds = np.searchsorted(frame["file"].to_numpy(), np.arange(len(rows.files) + 1, dtype=np.int32))
    for file in nameless:
        notes, own = rows.files[file], slice(bounds[file], bounds[file + 1])
        name = _unit_of_file(notes.name, known)
        times = frame["time"].iloc[own].dropna()
        shared_times = len(times) >= 1.5 * times.nunique() > 0
        if name_key(name) not in known and (shared_times or (notes.unused and len(rows.files) == 1)):
            worded = (header for header, cells in notes.samples.items() if any(map(str.isalpha, "".join(cells))))
            example = next(worded, "its header")
            raise InputError(
                f"{notes.name}: found no column for unit. Name it, as in columns = {{ unit = {toml_value(example)} }}. "
                f"If the file holds one unit and is named after it, set units = {toml_value([name])} under [logs]."
            )
        rows = rows.say(f"unit {name} from the file's name", file)
        codes[own] = len(names)
        names.append(name)
    distinct, categories = pd.factorize(pd.Index(names, dtype="str"))
    return rows.with_columns(unit=labels(np.append(distinct, -1)[codes], categories))


def _part_namesakes(rows: LogRows, known: set[str]) -> LogRows:
    """Where two plants have a unit of one name, every unit is named by its plant too."""
    unit, plant = (unify_names(rows[name]) for name in ("unit", "plant"))
    width = len(plant.categories) + 1
    pair, pairs = pd.factorize(unit.codes.astype(np.int64) * width + plant.codes + 1)
    placed = pairs[pairs % width > 0] // width
    if len(np.unique(placed)) == len(placed) or all(name_key(name) in known for name in unit.categories):
        return rows
    plants, units = ["", *plant.categories], list(unit.categories)
    codes, names = pd.factorize(pd.Index([f"{plants[both % width]} {units[both // width]}".strip() for both in pairs]))
    rows = rows.with_columns(unit=labels(codes[pair], names))
    message = f"Plants share unit names, so each unit is named by both, as in {names[0]}."
    return rows.report(Finding("info", "unit_names", message))


def _unify(rows: LogRows, table: pd.DataFrame) -> LogRows:
    written = list(rows["unit"].cat.categories)
    rows = rows.with_columns(unit=unify_names(rows["unit"], table["unit"], rows.settings.rename))
    changed = sorted(set(written) - set(rows["unit"].cat.categories))
    spelling = {name_key(name): name for name in rows["unit"].cat.categories} if changed else {}
    others: dict[str, list[str]] = {}
    for name in changed:
        if (final := spelling.get(name_key(name), name)) != name:
            others.setdefault(final, []).append(repr(name))
    for final, names in others.items():
        rows = rows.report(Finding("info", "unit_names", f"Took {listed(names)} for unit {final}.", unit=final))
    seen = set(map(name_key, written if rows.settings.rename else ()))
    if unseen := [old for old in rows.settings.rename if name_key(old) not in seen]:
        rows = rows.report(Finding("warning", "unit_names", f"[logs.rename] has {listed(unseen)}, not in the log."))
    return rows


def _add_units_without_outages(rows: LogRows, table: pd.DataFrame) -> LogRows:
    logged = list(rows["unit"].cat.categories)
    spelling = {name_key(name): name for name in table["unit"]}
    stated = [spelling.get(name_key(name), name) for name in rows.settings.units]
    passed = set(map(name_key, (*logged, *rows.settings.exclude, *rows.settings.rename)))
    single = table["unit"][table["unit"] == table["listed_as"]]
    spotless = sorted({name for name in stated or single if name_key(name) not in passed})
    rows = rows.with_columns(unit=rows["unit"].cat.set_categories(pd.Index(sorted([*logged, *spotless]), dtype="str")))
    for name in spotless:
        message = f"Unit {name} has no row in the outage list, so it counts as never out. If the list doesn't cover it"
        rows = rows.report(Finding("warning", "no_outages", f"{message}, name it in `exclude`.", unit=name))
    return rows


def _chosen(rows: LogRows, units: pd.DataFrame, table: pd.DataFrame) -> tuple[LogRows, NDArray[np.bool_]]:
    """The units that `units` and `exclude` leave, less any total that the unit table doesn't hold."""
    renamed = {name_key(old): name_key(new) for old, new in rows.settings.rename.items()}
    keys = [name_key(name) for name in units["unit"]]

    def matching(name: str) -> list[int]:
        key = renamed.get(name_key(name), name_key(name))
        if key in position:
            return [position[key]]
        loose = (header_key(name), header_key(re.sub(r"[\s_(\[]+([kmg]wh?|%)[)\]]?$", "", name, flags=re.I)))
        return [at for at, other in enumerate(keys) if rows.settings.layout == "wide" and header_key(other) in loose]

    position = {key: at for at, key in enumerate(keys)}
    if absent := [name for name in rows.settings.units if not matching(name)]:
        raise InputError(f"[logs] `units` names {listed(absent)}, but the log has {listed(units['unit'], 20)}.")
    others = set(map(name_key, (*table["unit"], *(header for it in rows.files for header in it.headers.values()))))
    if absent := [name for name in rows.settings.exclude if not (matching(name) or name_key(name) in others)]:
        message = f"[logs] `exclude` names {listed(absent)}, but the log has {listed(units['unit'], 20)}."
        rows = rows.report(Finding("warning", "unit_names", message))
    chosen = np.full(len(units), not rows.settings.units)
    chosen[[at for name in rows.settings.units for at in matching(name)]] = True
    chosen[[at for name in rows.settings.exclude for at in matching(name)]] = False
    if not chosen.all():
        left_out = units["unit"][~chosen]
        message = f"Left out {counted(len(left_out), 'unit')}, as the study asks: {listed(left_out)}."
        rows = rows.report(Finding("info", "units_left_out", message))
    for at in np.flatnonzero(chosen & units["listed_as"].isna().to_numpy() & (not rows.settings.units)):
        if total_of(name := units["unit"][at]) is not None and len(units) > 1:
            chosen[at] = False
            message = f'"{name}" looks like a total, and is left out. If it is a unit, add it to the unit table.'
            rows = rows.report(Finding("warning", "total_as_unit", message, unit=name))
    return rows, chosen


def _where(rows: LogRows, unit: int) -> str:
    return rows.where(int(np.argmax(codes_of(rows["unit"]) == unit)))


def _refuse_counted(rows: LogRows, units: pd.DataFrame, table: pd.DataFrame) -> None:
    groups = table[table["unit"] != table["listed_as"]].groupby("listed_as").size()
    counts = {name_key(name): count for name, count in groups.items()}
    for at in np.flatnonzero(units["taken"] & units["listed_as"].isna()):
        if count := counts.get(name_key(name := units["unit"][at])):
            raise InputError(
                f"{_where(rows, int(at))}: the log has a unit {name}, but that unit-table row counts {count} units, "
                f"and the log could be of one or of all. Give each logged unit its own row, or rename it to "
                f'"{name} #1" under [logs.rename], or name it in `exclude`.'
            )


def _unmeasurable(
    rows: LogRows, units: pd.DataFrame, advice: dict[str, str] | None
) -> tuple[LogRows, NDArray[np.bool_]]:
    """The units whose log is in MW or MWh and that have no capacity to measure it against."""
    frame, unsized = rows.frame, (units["taken"] & ~(units["capacity_mw"] > 0)).to_numpy()
    if not unsized.any():
        return rows, unsized
    needs = frame[[name for name in _IN_MW if name in frame]].notna().any(axis=1)
    if "available_mw" in frame:
        told_by_status = frame["status"].notna() if "status" in frame and "end" not in frame else np.False_
        needs |= frame["available_mw"].notna() & ~told_by_status
    if "output_pct" in frame:
        needs &= frame["output_pct"].isna()
    counts = np.bincount(codes_of(frame["unit"])[needs.to_numpy()], minlength=len(units))
    lost = unsized & (counts > 0)
    if lost.any() and not (units["taken"] & ~lost).any():
        way_out = 'Add a unit table with unit and capacity_mw, as [units] file = "units.csv".'
        if advice is not None:
            way_out = advice.get(units["unit"][lost.argmax()], _ADD)
        raise InputError(
            f"{_where(rows, int(lost.argmax()))}: the log is in MW or MWh, and a day's state is a share of capacity, "
            f"but there is no capacity for {listed(units['unit'][lost])}. {way_out}"
        )
    for at in np.flatnonzero(lost):
        name = units["unit"][at]
        unknown = (advice or {}).get(name)
        cause = f"is not in the unit table. {unknown}" if unknown else "has no capacity. Give it one in the unit table."
        message = f"Left out {counted(counts[at], 'row')} in MW or MWh: unit {name} {cause}"
        rows = rows.report(Finding("warning", "unknown_unit" if unknown else "no_capacity", message, unit=name))
    return rows, lost
