"""Which units cost the most?"""

import math

from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.report.first_screen.brief import MOST
from firmwatt.pipelines.report.parts.display import percent, sentence_case
from firmwatt.pipelines.report.parts.elements import Answer, Figure
from firmwatt.pipelines.report.parts.shown_run import Run
from firmwatt.pipelines.report.sections.fleet.units import ranking
from firmwatt.pipelines.report.sections.trust import cut


def answer(run: Run) -> Answer:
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
    top = [place for place, cost in enumerate(ranked.costs[:MOST]) if cost > 0]
    tied = [unit.unit for unit, cost in zip(ranked.units, ranked.costs, strict=True) if cost == ranked.costs[0]]
    figures = []
    for place in top:
        shown, interval = ranked.cost(place)
        figures.append(Figure(cut(ranked.name(place), 90), shown, interval and f"95% interval {interval}"))
    who = cut(listed(tied, most=2), 120)
    if len(tied) == len(ranked.units) > 1:
        said = f"None stands out: the {len(tied):,} units lose the same to {run.outages}."
    elif ranked.in_mw:
        share = percent(len(tied) * ranked.costs[0] / sum(ranked.costs), 2)
        said = f"{who} {'account' if len(tied) > 1 else 'accounts'} for {share} of the capacity lost to {run.outages}."
    else:
        said = f"{who} {'have' if len(tied) > 1 else 'has'} the highest forced outage rate."
    lines = [
        "Figures are mean capacity lost." if ranked.in_mw else "No unit has a capacity, so these are outage rates."
    ]
    if ranked.top_is_uncertain():
        lines[0] += " The order at the top may be chance."
    if ranked.left_out:
        lines.append(f"Not ranked, for want of a capacity or a rate: {counted(ranked.left_out, 'unit')}.")
    return Answer(question, said, figures, lines, "units")


def _captive_cost(run: Run, question: str) -> Answer:
    states = run.rows("captive_states")
    down = {part: sum(row.probability for row in states if part in row.down) for part in ("STG 1", "STG 2", "grid")}
    figures = [Figure(sentence_case(part), percent(share), "of the time down") for part, share in down.items()]
    most = [part for part, share in down.items() if math.isclose(share, max(down.values()))]
    said = f"{sentence_case(listed(most))} {'are' if len(most) > 1 else 'is'} down the most."
    return Answer(question, said if any(down.values()) else "No part is ever down.", figures, anchor="captive")
