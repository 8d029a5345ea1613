"""Can the data be trusted?"""

import numpy as np

from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.report.first_screen.brief import doubts_forecast, in_brief
from firmwatt.pipelines.report.parts.display import percent
from firmwatt.pipelines.report.parts.elements import Answer, Figure
from firmwatt.pipelines.report.parts.shown_run import Run
from firmwatt.pipelines.report.sections.trust import cut, finding_kinds

_UNTESTED = {"cannot_tell"}
_LONGEST_EFFECT = 200


def answer(run: Run) -> Answer:
    kinds, files, checks = finding_kinds(run), run.rows("files"), run.rows("checks")
    departures = [row.effect for row in checks if row.moves_risk and row.effect]
    warnings = [kind for kind in kinds if kind.severity == "warning"]
    warnings.sort(key=lambda kind: kind.code != "assumed_forced")  # It changes the meaning of every outage figure.
    aside, read = (sum(getattr(row, column) for row in files) for column in ("rows_set_aside", "rows_read"))
    doubts = [
        *([f"{counted(aside, 'row')} set aside"] if aside else []),
        *([counted(sum(kind.count for kind in warnings), "warning")] if warnings else []),
        *(["the log departs from the model in a way that moves the risk"] if departures else []),
        *(["too little data to test the model"] if checks and {row.verdict for row in checks} == _UNTESTED else []),
    ]
    said = f"With care: {listed(doubts)}." if doubts else "No check found a fault in it."
    if not (doubts or files):
        said = "There are no data files to check."
    figures = [Figure("Rows read", f"{read:,}", f"{aside:,} set aside") if files else None, _coverage(run), _held(run)]
    told_elsewhere = [kind.code == "replay_disagrees" or doubts_forecast("warning", kind.code) for kind in warnings]
    lines = [in_brief(kind) for kind, told in zip(warnings, told_elsewhere, strict=True) if not told][:1]
    lines += [cut(effect, _LONGEST_EFFECT) for effect in departures[:2]]
    if run.rows("findings", code="replay_agrees"):
        lines.append(f"{'Even so, the' if departures else 'The'} model agrees with the log's history, within chance.")
    if not run.has("spells"):
        lines.append("There is no unit log to test the study's own figures against, so they are taken as given.")
    return Answer("Can the data be trusted?", said, figures, lines, "findings" if kinds else "provenance")


def _coverage(run: Run) -> Figure | None:
    """Days with data, of those between each unit's first and last."""
    if not run.has("spells"):
        return None
    spells = run.tables["spells"]
    unit, names = spells["unit"].factorize()
    start, days = spells["start"].to_numpy("datetime64[D]").astype(np.int64), spells["days"].to_numpy(np.int64)
    first, end = np.full(len(names), start.max()), np.full(len(names), start.min())
    np.minimum.at(first, unit, start)
    np.maximum.at(end, unit, start + days)
    spanned, logged = int((end - first).sum()), int(days.sum())
    missing = f"{counted(spanned - logged, 'unit-day')} missing" if spanned > logged else "no gaps"
    return Figure("Days logged", percent(logged / spanned), missing)


def _held(run: Run) -> Figure | None:
    worst = min(run.rows("backtest_bands"), key=lambda row: row.held, default=None)
    if worst is None:
        return None
    return Figure(
        "90% band held", percent(worst.held, 2), f"in the backtest, {counted(worst.horizon_days, 'day')} ahead"
    )
