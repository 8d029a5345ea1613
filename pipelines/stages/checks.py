"""The checks stage: whether the log bears out what the models assume."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.table_arrays import codes_of, day_numbers, groupings
from firmwatt.pipelines.fit.checks import Evidence, TooThin
from firmwatt.pipelines.record.states import Runs, find_runs, spells_of
from firmwatt.pipelines.stages.contract import Context, Result
from firmwatt.pipelines.stages.rates.check_effects import effect_of
from firmwatt.pipelines.stages.record.judged import judged_days, logged_traits
from firmwatt.schemas.vocabulary import FORCED, STATES


@dataclass(frozen=True)
class Check:
    """`claim` is the assumption as a clause, and `consequence` says what follows if it is false."""

    name: str
    test: Callable[[], Evidence]
    claim: str
    consequence: str
    state: str | None = None


def run(context: Context) -> Result:
    spells = spells_of(context.need("spells", "unit logs ([logs])"))
    first_rows = np.cumsum(spells.days) - spells.days
    forced = codes_of(context.tables["unit_days"]["status"])[first_rows] == FORCED
    # Units that idle together, for want of load, sun or water, have not failed together.
    runs = find_runs(spells, forced & ~logged_traits(context)["untold"].to_numpy(bool)[spells.unit])
    log, failures = judged_days(context), None
    if "forced_outages" in log:
        failed = log[log["forced_outages"].to_numpy(float) > 0]
        failures = codes_of(failed["unit"]).astype(np.int64), day_numbers(failed["date"])
    checks = checks_of(runs, context.tables["logged_units"], context.study.states.short_repair_days, failures)
    return Result({"checks": pd.DataFrame([_row(check, runs, context) for check in checks])})


def checks_of(
    runs: Runs, units: pd.DataFrame, short_repair_days: int, failures: tuple[NDArray, NDArray] | None = None
) -> list[Check]:
    # These import SciPy, which a study without logs does not need.
    from firmwatt.pipelines.fit.checks import (
        SPELL_WORDS,
        check_alike,
        check_constant,
        check_first_order,
        check_geometric,
        check_independent,
        find_signals,
    )

    signals = find_signals(runs)
    _, plants, each = groupings(units)
    return [
        Check(
            "first_order_markov",
            partial(check_first_order, runs, short_repair_days),
            "tomorrow's state depends only on today's",
            "prefer the forecast to the daily transition matrix",
        ),
        *(
            Check(
                "exponential_holding",
                partial(check_geometric, runs, state, short_repair_days),
                f"{words} are as likely to end on one day as on another",
                "prefer the fitted holding times to constant rates for durations",
                STATES[state],
            )
            for state, words in enumerate(SPELL_WORDS)
        ),
        Check(
            "constant_over_years",
            partial(check_constant, signals, "years"),
            "rates are the same from year to year",
            "rates from the whole log may not describe next year",
        ),
        Check(
            "constant_over_seasons",
            partial(check_constant, signals, "seasons"),
            "rates are the same all year round",
            "the outage table, which has one rate all year, suits no one season",
        ),
        Check(
            "units_alike",
            partial(check_alike, signals, each.names),
            "the units are alike",
            "prefer each unit's own figures to the fleet's",
        ),
        Check(
            "units_independent",
            partial(check_independent, runs, plants.of_unit, failures),
            "units fail independently",
            "the outage table and LOLE understate the risk of several units out at once",
        ),
    ]


def _row(check: Check, runs: Runs, context: Context) -> dict[str, object]:
    row: dict[str, object] = {"check": check.name, "state": check.state, "p_value": np.nan, "count": None}
    row |= {"effect": None, "moves_risk": False}
    try:
        evidence = check.test()
    except TooThin as reason:
        return row | {"verdict": "cannot_tell", "sentence": f"Can't tell whether {check.claim}: {reason}."}
    row |= {"p_value": evidence.p_value, "count": evidence.count}
    chance = "p < 0.001" if evidence.p_value < 0.001 else f"p = {evidence.p_value:.2g}"
    if evidence.p_value > context.study.checks.significance:
        sentence = f"The log is consistent with the assumption that {check.claim} ({chance})."
        return row | {"verdict": "not_rejected", "sentence": sentence}
    effect = effect_of(check.name, check.state, evidence, runs, context.tables)
    sentence = (
        f"The log contradicts the assumption that {check.claim} ({chance}): {evidence.departure}; {check.consequence}."
    )
    return row | {"verdict": "rejected", "sentence": sentence, **vars(effect)}
