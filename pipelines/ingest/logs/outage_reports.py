"""An outage list that is issued again and again, each time with all the outages that are under way or to come."""

from dataclasses import replace

import numpy as np

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.ingest.logs.log import LogRows

_OUTAGE = ("plant", "unit", "id", "time")
_WEEK, _MOST_PAST = np.timedelta64(7, "D"), 0.1


def with_last_reports(rows: LogRows) -> LogRows:
    """Each outage as the last report of it has it, and over by the next. The reports' days are those of the list."""
    rows = rows.require("listed_at").not_empty()
    reports = np.unique(rows["listed_at"].to_numpy())
    outage = [name for name in _OUTAGE if name in rows]
    last = rows.frame.groupby(outage, observed=True, dropna=False)["listed_at"].transform("max")
    again = (rows["listed_at"] < last).to_numpy()
    rows = rows.skip(again, "superseded", "listed again in a later report")
    over = np.append(reports, np.datetime64("NaT"))[np.searchsorted(reports, rows["listed_at"].to_numpy(), "right")]
    early = ~np.isnat(over) & ~(rows["end"].to_numpy() <= over)
    ends = {"end": rows["end"].mask(early, over)}
    if "end_utc" in rows:
        ends["end_utc"] = rows["end_utc"].mask(early, over + (rows["time_utc"] - rows["time"]).to_numpy())
    never = early & (rows["time"].to_numpy() >= over)
    if early.sum() > again.sum():
        message = "Most outages are gone by the next report. If `listed_at` dates messages, map it as `revision`."
        rows = rows.report_at(int(early.argmax()), "warning", "superseded", message)
    rows = rows.with_columns(**ends).note(early & ~never, "superseded", "ended at the first report that lacks them")
    rows = rows.skip(never, "superseded", "gone from the reports before they were to begin")
    return _with_span(rows.without("listed_at", "listed_at_utc"), reports)


def _with_span(rows: LogRows, reports: np.ndarray) -> LogRows:
    days = reports.astype("datetime64[D]")
    closing = len(days) > 1 and reports[-1] == days[-1] and reports[-2] > days[-2]  # midnight ends a day of reports
    first, last = days[[0, -2 if closing else -1]].tolist()
    start, end = rows.settings.start, rows.settings.end
    if (start and end) or (start or first) > (end or last):
        return rows
    if (rows["end"] < days[0] - _WEEK).mean() > _MOST_PAST:  # each report is a history, which began before it
        return replace(rows, settings=rows.settings.model_copy(update={"end": end or last}))
    settings = rows.settings.model_copy(update={"start": start or first, "end": end or last})
    message = (
        f"The list is taken to cover {settings.start} to {settings.end}, by the days of its "
        f"{counted(len(reports), 'report')}. [logs] `start` and `end` set other days."
    )
    return replace(rows, settings=settings).report(Finding("info", "assumed_span", message))
