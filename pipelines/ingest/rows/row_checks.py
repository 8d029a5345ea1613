"""Checks that every kind of input needs: duplicates, stray dates, and the limits on span and unit count."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.chunked_arrays import tally
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.pipelines.ingest import limits
from firmwatt.pipelines.ingest.rows.keys.sums import added_up, is_added
from firmwatt.pipelines.ingest.rows.keys.unused_columns import MOST_SAMPLES
from firmwatt.pipelines.ingest.rows.rows import Rows
from firmwatt.pipelines.ingest.values.dates import looks_like_date
from firmwatt.pipelines.ingest.values.headers import MEASURES, header_key
from firmwatt.pipelines.study.toml_text import toml_value
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import DAY

_YEAR_DAYS = 365.25
_STRAY_GAP_YEARS = 5
_FEW_CLASHES, _FEW_ROWS = 0.03, 20
_KEPT, _OVERRULED, _REVISED, _IDENTICAL = range(4)
_FRACTION = re.compile(r"-?\d*[.,]\d+")
CLOCK_ADVICE = " If the clocks went back then, set `time_zone`."


def comparable(column: pd.Series) -> NDArray:
    """Text as its codes, and times as seconds."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return codes_of(column)
    values = column.to_numpy()
    return values.view(np.int64) if values.dtype.kind == "M" else values


def _one_key(frame: pd.DataFrame, key: Sequence[str]) -> NDArray[np.int64]:
    """A number a row that sorts as the key columns do."""
    combined, size = np.zeros(len(frame), dtype=np.int64), 1
    for name in key:
        values = comparable(frame[name])
        if values.dtype.kind != "i" or size * (int(values.max()) - int(values.min()) + 1) >= 2**62:
            values = pd.factorize(values, sort=True)[0]
        low, width = int(values.min()), int(values.max()) - int(values.min()) + 1
        if size * width >= 2**62:
            combined = pd.factorize(combined, sort=True)[0]
            size = int(combined.max()) + 1
        combined *= width
        combined += values
        combined -= low
        size *= width
    return combined


def _told(frame: pd.DataFrame, position: int, names: Sequence[str]) -> str:
    def shown(value: object) -> str:
        if pd.isna(value):
            return "blank"
        return f"{value:.10g}" if isinstance(value, float) else str(value).removesuffix(" 00:00:00")

    return ", ".join(f"{name} {shown(frame[name].iat[position])}" for name in names)


def drop_duplicates(
    rows: Rows, key: Sequence[str], values: Sequence[str], told: Sequence[str] = (), advice: str = ""
) -> Rows:
    """Leaves one row for each `key`, and sorts the rows by it.

    Rows with the same `values` are dropped and counted. Of rows that disagree, one from a later generation wins;
    within a generation the study's `duplicates` says which does, or has them added up, or else the run stops,
    with a message that shows the columns `told` (by default the key) and ends with `advice`.
    """
    if rows.frame.empty:
        return rows
    combined = _one_key(rows.frame, key)
    if not (combined[1:] >= combined[:-1]).all():
        order = np.argsort(combined, kind="stable")
        rows, combined = rows.with_frame(rows.frame.take(order).reset_index(drop=True)), combined[order]
    again = combined[1:] == combined[:-1]
    if not again.any():
        return rows
    if rows.settings.duplicates == "sum":
        rows, combined = added_up(rows, combined, values)
        again = combined[1:] == combined[:-1]
        if not again.any():
            return rows
    frame = rows.frame
    shared = np.flatnonzero(np.append(again, False) | np.insert(again, 0, False))
    files = frame["file"].to_numpy()[shared]
    generation = np.array([notes.generation for notes in rows.files])[files]
    turn = files.astype(np.int64) * 2**32 + frame["line"].to_numpy()[shared]
    ranked = np.lexsort((-turn if rows.settings.duplicates == "last" else turn, -generation, combined[shared]))
    shared, generation = shared[ranked], generation[ranked]
    leads = np.insert(np.diff(combined[shared]) != 0, 0, True)
    lead = np.flatnonzero(leads)[np.cumsum(leads) - 1]
    differs = np.zeros(len(shared), dtype=bool)
    for name in values:
        own = comparable(frame[name])[shared]
        same = (
            np.isclose(own, own[lead], rtol=1e-12, atol=0, equal_nan=True)
            if own.dtype.kind == "f"
            else own == own[lead]
        )
        differs |= ~same
    clash = differs & (generation == generation[lead])
    if clash.any() and rows.settings.duplicates in ("stop", "sum"):
        other, one = shared[clash][0], shared[lead[clash][0]]
        way_round = rows.files[frame["file"].iat[one]].way_round
        more = f" {clash.sum() - 1:,} more disagree." if clash.sum() > 1 else ""
        raise InputError(
            f"{rows.where(one)} and {rows.where(other)} disagree about {_told(frame, one, told or key)}: "
            f"{_told(frame, one, values)} against {_told(frame, other, values)}.{more} "
            f"{_way_out(rows, one, other, int(clash.sum()), values)}{advice}{way_round}"
        )
    revised = differs & ~clash
    findings = []
    for old, new in zip(shared[revised].tolist(), shared[lead[revised]].tolist(), strict=True):
        was, now = _told(frame, old, values), _told(frame, new, values)
        message = f"{_told(frame, new, told or key)} was {was}, and is now {now}."
        findings.append(
            rows.files[frame["file"].iat[new]].finding("info", "revised", message, int(frame["line"].iat[new]))
        )
    fate = np.zeros(len(frame), dtype=np.int8)
    fate[shared] = np.select([leads, clash, revised], [_KEPT, _OVERRULED, _REVISED], _IDENTICAL)
    return _drop_by_fate(rows.report(*findings), fate)


def _way_out(rows: Rows, one: int, other: int, clashes: int, values: Sequence[str]) -> str:
    """Choosing a winner loses the other row, so it is offered only where one row may be correcting the other."""
    notes, section = rows.files[rows["file"].iat[one]], f"under [{rows.role}]"
    if rows.settings.duplicates == "sum":
        return "Rows are added only if they agree in all else, and if their files don't repeat each other. Correct one."
    add = f'If they are parts of a whole, set duplicates = "sum" {section}. ' * any(map(is_added, values))
    if rows["file"].iat[one] != rows["file"].iat[other]:
        return f'{add}If the later file corrects the earlier, set duplicates = "last"{"" if add else f" {section}"}.'
    parting = [header for header, cells in notes.samples.items() if _may_class_rows(header, cells)]
    if clashes <= max(2, len(rows.frame) * _FEW_CLASHES) and len(rows.frame) > _FEW_ROWS:
        return f'Correct one. {add}Only if the later row corrects the earlier, set duplicates = "last".'
    if not parting:
        return f"{add}Otherwise correct one." if add else "Correct one."
    keep = toml_value({parting[0]: notes.samples[parting[0]][:1]})
    as_unit = f", or map it as `unit` {section}" * ("unit" in rows and rows.role == "logs")
    return (
        f"If a column such as {parting[0]!r} tells them apart, take one kind with keep = {keep}{as_unit}. {add}".strip()
    )


def _may_class_rows(header: str, cells: Sequence[str]) -> bool:
    """Whether it holds a few labels. To choose rows by an amount or a time would lose the others for no reason."""
    measured = MEASURES & set(map(header_key, re.split(r"[\W_]+", header)))
    unfit = any(not cell or _FRACTION.fullmatch(cell) or looks_like_date(cell) for cell in cells)
    return 1 < len(cells) < MOST_SAMPLES and not (measured or unfit)


def parts_advice(rows: Rows) -> str:
    """For rows that share a day, and may be told apart by a column that wasn't recognised."""
    unused = any(notes.unused for notes in rows.files)
    return " If a column numbers the parts of a day, map it as `hour` or `period` under `columns`." * unused


def _drop_by_fate(rows: Rows, fate: NDArray[np.int8]) -> Rows:
    overruled = f'dropped in favour of another, by duplicates = "{rows.settings.duplicates}"'
    rows = rows.note(fate == _OVERRULED, "duplicate_overruled", overruled, "warning")
    rows = rows.note(fate == _IDENTICAL, "duplicate", "dropped as identical to another")
    return rows.keep(fate == _KEPT)


def check_dates(
    rows: Rows,
    max_span_years: int = limits.MAX_SPAN_YEARS,
    stray_gap_years: float = _STRAY_GAP_YEARS,
    since_day: int | None = None,
) -> Rows:
    """Sets aside stray dates, such as a year typed 2105, and then refuses a span over the limit.

    Dates are stray when more than `stray_gap_years` part them from the rest, and they are few: at most two distinct
    days or 1% of them, with at most a fifth of the rows. Every row has a time; those before `since_day` aren't judged.
    """
    times = rows["time"].to_numpy()
    seconds = times.view(np.int64)
    judged = seconds if since_day is None else seconds[seconds >= since_day * DAY]
    if not len(judged):
        return rows
    first, last = judged.min() // DAY, judged.max() // DAY
    if last - first <= stray_gap_years * _YEAR_DAYS:
        return rows

    def offsets(some: NDArray[np.int64]) -> NDArray[np.int64]:
        return some // DAY - (first - 1)

    counts = tally(offsets, judged, last - first + 2)
    days = np.flatnonzero(counts)
    runs = np.split(days, np.flatnonzero(np.diff(days) > stray_gap_years * _YEAR_DAYS) + 1)
    main = max(runs, key=lambda run: counts[run].sum())
    few = [len(run) <= max(2, len(days) / 100) and counts[run].sum() <= counts.sum() / 5 for run in runs]
    stray = [run for run, is_few in zip(runs, few, strict=True) if is_few and run is not main]

    def date(offset: int) -> np.datetime64:
        return np.datetime64(int(first + offset - 1), "D")

    if stray:
        days = np.setdiff1d(days, np.concatenate(stray))
        rest = f"the other dates, which run from {date(days[0])} to {date(days[-1])}. Is the year mistyped?"
        bad = np.isin(offsets(seconds), np.concatenate(stray))
        rows = rows.set_aside(
            bad, "stray_date", [f"{day} is years from {rest}" for day in times[bad].astype("datetime64[D]")]
        )
        seconds = seconds[~bad]
    if days[-1] - days[0] > max_span_years * _YEAR_DAYS:
        early, late = (rows.where(int(np.argmax(offsets(seconds) == day))) for day in (days[0], days[-1]))
        raise InputError(
            f"The dates run from {date(days[0])} ({early}) to {date(days[-1])} ({late}), and the limit is "
            f"{max_span_years} years. Correct the year that is wrong."
        )
    return rows


def check_unit_count(count: float, where: str) -> None:
    if count > limits.MAX_UNITS:
        raise InputError(
            f"{where}: {count:,.0f} units are over the limit of {limits.MAX_UNITS:,}. Check that `columns` takes the "
            "unit from the right column, or split the study."
        )
