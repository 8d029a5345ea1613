"""The columns that tell which rows of an outage list are about one outage, and which of them is the last word."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column, distinct, narrowed, repeats, row_keys, saying
from firmwatt.pipelines.ingest.draft.look import Table
from firmwatt.pipelines.ingest.draft.section import JUDGED, Section
from firmwatt.pipelines.ingest.draft.times import Span, date_place
from firmwatt.pipelines.ingest.logs import VERSIONED_ID
from firmwatt.pipelines.ingest.values.date_order import depends_on_order, shown_order
from firmwatt.pipelines.ingest.values.dates import ORDERS, parse_stamps

_MESSAGE = "outage|event|message|mrid|umm"


def message_columns(section: Section, span: Span, names: list[Column]) -> dict[str, Column]:
    """`names` tell the unit. A revision is a number, the end of the id, or the time at which the row was written."""
    columns = [column for column in section.table.columns if column.filled > 0.95]
    for flag in saying(columns, words.LATEST):
        if flag.is_flag and (yes := [code for code in flag.counts if words.says(code, words.YES)]):
            section.set(("keep", flag.mapped_as), yes, "the other rows are earlier versions")
    ids = _ids(columns, names)
    numbers = [column for column in saying(columns, words.REVISION, but=words.LATEST) if column.is_whole]
    if ids and numbers:
        return {"id": ids[0], "revision": numbers[0]}
    if not (span.end and names):
        return {}
    times = [it for it in columns if it.kind == "time" and it not in (*span.start, *span.end)]
    written = sorted(saying(times, words.PAPERWORK), key=lambda it: -len(it.values))
    if report := next((it for it in written if _lists_again(it, [*names, *span.start], span.end[0])), None):
        section.set(("columns", "listed_at"), report.mapped_as, "each report lists the outages anew")
        _share_date_order(section, report, span.start[0])
        return {}
    if (place := date_place(section.table)) and not span.date and _files_repeat(section.table, [*names, *span.start]):
        section.set("date_from", place, "each file is a report that lists the outages anew")
        return {}
    for column in ids:
        stems = pd.Series(column.values.to_pylist(), dtype="str").str.extract(VERSIONED_ID)[0]
        stem = np.append(pd.factorize(stems)[0], -1)[column.codes]
        if stems.notna().all() and _restate(stem, column, names, span):
            section.set(("columns", "revision"), column.mapped_as, "each id ends in its revision")
            return {"id": column}
        if written and _restate(column.codes, written[0], names, span):
            _share_date_order(section, written[0], span.start[0])
            return {"id": column, "revision": written[0]}
    revision = next(iter(numbers or written), None)
    if revision and not any(map(repeats, ([it] for it in ids))):
        _ask_of_restated(section, revision, [*names, *span.start])
    return {}


def _ids(columns: list[Column], names: list[Column]) -> list[Column]:
    whose = "|".join((words.UNIT, words.PLANT, words.AREA, words.OWNER, words.CAUSE, words.SORT, words.REVISION))
    units = distinct(names) if names else 0
    ids = [
        column
        for column in saying(columns, f"{words.CODE}|^({_MESSAGE})$", but=whose)
        if column.kind in ("text", "number") and len(column.values) >= units and column not in names
    ]
    return narrowed(
        [it for it in ids if len(it.values) > units or it.says(_MESSAGE) or not repeats([it])],
        lambda it: it.says(_MESSAGE),
        lambda it: repeats([it]) - repeats([it, *names]) < 0.2,
        lambda it: repeats([it]) > 0,
    )


def _lists_again(report: Column, outage: list[Column], end: Column) -> bool:
    """Whether an outage that is not over by the next of these times nearly always stands under that one too.

    Messages that each have their own time of publication don't, however often they are revised.
    """
    times, number = np.unique(report.seconds, return_inverse=True)
    place = row_keys(outage) * (len(times) + 1) + number
    due = ~(end.seconds <= np.append(times[1:], np.inf)[number]) & (number < len(times) - 1)
    return bool(due.any() and len(place) > 2 * len(times) and np.isin(place[due] + 1, place).mean() > 0.7)


def _files_repeat(table: Table, outage: list[Column]) -> bool:
    """Whether many outages come again, but hardly within the first file."""
    first = [column for column in table.first_columns if column.mapped_as in [it.mapped_as for it in outage]]
    return repeats(outage) > 0.2 + repeats(first)


def _restate(ids: NDArray, version: Column, names: list[Column], span: Span) -> bool:
    """Whether the versions of an id mostly overlap in time, which the stages of one outage would not."""
    rows = pd.DataFrame({"id": ids, "unit": row_keys(names), "version": version.codes})
    rows = rows.assign(start=span.start[0].seconds, end=span.end[0].seconds).fillna({"end": np.inf})
    versions = rows.groupby(["id", "unit", "version"]).agg(start=("start", "min"), end=("end", "max"))
    revised = versions.groupby(["id", "unit"]).agg(count=("start", "size"), start=("start", "max"), end=("end", "min"))
    revised = revised[revised["count"] > 1]
    return len(revised) > 0 and bool((revised["start"] < revised["end"]).mean() > 0.5)


def _ask_of_restated(section: Section, revision: Column, outage: list[Column]) -> None:
    """With no id, rows of one unit and start may be revisions of one outage, or outages of several of its parts."""
    again = round((repeats(outage) - repeats([*outage, revision])) * len(revision.codes))
    if again < max(2, len(revision.codes) / 20):
        return
    section.set(("columns", "id"), [column.mapped_as for column in outage], JUDGED)
    text = (
        f"{counted(again, 'row')} have the unit and start of another, and another {revision.header!r}. If the later "
        'replaces the earlier, name that column. If both count, write "", and delete the line for `id`.'
    )
    section.ask(text, ("columns", "revision"), [revision.mapped_as, ""])


def _share_date_order(section: Section, column: Column, start: Column) -> None:
    """A few reports may not show whether the day comes first, where the outages' own dates do."""
    days = parse_stamps(column.values).days
    order = shown_order(parse_stamps(start.values).days)
    if order is not None and shown_order(days) is None and depends_on_order(days).any():
        section.set("date_order", ORDERS[order], f"as {start.header!r} shows")
