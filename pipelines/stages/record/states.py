"""The states stage: `unit_days` and `spells`."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.table_arrays import codes_of, dates_of, day_numbers, labels
from firmwatt.pipelines.record.states.classify import classify_days
from firmwatt.pipelines.record.states.spells import find_spells
from firmwatt.pipelines.stages.contract import Context, Result
from firmwatt.schemas.tables.logs import STATUS_HOURS
from firmwatt.schemas.vocabulary import IN_SERVICE, RESERVE, STATES


def run(context: Context) -> Result:
    log = context.need("log_days", "unit logs ([logs])")
    unit, day = codes_of(log["unit"]), day_numbers(log["date"])
    output_pct = log["output_pct"].to_numpy() if "output_pct" in log else np.full(len(log), np.nan)
    unknown = np.isnan(output_pct)
    level_pct = np.where(unknown, _running_pct(log), output_pct) if unknown.any() else output_pct
    state = classify_days(unit, day, codes_of(log["status"]), level_pct, context.study.states)
    spells = find_spells(unit, day, state)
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


def _running_pct(log: pd.DataFrame) -> NDArray[np.float64]:
    """What stands in for output where the log gives none: the capacity in service, as a mean over the day."""
    available_pct = log["available_pct"].to_numpy() if "available_pct" in log else np.full(len(log), np.nan)
    if STATUS_HOURS[IN_SERVICE].name not in log:
        return available_pct
    hours = [log[column.name].to_numpy() for column in STATUS_HOURS]
    available = hours[IN_SERVICE] + hours[RESERVE]
    available_pct = np.where(np.isnan(available_pct), 100 * available / sum(hours), available_pct)
    return available_pct * np.divide(hours[IN_SERVICE], available, out=np.zeros(len(log)), where=available > 0)
