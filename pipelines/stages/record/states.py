"""The states stage: `unit_days` and `spells`."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.table_arrays import codes_of, dates_of, day_numbers, labels
from firmwatt.pipelines.record.states import Spells, classify_days, find_spells, spells_of
from firmwatt.pipelines.stages.contract import Context, Lacks, Result
from firmwatt.schemas.study.states import States
from firmwatt.schemas.tables.logs import STATUS_HOURS
from firmwatt.schemas.vocabulary import IN_SERVICE, INACTIVE, RESERVE, STATES


def run(context: Context) -> Result:
    """The states are the published study's, in which zero output with no status is an outage whatever the unit."""
    log = _active(context.need("log_days", "unit logs ([logs])"))
    output_pct, state, spells = _classified(log, context.study.states)
    unit_days = pd.DataFrame(
        {**log[["unit", "date", "status"]], "output_pct": output_pct, "state": labels(state, STATES)}, copy=False
    )
    spell_table = pd.DataFrame(
        {
            "unit": labels(spells.unit, log["unit"].cat.categories),
            "state": labels(spells.state, STATES),
            "start": dates_of(spells.start),
            "days": spells.days,
            "next_state": labels(spells.next_state, STATES),
            "left_censored": spells.left_censored,
            "right_censored": spells.right_censored,
        }
    )
    return Result({"unit_days": unit_days, "spells": spell_table})


def judged_spells(context: Context) -> Spells:
    """The spells of the record as judged, in which a unit that idles is `low` and not in repair."""
    if "judged_days" not in context.tables:
        return spells_of(context.need("spells", "unit logs ([logs])"))
    return _classified(_active(context.tables["judged_days"]), context.study.states)[2]


def _active(log: pd.DataFrame) -> pd.DataFrame:
    """An inactive day has no state."""
    active = codes_of(log["status"]) != INACTIVE
    if not active.any():
        raise Lacks("a log with some time in which a unit is not inactive")
    return log if active.all() else log[active].reset_index(drop=True)


def _classified(log: pd.DataFrame, rules: States) -> tuple[NDArray[np.float64], NDArray[np.int8], Spells]:
    """Each day's output and state, and the spells."""
    unit, day = codes_of(log["unit"]), day_numbers(log["date"])
    output_pct = log["output_pct"].to_numpy() if "output_pct" in log else np.full(len(log), np.nan)
    unknown = np.isnan(output_pct)
    level_pct = np.where(unknown, _running_pct(log), output_pct) if unknown.any() else output_pct
    state = classify_days(unit, day, codes_of(log["status"]), level_pct, rules)
    return output_pct, state, find_spells(unit, day, state)


def _running_pct(log: pd.DataFrame) -> NDArray[np.float64]:
    """What stands in for output where the log gives none: the capacity in service, as a mean over the day."""
    available_pct = log["available_pct"].to_numpy() if "available_pct" in log else np.full(len(log), np.nan)
    if STATUS_HOURS[IN_SERVICE].name not in log:
        return available_pct
    hours = [log[column.name].to_numpy() for column in STATUS_HOURS]
    available = hours[IN_SERVICE] + hours[RESERVE]
    available_pct = np.where(np.isnan(available_pct), 100 * available / sum(hours), available_pct)
    return available_pct * np.divide(hours[IN_SERVICE], available, out=np.zeros(len(log)), where=available > 0)
