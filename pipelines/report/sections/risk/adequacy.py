"""The risk of not meeting the load, calculated exactly."""

import math

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.report.parts import charts
from firmwatt.pipelines.report.parts.display import MONTH_NAMES, MONTHS, exact, number, percent
from firmwatt.pipelines.report.parts.elements import Block, Grid, Section, Shaded
from firmwatt.pipelines.report.parts.shown_run import Run, values

_MOST_UNITS = 10
INDICES = (
    ("lole_days", "Days with a shortfall (LOLE)"),
    ("lolh_hours", "Hours of shortfall (LOLH)"),
    ("eue_mwh", "Energy not served (EUE)"),
    ("lolf_events", "Shortfalls (LOLF)"),
)


def section(run: Run) -> Section:
    days = run.value("adequacy", "series_days")
    if math.isnan(days):
        return Section("risk", "Risk of shortfall")
    intro = (
        f"Expected totals over the load series: {counted(round(days), 'day')}, with a peak of "
        f"{number(run.value('adequacy', 'peak_load_mw'), 4)} MW."
    )
    notes = (row.note for row in run.rows("measures", model="adequacy", measure="lole_days"))
    intro = " ".join(filter(None, [intro, *notes]))
    figures = [run.figure(label, "adequacy", measure) for measure, label in INDICES]
    figures.append(run.figure("Share of energy not served", "adequacy", "eue_ppm"))
    if not 364 <= days <= 366:
        figures.append(run.figure("LOLE, scaled to a year", "adequacy", "lole_days_per_year"))
    target = f"for a LOLE of {run.text('adequacy', 'target_lole_days_per_year')}"
    figures.append(run.figure("Highest peak within the target", "adequacy", "peak_load_at_target_mw", target))
    title = "Risk of the bare system" if run.rows("findings", code="bare_system") else "Risk of shortfall"
    return Section("risk", title, intro, figures, [_by_month(run), _by_hour(run), _elcc(run)])


def _by_month(run: Run) -> Block | None:
    rows = run.rows("loss_by_month")
    days = values(rows, "lole_days")
    if not days.sum() > 0:
        return None
    names = [MONTHS[row.month - 1] for row in rows]
    worst = MONTH_NAMES[rows[days.argmax()].month - 1]
    return Block(
        "Risk by month",
        f"Expected days with a shortfall. {worst} carries the most, "
        f"{percent(days.max() / days.sum(), 2)} of the total.",
        charts.chart([charts.bars("Days", names, days)], charts.axis(kind="category"), charts.axis("Expected days")),
    )


def _by_hour(run: Run) -> Block | None:
    rows = run.rows("loss_by_hour")
    hours = values(rows, "lolh_hours")
    if not hours.sum() > 0:
        return None
    return Block(
        "Risk by hour of the day",
        f"Expected hours of shortfall. The hour from {rows[hours.argmax()].hour:02d}:00 carries the most, "
        f"{percent(hours.max() / hours.sum(), 2)} of the total.",
        charts.chart(
            [charts.bars("Hours", values(rows, "hour"), hours)],
            charts.axis("Hour of the day", dtick=3),
            charts.axis("Expected hours"),
        ),
    )


def _elcc(run: Run) -> Block | None:
    units = sorted(run.rows("elcc"), key=lambda unit: -unit.elcc_mw)
    if not units:
        return None
    rows: list[list[str | Shaded]] = [
        [unit.unit, exact(unit.capacity_mw), Shaded(number(unit.elcc_mw), unit.elcc_mw / (units[0].elcc_mw or 1))]
        for unit in units[:_MOST_UNITS]
    ]
    cut = f" These are the first {_MOST_UNITS} of {len(units):,} units." if len(units) > _MOST_UNITS else ""
    return Block(
        "The load that each unit really carries",
        f"Without the unit, this much load would have to go to keep the risk the same (ELCC).{cut}",
        grid=Grid(["Unit", "Capacity (MW)", "Load carried (MW)"], rows),
    )
