"""What is the risk in the coming days?"""

import math

import numpy as np

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.report.first_screen.brief import doubts_forecast, in_brief
from firmwatt.pipelines.report.parts.display import MONTH_NAMES, day, estimate, month, number, percent
from firmwatt.pipelines.report.parts.elements import Answer, Figure
from firmwatt.pipelines.report.parts.shown_run import Row, Run, values
from firmwatt.pipelines.report.sections.risk.forecast import scale_of
from firmwatt.pipelines.report.sections.trust import finding_kinds

_DAYS = 30


def answer(run: Run) -> Answer:
    if days := run.rows("fleet_forecast")[:_DAYS]:
        return _forecast_risk(run, days)
    question = f"What is the risk in the next {_DAYS} days?"
    needs = run.lacks("forecast").partition(" ([")[0]
    lacks = [f"A day-by-day forecast needs {needs}."] if needs else []
    months = run.rows("loss_by_month") if run.risk_model == "adequacy" else []  # or they are of the bare system
    if months and values(months, "lole_days").sum() > 0:
        worst = max(months, key=lambda row: row.lole_days / row.days)
        name = MONTH_NAMES[worst.month - 1]
        figure = Figure(
            f"Peak not met in {name}", f"{percent(worst.lole_days / worst.days, 2)} of days", "long-run mean"
        )
        return Answer(question, f"There is no forecast. The riskiest month is {name}.", [figure], lacks, "risk")
    if outlook := run.rows("hydro_outlook"):
        first = outlook[0]
        usual = f"usually {number(first.usual_energy_mwh, 2)} MWh"
        figure = Figure(f"Expected in {month(first.month)}", f"{number(first.expected_energy_mwh, 2)} MWh", usual)
        said = "There is no forecast of outages. The river gives an outlook for the month after its record ends."
        return Answer(question, said, [figure], lacks, "hydro")
    if not math.isnan(dark := run.value("captive", "unavailability")):
        hours = estimate(dark * 24 * _DAYS, "h", digits=2)[0]
        figure = Figure("Time in blackout", hours, f"in {_DAYS} days, as a long-run mean")
        return Answer(question, "There is no forecast, only the long-run risk.", [figure], lacks, "captive")
    return Answer(question, "There is no forecast.", lines=lacks)


def _forecast_risk(run: Run, days: list[Row]) -> Answer:
    scale = scale_of(days)
    unit = scale.replace("mw", "MW")
    lowest = min(days, key=lambda row: getattr(row, f"p05_{scale}"))
    low, high = getattr(lowest, f"p05_{scale}"), getattr(lowest, f"p95_{scale}")
    mean = values(days, f"expected_{scale}").mean()
    expected = estimate(mean, unit, low, high)[0] if high > low else f"{number(mean)} {unit}"
    floor = estimate(low, unit, low, high)[0] if scale == "mw" else counted(round(low), "unit")
    figures = [
        Figure("Expected available", expected, "mean over these days"),
        Figure("On a bad day", floor, "lowest point of the 90% band"),
    ]
    span = f"From {day(days[0].date)} to {day(days[-1].date)}" if len(days) > 1 else f"On {day(days[0].date)}"
    risk = values(days, "shortfall_probability")
    lines = [in_brief(kind) for kind in finding_kinds(run) if doubts_forecast(kind.severity, kind.code)]
    if loaded := int(np.isfinite(risk).sum()):
        worst, short = days[np.nanargmax(risk)], np.nansum(risk)
        expect = "under 0.01 days" if short < 0.01 else estimate(short, "days", digits=2)[0]
        said = f"{span}, capacity is expected to fall short of the peak load on {expect}."
        figures.append(Figure("Worst day's risk", percent(worst.shortfall_probability, 2), f"on {day(worst.date)}"))
        if loaded < len(days):
            lines.insert(0, f"Only {loaded} of these days have a load.")
    else:
        said = f"{span}, expect {expected} to be available."
        lines.append(
            f"The risk of a shortfall needs {'a load for these days' if scale == 'mw' else 'capacities and a load'}."
        )
    if run.rows("findings", code="forecast_counts_water"):
        lines.append("These figures count the season's low water as well as outages.")
    question = f"What is the risk in the next {counted(len(days), 'day')}?"
    return Answer(question, said, figures, lines[:2], "forecast")
