"""The causes stage: lost energy, hours and events by cause, level and year."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import listed, nearest
from firmwatt.pipelines.common.table_arrays import Grouping, groupings, labels
from firmwatt.pipelines.record import losses_of
from firmwatt.pipelines.record.indices import cut, is_outside, plain_cause
from firmwatt.pipelines.stages.contract import Context, Lacks, Measure, Result
from firmwatt.pipelines.stages.record.judged import judged_record
from firmwatt.schemas.tables.causes import CAUSES


def run(context: Context) -> Result:
    record, outside = judged_record(context, overhauls=False), context.study.causes.outside
    losses = losses_of(record) if record.cause is not None else None
    if losses is None or losses["cause"].isna().all():
        if not outside:
            raise Lacks("a log that names the causes of outages")
        message = "[causes] outside has no effect: the log names no cause. Map its column as `cause` under [logs]."
        return Result(findings=[Finding("warning", "cause_not_seen", message)])
    cause, names = pd.factorize(losses["cause"].astype("str"), sort=True)
    pieces = cut(losses, "Y")
    lost_mwh = pieces.equivalent_hours * record.units["capacity_mw"].to_numpy(float)[pieces.unit]
    amounts = {
        "lost_mwh": lost_mwh,
        "forced_lost_mwh": lost_mwh * pieces.forced,
        "outage_hours": pieces.equivalent_hours * ~pieces.derating,
        "derated_hours": pieces.hours * pieces.derating,
        "equivalent_hours": pieces.equivalent_hours,
        "events": pieces.begins.astype(np.int64),
    }
    keys = {"unit": pieces.unit, "year": pieces.period + 1970, "cause": cause[pieces.row]}
    by_unit = pd.DataFrame(keys | amounts).groupby(list(keys), as_index=False).sum(min_count=1)
    table = pd.concat([_level_rows(grouping, by_unit) for grouping in groupings(record.units)])
    table["cause"] = labels(table["cause"].to_numpy(), names)
    table["outside"] = is_outside(table["cause"], outside)
    table = table[[column.name for column in CAUSES.columns]]
    return Result({"causes": table}, list(_measures(table, bool(outside))), list(_unseen(outside, list(names))))


def _level_rows(grouping: Grouping, by_unit: pd.DataFrame) -> pd.DataFrame:
    rows = by_unit.assign(unit=grouping.of_unit[by_unit["unit"]])
    rows = rows[rows["unit"] >= 0]
    rows = pd.concat([rows.assign(year=0), rows]).groupby(["unit", "year", "cause"], as_index=False).sum(min_count=1)
    rows = rows.sort_values(["unit", "year", "lost_mwh", "equivalent_hours"], ascending=[True, True, False, False])
    name = np.array(grouping.names, dtype=object)[rows["unit"]]
    return rows.assign(level=grouping.level, name=name, period=rows["year"].astype("str").replace("0", "all"))


def _measures(table: pd.DataFrame, any_outside: bool) -> Iterator[Measure]:
    whole = table[(table["level"] == "fleet") & (table["period"] == "all")]
    if whole["lost_mwh"].notna().any():
        yield Measure("causes", "lost_mwh", whole["lost_mwh"].sum())
        if any_outside:
            yield Measure("causes", "outside_lost_mwh", whole["lost_mwh"][whole["outside"]].sum())


def _unseen(outside: list[str], names: list[str]) -> Iterator[Finding]:
    seen = {plain_cause(name) for name in names}
    if unseen := [cause for cause in outside if plain_cause(cause) not in seen]:
        message = (
            f"[causes] outside names {listed(unseen)}, which no loss in the log has. "
            f'The cause most like "{unseen[0]}" is "{nearest(unseen[0], names)}".'
        )
        yield Finding("warning" if len(unseen) == len(outside) else "info", "cause_not_seen", message)
