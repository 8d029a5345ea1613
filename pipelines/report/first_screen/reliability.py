"""How reliable is the fleet?"""

import math
import re

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.report.first_screen.brief import MOST
from firmwatt.pipelines.report.parts.display import percent
from firmwatt.pipelines.report.parts.elements import Answer
from firmwatt.pipelines.report.parts.shown_run import Run
from firmwatt.pipelines.report.sections.plants.captive import time_to_blackout
from firmwatt.pipelines.report.sections.trust import cut

_LONGEST_NOTE = 260


def answer(run: Run) -> Answer:
    question, sentences, anchors = "How reliable is the fleet?", [], []
    if short := run.text(run.risk_model, "lole_days_per_year"):
        history = run.text("replay", "lole_days_per_year") if run.risk_model == "adequacy" else ""
        beside = f"; the logged history would have missed it on {history}" if history else ""
        sentences.append(f"The load goes unmet on {short}{beside}.")
        anchors.append("simulation" if run.risk_model == "simulation" else "risk")
    if available := run.text("rates", "availability_factor"):
        sentences.append(f"Units were available {available} of the time.")
        anchors.append("units")
    mean, logged = run.text("copt", "expected_available_mw"), run.text("replay", "mean_available_mw")
    if logged:
        sentences.append(f"The log shows {logged} available on average.")
        anchors.append("replay")
    elif mean:
        sentences.append(f"After {run.outages}, {mean} of {run.text('copt', 'installed_mw')} is left on average.")
        anchors.append("capacity")
    shares_crews = not math.isnan(run.value("state_space", "residual"))
    if not available and shares_crews:
        sentences.append(f"Waiting for a repair crew brings that to {run.text('state_space', 'expected_output_mw')}.")
    if not available and (delivered := run.text("hydro", "capacity_factor")):
        sentences.append(f"After low water and outages, the hydro units deliver {delivered} of their installed energy.")
        anchors.append("hydro")
    if not sentences and (full := run.text("captive", "availability_full")):
        sentences.append(f"The captive plant gives full supply {full} of the time.")
        anchors.append("captive")
    days = run.value("adequacy", "series_days")
    scaled = f"scaled from {days:,.0f} days of load" if days not in (365, 366) else ""
    figures = [
        run.figure("Load not met (LOLE)", run.risk_model, "lole_days_per_year", scaled),
        run.figure("Availability", "rates", "availability_factor", "after all outages"),
        run.figure("Available on average", "replay", "mean_available_mw", "as logged, after every loss")
        or run.figure("Available on average", "copt", "expected_available_mw", f"after {run.outages}"),
        run.figure("Forced outage rate", "rates", "forced_outage_rate"),
        run.figure("Energy not served", run.risk_model, "eue_mwh_per_year", scaled),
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
    said = " ".join(sentences[:2]) or "The study holds no log and no outage rates to tell from."
    return Answer(question, said, list(filter(None, figures))[:MOST], _counted(run), anchors[0] if anchors else "")


def _counted(run: Run) -> list[str]:
    """What the figures count, and whom they leave out."""
    lines = []
    if note := run.note(run.risk_model, "lole_days_per_year"):
        lines.append(cut(f"LOLE: {re.sub(r' ?The interval is from [^.]*[.]', '', note)}", _LONGEST_NOTE))
    elif not run.risk_model and run.text("adequacy", "lole_days_per_year"):
        lines.append(f"There is no LOLE for the whole system: its simulation needs {run.lacks('simulation')}.")
    elif note := run.note("rates", "availability_factor"):
        lines.append(cut(f"Availability: {note}", _LONGEST_NOTE))
    unsized = sum(math.isnan(unit.capacity_mw) for unit in run.rows("unit_rates"))
    if unsized and run.text("copt", "installed_mw"):
        lines.append(f"Figures in MW leave out {counted(unsized, 'unit')} with no capacity.")
    return [line for line in lines if line != "LOLE: "]
