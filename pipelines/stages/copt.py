"""The copt stage: the capacity outage probability table of the fleet and of each plant."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.intervals import interval_over_draws
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import Grouping, groupings, labels
from firmwatt.pipelines.models.capacity import MAX_ROWS, OutageTable, outage_table
from firmwatt.pipelines.stages.contract import Context, Measure, Result
from firmwatt.pipelines.stages.system.fleet import Fleet, rated_fleet, rounding_finding
from firmwatt.schemas.study.capacity import Copt
from firmwatt.schemas.vocabulary import WEATHER_KINDS

_FEWEST_PLANT_ROWS = 20_000
_WEATHER = "Wind and sun stand here at their full capacity; the risk takes their profiles."

Tables = dict[tuple[str, str], OutageTable]


def run(context: Context) -> Result:
    settings, fleet = context.study.copt, rated_fleet(context)
    tables: Tables = {}
    measures: list[Measure] = []
    for grouping in groupings(fleet.table)[:2]:
        for group, name in enumerate(grouping.names):
            tables[grouping.level, name] = outage_table(
                [fleet.units[member] for member in grouping.members(group)],
                settings.method,
                truncate_below=settings.truncate_below,
                step_mw=settings.step_mw,
                max_rows=max(MAX_ROWS // len(grouping.names), _FEWEST_PLANT_ROWS),
            )
        measures += _measures(fleet, grouping, tables)
    return Result({"copt": _frame(tables)}, measures, list(_findings(tables, settings)))


def _frame(tables: Tables) -> pd.DataFrame:
    parts = [table.columns() for table in tables.values()]
    rows = [len(part["probability"]) for part in parts]
    frame = {}
    for column, texts in zip(("level", "name"), zip(*tables, strict=True), strict=True):
        codes, names = pd.factorize(pd.Index(texts))
        frame[column] = labels(codes.astype(np.int32).repeat(rows), names)
    return pd.DataFrame(frame | {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}, copy=False)


def _measures(fleet: Fleet, grouping: Grouping, tables: Tables) -> Iterator[Measure]:
    capacity, out, derated_mw, derated = (
        fleet.table[column].fillna(0).to_numpy()
        for column in ("capacity_mw", "forced_outage_rate", "derated_mw", "derated_rate")
    )
    expected = grouping.total(capacity * (1 - out) - derated_mw * derated)
    lower = upper = expected
    if fleet.outage_draws is not None:
        derated = derated if fleet.derated_draws is None else fleet.derated_draws
        draws = grouping.total((capacity * (1 - fleet.outage_draws) - derated_mw * derated).T)
        lower, upper = interval_over_draws(draws.T, expected)
    weather = grouping.total(fleet.table["kind"].isin(WEATHER_KINDS).to_numpy(float)) > 0
    notes = [" ".join([_WEATHER] * int(has) + fleet.notes * (grouping.level == "fleet")) or None for has in weather]
    for name, value, least, most, note in zip(grouping.names, expected, lower, upper, notes, strict=True):
        table = tables[grouping.level, name]
        values = {"installed_mw": table.installed_mw}
        if table.truncate_below:
            values["dropped_probability"] = table.dropped_probability
        if table.rounded_to_mw:
            values["rounded_to_mw"] = table.rounded_to_mw
        yield from (Measure("copt", key, number, level=grouping.level, name=name) for key, number in values.items())
        least, most = (least, most) if least < most else (None, None)
        yield Measure("copt", "expected_available_mw", value, least, most, grouping.level, name, note=note)


def _findings(tables: Tables, settings: Copt) -> Iterator[Finding]:
    steps = {
        "the fleet" if level == "fleet" else f"plant {name}": table.rounded_to_mw
        for (level, name), table in tables.items()
        if table.rounded_to_mw
    }
    if steps:
        what = f"{counted(len(steps), 'outage table')} ({listed(steps)})"
        yield rounding_finding(what, max(steps.values()), asked=settings.step_mw is not None)
    if settings.truncate_below:
        dropped = next(iter(tables.values())).dropped_probability
        message = (
            f"The outage tables end at a cumulative probability of {settings.truncate_below:g}, which drops "
            f"{dropped:.3g} of the fleet's. Every other result uses the whole table."
        )
        yield Finding("info", "copt_truncated", message)
