"""The semi-Markov model from a log's spells."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import Grouping, groupings, labels
from firmwatt.pipelines.fit.forecast import history_of
from firmwatt.pipelines.fit.semi_markov import (
    FAMILIES,
    FIGURES,
    Observed,
    StateModels,
    Transitions,
    curve_days,
    fit_long_run,
    fit_state,
    fit_transitions,
    joined,
    observe_states,
    transition_sums,
)
from firmwatt.pipelines.models.semi_markov import solve_by_days, stay_by_days
from firmwatt.pipelines.record.states import Spells
from firmwatt.pipelines.stages.contract import Result
from firmwatt.pipelines.stages.semi_markov import tables
from firmwatt.schemas.study.states import SemiMarkov, States
from firmwatt.schemas.vocabulary import HIGH, LEVELS, LONG_REPAIR, LOW, SHORT_REPAIR, STATES

_RULED_OUT = {
    "elapsed": ((HIGH, LONG_REPAIR), (LOW, LONG_REPAIR), (LONG_REPAIR, SHORT_REPAIR)),
    "whole": ((SHORT_REPAIR, LONG_REPAIR), (LONG_REPAIR, SHORT_REPAIR)),
}
_POOR_FIT = 0.01
_HIDDEN_SHARE = 0.1
_TAIL_RATIO = 1.5
"""A fitted mean this many times off the days logged for each ending rests on the law's tail, not on the log."""


def _transitions(spells: Spells, levels: Sequence[Grouping], rules: States) -> Transitions:
    by_unit = transition_sums(spells, len(levels[0].of_unit))
    transitions = fit_transitions(np.concatenate([level.total(by_unit) for level in levels]))
    for origin, target in _RULED_OUT[rules.long_repair]:
        transitions.upper[transitions.probability[:, origin, target] == 0, origin, target] = 0
    return transitions


def _fit_levels(spells: Observed, levels: Sequence[Grouping], settings: SemiMarkov) -> StateModels:
    """One state's models for the fleet, each plant and perhaps each unit. A unit with no plant borrows the fleet's."""

    def fit(level: Grouping, lender: StateModels | None) -> StateModels:
        return fit_state(spells, level.of_unit, len(level.names), lender, settings.horizon_days, settings.min_spells)

    fleet, plants, *units = levels
    models = fit(fleet, None)
    if plants.names:
        models = joined([models, fit(plants, models.where(np.zeros(len(plants.names), dtype=np.int64)))])
    if units:
        lenders = models.where(plants.of_unit + 1)
        lenders.steps_borrowed[plants.of_unit < 0] = 1
        models = joined([models, fit(units[0], lenders)])
    return models


def _fitted_to(groups: tables.Groups, models: StateModels) -> NDArray:
    return groups.level.codes - models.steps_borrowed


def _rests_on_tail(models: StateModels, offset_days: int) -> NDArray[np.bool_]:
    ratio = (models.figure("mean_days") - offset_days) * models.endings / np.maximum(models.exposure_days, 1)
    own = (models.steps_borrowed == 0) & (models.endings > 0)
    return own & ((ratio > _TAIL_RATIO) | (ratio < 1 / _TAIL_RATIO))


def _notes(groups: tables.Groups, models: StateModels, offset_days: int, min_spells: int) -> NDArray:
    notes = np.full(len(models.endings), None, dtype=object)
    fitted_to = _fitted_to(groups, models)
    for group in np.flatnonzero(_rests_on_tail(models, offset_days)):
        seen = models.exposure_days[group] / models.endings[group] + offset_days
        notes[group] = f"The log has {seen:,.1f} days for each ending, so the selected law's mean rests on its tail."
    for group in np.flatnonzero(models.endings < min_spells):
        few = f"With {counted(int(models.endings[group]), 'spell')} seen to end, "
        if models.steps_borrowed[group]:
            notes[group] = f"{few}the law and its interval are borrowed from the {LEVELS[fitted_to[group]]}."
        else:
            notes[group] = f"{few}only the exponential law is fitted." + " They are too unlike others to borrow." * (
                groups.level[group] != "fleet"
            )
    return notes


def _holding_table(groups: tables.Groups, state: int, models: StateModels, notes: NDArray) -> pd.DataFrame:
    group, family = np.nonzero(~np.isnan(models.figures[..., FIGURES.index("mean_days")]))
    figures = dict(zip(FIGURES, models.figures[group, family].T, strict=True))
    del figures["log_likelihood"]
    return groups.frame(
        group,
        state=labels(np.full(len(group), state), STATES),
        family=labels(family, FAMILIES),
        selected=family == models.selected[group],
        spells=models.endings[group],
        fitted_to=labels(_fitted_to(groups, models)[group], LEVELS),
        note=notes[group],
        **figures,
    ).set_index(group)


def _survival_table(groups: tables.Groups, state: int, models: StateModels, spells: Observed) -> pd.DataFrame:
    shown = np.arange(len(FAMILIES)) == models.selected[:, None]
    shown[0] = True
    group, family, point = np.nonzero(shown[..., None] & ~np.isnan(models.fitted) & (models.at_risk > 0)[:, None])
    return groups.frame(
        group,
        state=labels(np.full(len(group), state), STATES),
        family=labels(family, FAMILIES),
        selected=family == models.selected[group],
        day=curve_days(spells)[point] + spells.limits.offset_days,
        at_risk=models.at_risk[group, point].round(),
        observed=models.observed[group, point],
        fitted=models.fitted[group, family, point],
    ).set_index(group)


def _by_group(parts: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(parts).sort_index(kind="stable")


def _shares(
    groups: tables.Groups, states: list[StateModels], stuck: NDArray, doubtful: NDArray, days: NDArray
) -> Result:
    """The long-run shares, but for a group whose log, in `days` by state, shows them to be far wrong."""
    shares = fit_long_run(states, stuck)
    borrowed = np.stack([models.steps_borrowed > 0 for models in states], axis=1)
    notes = []
    for group in range(len(days)):
        remarks = {"Borrowed holding times in": borrowed[group], "Means that rest on a law's tail in": doubtful[group]}
        said = [f"{text} {listed(np.array(STATES)[which])}." for text, which in remarks.items() if which.any()]
        notes.append(" ".join(said) or None)
    # Gaps move days from long repair to short, so only the two together can be set against the log.
    logged = days[:, SHORT_REPAIR:].sum(axis=1) / days.sum(axis=1)
    out, lower, upper = (np.nan_to_num(ends[:, SHORT_REPAIR:]).sum(axis=1) for ends in shares.values())
    far = (logged > np.maximum(upper, _TAIL_RATIO * out)) | (logged < np.minimum(lower, out / _TAIL_RATIO))
    wrong = np.flatnonzero(far & ~np.isnan(shares["value"][:, 0]) & ~borrowed.all(axis=1)).tolist()
    shares["value"][wrong] = np.nan
    result = Result({"measures": tables.shares_table(groups, notes, **shares)})
    if wrong:
        figures = listed((f"{groups.called(at)} ({out[at]:.1%} against {logged[at]:.1%})" for at in wrong), most=4)
        message = (
            f"The semi-Markov model's share of days in repair is far from the log's for {figures}. There it gives no "
            "long-run shares, and its interval probabilities hold for the first days only. Usual causes are many gaps, "
            "a unit that is out for good, or a borrowed holding time. The `rates` measures are not affected."
        )
        result.findings.append(Finding("warning" if wrong[0] == 0 else "info", "long_run_unlike_log", message))
    return result


def _findings(
    groups: tables.Groups, state: int, models: StateModels, stuck: NDArray, doubtful: NDArray, min_spells: int
) -> Iterator[Finding]:
    name, borrowers = STATES[state], np.flatnonzero(models.steps_borrowed)

    def who(among: NDArray) -> str:
        return listed(groups.called(group) for group in among)

    if stuck.any():
        yield Finding(
            "warning",
            "state_never_left",
            f"No whole {name} spell was seen to end for {who(np.flatnonzero(stuck))}. There it has no holding time, "
            "interval probabilities keep what enters it, and no long-run shares are given. A longer log would help.",
        )
    elif models.selected[0] < 0:
        yield Finding("info", "state_never_seen", f"No day is {name}, so it has no probabilities or holding time.")
    elif models.endings[0] < min_spells:
        few = counted(int(models.endings[0]), f"{name} spell")
        message = f"The whole log has {few} seen to end. Its law is taken as exponential, and is very uncertain."
        yield Finding("warning", "few_spells", message)
    if len(borrowers):
        message = f"With under {min_spells} {name} spells seen to end, {who(borrowers)} borrowed a holding time."
        yield Finding("info", "holding_time_borrowed", f"{message} holding_times.fitted_to says from whom.")
    if doubtful.any():
        message = f"The mean {name} spell of {who(np.flatnonzero(doubtful))} rests on the tail of the selected law"
        yield Finding("warning", "holding_mean_extrapolated", f"{message}. Compare the other laws in holding_times.")
    if (p_value := models.figure("p_value")[0]) < _POOR_FIT:
        yield Finding(
            "warning",
            "holding_law_fits_poorly",
            f"The best law for the fleet's {name} spells, {FAMILIES[models.selected[0]]}, fits them poorly "
            f"(p = {p_value:.1g}). holding_survival shows where.",
        )


def _gap_findings(spells: Spells, rules: States) -> Iterator[Finding]:
    """The rule counts outage days anew after a gap, so a log with many gaps shows too few days of long repair."""
    if np.count_nonzero(spells.left_censored) == spells.unit[-1] + 1:
        return
    logged = history_of(spells, rules.short_repair_days, rules.long_repair == "whole")
    seen, known = (int(one.days[one.state == LONG_REPAIR].sum()) for one in (logged.spells, logged.bridged().spells))
    if known - seen > _HIDDEN_SHARE * known:
        message = (
            f"Outage days are counted anew after a gap. Of {known:,} days that come over "
            f"{counted(rules.short_repair_days, 'day')} into an outage, {known - seen:,} follow a gap too closely to "
            "count as such. So `transitions` has too little long_repair, and the repairs' holding times rest on few "
            "spells. The forecast counts on through gaps of up to a week. Fill the gaps if you can."
        )
        yield Finding("warning", "gaps_hide_long_repairs", message)


def from_spells(spells: Spells, units: pd.DataFrame, rules: States, settings: SemiMarkov) -> Result:
    every_level = groupings(units)
    levels = every_level if settings.by_unit else every_level[:2]
    groups, transitions = tables.Groups.of(levels), _transitions(spells, every_level, rules)
    observed = observe_states(spells, rules)
    states = [_fit_levels(state, levels, settings) for state in observed]

    # Arrays of (group, state). A state is stuck where it occurs, or can be entered, but has no law.
    lawless = np.stack([models.selected < 0 for models in states], axis=1)
    by_unit = np.bincount(spells.unit * len(STATES) + spells.state, spells.days, len(units) * len(STATES))
    days = np.concatenate([level.total(by_unit.reshape(len(units), -1)) for level in levels])
    stuck = lawless & ((days > 0) | (sum(models.jumps for models in states) > 0))
    offsets = [state.limits.offset_days for state in observed]
    doubtful = np.stack([_rests_on_tail(*pair) for pair in zip(states, offsets, strict=True)], axis=1)

    kernel = np.stack([models.kernel for models in states], axis=2)
    unknown = np.where(lawless, np.nan, 0)[:, None]
    result = _shares(groups, states, stuck, doubtful, days)
    result.tables |= {
        "transitions": tables.transitions_table(tables.Groups.of(every_level), transitions),
        "interval_probabilities": tables.interval_table(groups, {"daily": solve_by_days(kernel) + unknown[..., None]}),
        "stay_probabilities": tables.stay_table(groups, stay_by_days(kernel) + unknown),
    }
    result.findings += _gap_findings(spells, rules)
    holding, survival = [], []
    for state, models in enumerate(states):
        notes = _notes(groups, models, offsets[state], settings.min_spells)
        holding.append(_holding_table(groups, state, models, notes))
        survival.append(_survival_table(groups, state, models, observed[state]))
        result.findings += _findings(groups, state, models, stuck[:, state], doubtful[:, state], settings.min_spells)
    result.tables |= {"holding_times": _by_group(holding), "holding_survival": _by_group(survival)}
    return result
