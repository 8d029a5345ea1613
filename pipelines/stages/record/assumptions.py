"""What the traits stage had to assume of each unit, as notes beside the figures and as findings."""

from collections.abc import Iterator

import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.record.traits import LEAST_DAYS, LONG_STOP_DAYS, MOSTLY_OUT, kind_in_name
from firmwatt.pipelines.stages.record.in_use import WHY_LEFT_OUT
from firmwatt.schemas.vocabulary import WEATHER_KINDS

_OVERRIDE = "To say otherwise, give its `kind` in the unit table."
_DOUBTS = {
    "stopped": (
        "zero output for months up to the log's end counts as an outage that will end.",
        "idle_to_the_end",
        f"The log ends with {LONG_STOP_DAYS} days or more of zero output for {{}}, which count as a forced outage that "
        "will end. For a unit that has closed, give `retired` in the unit table.",
    ),
    "laid_up": (
        "laid up more than once in the log, but counted as in use all year.",
        "laid_up_before",
        "The log shows {} going inactive and coming back more than once, at no regular season, and the risk "
        "counts none of that time. If it will go on, list the coming lay-ups in [maintenance].",
    ),
    "unbuilt": (
        "zero output for months from the log's start counts as forced outage.",
        "idle_from_the_start",
        f"The log begins with {LONG_STOP_DAYS} days or more of zero output for {{}}, which count as forced outage. For "
        "a unit that was not yet built, give `commissioned` in the unit table.",
    ),
    "mostly_out": (
        "zero output, which is frequent, counts as forced outage.",
        "mostly_idle",
        f"Output is zero {MOSTLY_OUT:.0%} of the time or more for {{}}, all counted as forced outage. For a unit that "
        "idles by choice, give the log a status, or `kind` and `eford` in the unit table.",
    ),
}
"""For each doubt, its note, and its finding's code and message."""


def trait_notes(units: pd.DataFrame) -> pd.Series:
    notes = ("left out as " + units["left_out"].map(WHY_LEFT_OUT).astype("str") + ".").astype("str")
    guessed = units["kind_source"].isin(["name", "log"]) & units["kind"].isin(WEATHER_KINDS)
    notes = notes.fillna(("taken to be " + units["kind"] + ", and given its logged output.").where(guessed))
    notes = notes.fillna(units["doubt"].map({doubt: words[0] for doubt, words in _DOUBTS.items()}).astype("str"))
    notes = notes.mask(
        notes.isna() & units["lay_ups"], "laid up at the same season each year, which is taken to go on."
    )
    return notes.mask(
        notes.isna() & units["overhauls"], "a long stop at about the same date each year counts as planned."
    )


def trait_findings(units: pd.DataFrame, profiled: pd.Series) -> Iterator[Finding]:
    def named(rows: pd.DataFrame) -> str:
        return f"{counted(len(rows), 'unit')} ({listed(rows['unit'])})"

    inferred = units[units["kind_source"].isin(["name", "log"])]
    for (kind, means), rows in inferred.groupby(["kind", inferred["zero_means"] == "idle"], sort=False):
        if kind == "peaker":
            because = "it runs briefly or by the clock, so zero output is no outage"
            because = because if means else "it is in reserve more than in service"
        else:
            because = f"its output goes as the {'sun' if kind == 'solar' else 'wind'} does, so it is never firm"
        grave = means or kind != "peaker"
        message = f"Taken to be {kind}: {named(rows)}, because {because}. {_OVERRIDE}"
        yield Finding("warning" if grave else "info", "kind_inferred", message)
    if len(rows := units[(units["kind"] == "hydro") & (units["zero_means"] == "idle") & ~profiled]):
        message = f"Zero output is no outage for {named(rows)}: hydro that runs briefly or by the clock."
        yield Finding("warning", "idle_hydro", f"{message} Give the log a status to say which zeros were outages.")
    if len(rows := units[units["zero_means"] == "dry"]):
        message = f"Zero output is no outage for {named(rows)} on days when the inflow could run no more units."
        yield Finding("info", "short_of_water", message)
    firm = units[(units["kind_source"] == "assumed") & ~profiled]
    if len(rows := firm[firm["unit"].map(kind_in_name).notna()]):
        message = f"Counted as firm, though the name suggests wind or sun: {named(rows)}. {_OVERRIDE}"
        yield Finding("warning", "kind_unsure", message)
    if len(rows := units[units["overhauls"]]):
        message = (
            f"A stop of {LEAST_DAYS} days or more at about the same date each year is taken as planned in the risk for "
            f"{named(rows)}. The indices and the outage table count it as forced. A status in the log would settle it."
        )
        yield Finding("info", "overhauls_inferred", message)
    if len(rows := units[units["lay_ups"]]):
        message = (
            f"Inactive time at the same season each year is taken as a planned outage in the risk for {named(rows)}. "
            "It is in no index. If the lay-ups will move or end, list the unit's coming outages in [maintenance]."
        )
        yield Finding("warning", "lay_ups_inferred", message)
    for doubt, (_, code, message) in _DOUBTS.items():
        if len(rows := units[units["doubt"] == doubt]):
            yield Finding("warning", code, message.format(named(rows)))
