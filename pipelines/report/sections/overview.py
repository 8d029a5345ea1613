"""The first screen: five questions, each answered from whatever the study ran."""

import math

import numpy as np

from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.report.parts.display import MONTH_NAMES, day, estimate, month, number, percent, sentence_case
from firmwatt.pipelines.report.parts.elements import Answer, Figure
from firmwatt.pipelines.report.parts.shown_run import Row, Run, grouped, values
from firmwatt.pipelines.report.sections.captive import time_to_blackout
from firmwatt.pipelines.report.sections.forecast import scale_of
from firmwatt.pipelines.report.sections.trust import FindingKind, changes, cut, finding_kinds
from firmwatt.pipelines.report.sections.units import ranking

_DAYS = 30
_MOST = 3
_LONGEST_LINE = 220


def answers(run: Run) -> list[Answer]:
    return [_reliability(run), _risk(run), _cost(run), _changed(run), _trust(run)]


def _reliability(run: Run) -> Answer:
    question, sentences, anchors = "How reliable is the fleet?", [], []
    if available := run.text("rates", "availability_factor"):
        sentences.append(f"Units were available {available} of the time.")
        anchors.append("units")
    if mean := run.text("copt", "expected_available_mw"):
        sentences.append(f"After {run.outages}, {mean} of {run.text('copt', 'installed_mw')} is left on average.")
        anchors.append("capacity")
    shares_crews = not math.isnan(run.value("state_space", "residual"))
    if not available and shares_crews:
        sentences.append(f"Waiting for a repair crew brings that to {run.text('state_space', 'expected_output_mw')}.")
    if not available and (short := run.text("adequacy", "lole_days_per_year")):
        sentences.append(f"The daily peak goes unmet on {short}.")
    if not available and (delivered := run.text("hydro", "capacity_factor")):
        sentences.append(f"After low water and outages, the hydro units deliver {delivered} of their installed energy.")
        anchors.append("hydro")
    if not sentences and (full := run.text("captive", "availability_full")):
        sentences.append(f"The captive plant gives full supply {full} of the time.")
        anchors.append("captive")
    days = run.value("adequacy", "series_days")
    scaled = f"scaled from {days:,.0f} days of load" if days not in (365, 366) else ""
    figures = [
        run.figure("Availability", "rates", "availability_factor"),
        run.figure("Available on average", "copt", "expected_available_mw"),
        run.figure("Peak not met (LOLE)", "adequacy", "lole_days_per_year", scaled),
        run.figure("Forced outage rate", "rates", "forced_outage_rate"),
        run.figure("Energy not served", "adequacy", "eue_mwh_per_year", scaled),
        run.figure("Hydro energy", "hydro", "expected_energy_mwh_per_year"),
        run.figure("Output with shared crews", "state_space", "expected_output_mw") if shares_crews else None,
        time_to_blackout(run),
        run.figure("Profit", "captive", "profit_per_hour", "in the study's currency"),
    ]
    if not sentences and (counts := run.fleet("transitions")) and sum(row.count for row in counts):
        running = sum(row.count for row in counts if row.from_state in ("high", "low"))
        share = percent(running / sum(row.count for row in counts), 2)
        sentences.append(f"Units were at high or low output in {share} of the counted transitions.")
        anchors.append("states")
    unsized = sum(math.isnan(unit.capacity_mw) for unit in run.rows("unit_rates")) if mean else 0
    lines = [f"Figures in MW leave out {counted(unsized, 'unit')} with no capacity."] if unsized else []
    answer = " ".join(sentences[:2]) or "The study holds no log and no outage rates to tell from."
    return Answer(question, answer, list(filter(None, figures))[:_MOST], lines, anchors[0] if anchors else "")


def _risk(run: Run) -> Answer:
    if days := run.rows("fleet_forecast")[:_DAYS]:
        return _forecast_risk(run, days)
    question = f"What is the risk in the next {_DAYS} days?"
    needs = run.lacks("forecast").partition(" ([")[0]
    lacks = [f"A day-by-day forecast needs {needs}."] if needs else []
    if (months := run.rows("loss_by_month")) and values(months, "lole_days").sum() > 0:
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
        answer = "There is no forecast of outages. The river gives an outlook for the month after its record ends."
        return Answer(question, answer, [figure], lacks, "hydro")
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
    lines = [_in_brief(kind) for kind in finding_kinds(run) if _doubts_forecast(kind.severity, kind.code)]
    if loaded := int(np.isfinite(risk).sum()):
        worst, short = days[np.nanargmax(risk)], np.nansum(risk)
        expect = "under 0.01 days" if short < 0.01 else estimate(short, "days", digits=2)[0]
        answer = f"{span}, capacity is expected to fall short of the peak load on {expect}."
        figures.append(Figure("Worst day's risk", percent(worst.shortfall_probability, 2), f"on {day(worst.date)}"))
        if loaded < len(days):
            lines.insert(0, f"Only {loaded} of these days have a load.")
    else:
        answer = f"{span}, expect {expected} to be available."
        lines.append(
            f"The risk of a shortfall needs {'a load for these days' if scale == 'mw' else 'capacities and a load'}."
        )
    if run.rows("findings", code="forecast_counts_water"):
        lines.append("These figures count the season's low water as well as outages.")
    question = f"What is the risk in the next {counted(len(days), 'day')}?"
    return Answer(question, answer, figures, lines[:2], "forecast")


def _in_brief(kind: FindingKind) -> str:
    """A finding that is cut short may lose its point, so it then gets its title."""
    text = kind.examples[0]
    return text if len(text) <= _LONGEST_LINE else cut(f"{sentence_case(kind.code)}: {text}", _LONGEST_LINE)


def _doubts_forecast(severity: str, code: str) -> bool:
    return severity == "warning" and code.startswith("forecast")


def _cost(run: Run) -> Answer:
    question, ranked = "Which units cost the most?", ranking(run)
    if not ranked.units and run.has("captive_states"):
        return _captive_cost(run, question)
    if not ranked.units:
        dry, broken = (run.text("hydro", f"lost_to_{cause}_mwh_per_year") for cause in ("water", "outages"))
        lines = [f"Low water costs {dry}, and outages cost {broken}."] if dry else []
        return Answer(
            question, "The study gives no outage rates unit by unit.", lines=lines, anchor="hydro" * bool(dry)
        )
    if all(
        unit.source == "log" and unit.forced_outage_hours == 0 and not unit.derated_rate > 0 for unit in ranked.units
    ):
        return Answer(question, "The log shows no forced outage of any unit.", anchor="units")
    if not ranked.costs[0] > 0:
        return Answer(question, "No unit loses anything to forced outages.", anchor="units")
    top = [place for place, cost in enumerate(ranked.costs[:_MOST]) if cost > 0]
    tied = [unit.unit for unit, cost in zip(ranked.units, ranked.costs, strict=True) if cost == ranked.costs[0]]
    figures = []
    for place in top:
        shown, interval = ranked.cost(place)
        figures.append(Figure(cut(ranked.name(place), 90), shown, interval and f"95% interval {interval}"))
    who = cut(listed(tied, most=2), 120)
    if len(tied) == len(ranked.units) > 1:
        answer = f"None stands out: the {len(tied):,} units lose the same to {run.outages}."
    elif ranked.in_mw:
        share = percent(len(tied) * ranked.costs[0] / sum(ranked.costs), 2)
        answer = (
            f"{who} {'account' if len(tied) > 1 else 'accounts'} for {share} of the capacity lost to {run.outages}."
        )
    else:
        answer = f"{who} {'have' if len(tied) > 1 else 'has'} the highest forced outage rate."
    lines = [
        "Figures are mean capacity lost." if ranked.in_mw else "No unit has a capacity, so these are outage rates."
    ]
    if ranked.top_is_uncertain():
        lines[0] += " The order at the top may be chance."
    if ranked.left_out:
        lines.append(f"Not ranked, for want of a capacity or a rate: {counted(ranked.left_out, 'unit')}.")
    return Answer(question, answer, figures, lines, "units")


def _captive_cost(run: Run, question: str) -> Answer:
    states = run.rows("captive_states")
    down = {part: sum(row.probability for row in states if part in row.down) for part in ("STG 1", "STG 2", "grid")}
    figures = [Figure(sentence_case(part), percent(share), "of the time down") for part, share in down.items()]
    most = [part for part, share in down.items() if math.isclose(share, max(down.values()))]
    answer = f"{sentence_case(listed(most))} {'are' if len(most) > 1 else 'is'} down the most."
    return Answer(question, answer if any(down.values()) else "No part is ever down.", figures, anchor="captive")


def _changed(run: Run) -> Answer:
    question = "What changed since the last run?"
    if run.provenance.changes is None:
        first = "This is the first run, so there is nothing to compare it with."
        return Answer(question, "The last run could not be read." if run.provenance.previous_run else first)
    kinds = grouped(changes(run), "kind")
    causes = [
        counted(len(kinds[kind]), noun) for kind, noun in (("input", "file"), ("setting", "setting")) if kind in kinds
    ]
    causes += ["the software"] * ("software" in kinds)
    moved = kinds.get("measure", [])
    answer = f"{counted(len(moved), 'headline result')} moved." if moved else "No headline result moved."
    lines = [f"{change.what}: {_bare(change.before)} → {_bare(change.after)}" for change in moved[:_MOST]]
    return Answer(question, f"{answer} Changed: {listed(causes)}." if causes else answer, (), lines, "changes")


def _bare(text: str | None) -> str:
    """A headline without its interval, which the section on changes gives."""
    return text.partition(" (")[0] if text else "none"


def _trust(run: Run) -> Answer:
    kinds, files, checks = finding_kinds(run), run.rows("files"), run.rows("checks")
    warnings = [kind for kind in kinds if kind.severity == "warning"]
    warnings.sort(key=lambda kind: kind.code != "assumed_forced")  # It changes the meaning of every outage figure.
    aside, read = (sum(getattr(row, column) for row in files) for column in ("rows_set_aside", "rows_read"))
    rejected = sum(row.verdict == "rejected" for row in checks)
    untested = sum(row.verdict == "cannot_tell" for row in checks)
    doubts = [
        *([f"{counted(aside, 'row')} set aside"] if aside else []),
        *([counted(sum(kind.count for kind in warnings), "warning")] if warnings else []),
        *([f"{rejected} of {len(checks)} assumptions contradicted by the log"] if rejected else []),
        *([f"too little data to test {counted(untested, 'assumption')}"] if untested else []),
    ]
    answer = f"With care: {listed(doubts)}." if doubts else "No check found a fault in it."
    if not (doubts or files):
        answer = "There are no data files to check."
    figures = [Figure("Rows read", f"{read:,}", f"{aside:,} set aside") if files else None, _coverage(run), _held(run)]
    lines = [_in_brief(kind) for kind in warnings if not _doubts_forecast("warning", kind.code)][:1]
    if not run.has("spells"):
        lines.append("There is no unit log to test the study's own figures against, so they are taken as given.")
    return Answer("Can the data be trusted?", answer, figures, lines, "findings" if kinds else "provenance")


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
