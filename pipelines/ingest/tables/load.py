"""Load, from readings of an hour or less to hourly means, or as daily peaks."""

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.ingest.rows.read_file import read_file
from firmwatt.pipelines.ingest.rows.row_checks import CLOCK_ADVICE, check_dates, drop_duplicates, parts_advice
from firmwatt.pipelines.ingest.rows.rows import Rows
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.tables.series import (
    fill_value_findings,
    gap_findings,
    keep_valued,
    means,
    usual_step,
)
from firmwatt.pipelines.ingest.values.clock import DAY, HOUR, Clock
from firmwatt.pipelines.ingest.values.headers import ENERGY_UNITS, HOURS, POWER_UNITS, TIME, Field, Layout, Melt
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.inputs import Load

_LOADS = ("load", "demand", "system load", "system demand", "total load", "total demand", "actual load", "last")
_PEAKS = ("peak", "peak load", "peak demand", "daily peak", "max load", "maximum demand", "carga", "demanda")
LOAD = Field("load_mw", "number", (*_LOADS, *_PEAKS), ("",), POWER_UNITS)
ENERGY = Field("load_mwh", "number", (*_LOADS, "consumption"), units=ENERGY_UNITS)
BY_HOUR = Layout((TIME,), (("time",),), Melt(HOURS, LOAD))
LAYOUTS = (BY_HOUR, Layout((TIME, LOAD), (("time",), ("load_mw",))), Layout((TIME, ENERGY), (("time",), ("load_mwh",))))
_SPIKE = 3
_COVERED_SECONDS = 45 * 60


def parse_load(source: Source, settings: Load) -> pa.Table:
    return read_file(source, settings, LAYOUTS)


def load_table(rows: Rows, settings: Load) -> tuple[pd.DataFrame, Rows]:
    """The `load` table, and the rows with their findings."""
    if ENERGY.name in rows:
        load_mw = rows[ENERGY.name].fillna(rows.frame.get("load_mw", np.nan))
        rows = rows.with_columns(load_mw=load_mw).without(ENERGY.name)
    rows = check_dates(keep_valued(rows, "load_mw"))
    steps = _steps(rows)
    for file in np.unique(rows["file"]):
        rows = rows.say(_step_words(steps[file]), file)
    rows = _warn_of_faults(_energy_to_power(rows, steps))
    return _daily(rows) if steps.min() >= DAY else _hourly(rows, settings, steps)


def _seconds(rows: Rows, column: str = "time") -> NDArray[np.int64]:
    return rows[column].to_numpy().view(np.int64)


def _steps(rows: Rows) -> NDArray[np.int64]:
    """Each file's step: a day where its days have one row each, and else an hour or less."""
    seconds = _seconds(rows)

    def step_of(times: NDArray[np.int64]) -> int:
        step, days = usual_step(times), np.unique(times // DAY)
        return usual_step(days) * DAY if step > HOUR and len(days) > 0.9 * len(np.unique(times)) else step

    steps = np.full(len(rows.files), step_of(seconds) or DAY)
    for file, places in rows.frame.groupby("file").indices.items():
        step = steps[file] = step_of(seconds[places]) or steps[file]
        if step > HOUR + 60 and step != DAY:
            apart = f"{step / DAY:.0f} days" if step > DAY else f"{step / HOUR:.3g} hours"
            raise InputError(
                f"{rows.files[file].name}: the loads are mostly {apart} apart. Load must be hourly, finer than "
                "hourly, or daily peaks; if the dates are misread, set `date_order`."
            )
    if steps.min() < DAY <= steps.max():
        daily, hourly = rows.files[steps.argmax()].name, rows.files[steps.argmin()].name
        raise InputError(f"{daily} holds daily peaks and {hourly} holds hours. [load] takes one kind or the other.")
    return steps


def _step_words(step: int) -> str:
    if step == DAY:
        return "daily peaks"
    return "hourly" if step > HOUR - 60 else f"{step / 60:g}-minute readings, averaged to hours"


def _energy_to_power(rows: Rows, steps: NDArray[np.int64]) -> Rows:
    metered = np.array([ENERGY.name in notes.headers for notes in rows.files])
    if (daily := metered & (steps >= DAY)).any():
        raise InputError(f"{rows.files[daily.argmax()].name}: a day's energy doesn't tell its peak. Give load_mw.")
    return rows.with_columns(load_mw=rows["load_mw"] * np.where(metered, HOUR / steps, 1)[rows["file"]])


def _warn_of_faults(rows: Rows) -> Rows:
    loads = rows["load_mw"].to_numpy()
    rows = rows.report(*fill_value_findings("load", loads, "row"))
    if (high := loads > _SPIKE * np.quantile(loads, 0.99, method="lower")).any():
        message = f"The load is over {_SPIKE} times its usual peak in {counted(high.sum(), 'row')}."
        rows = rows.report_at(
            int(loads.argmax()), "warning", "load_spike", f"{message} One such value can outweigh the whole year."
        )
    if (zero := loads == 0).any():
        message = f"The load is zero in {counted(zero.sum(), 'row')}. If that stands for no value, set na_values = [0]."
        rows = rows.report_at(int(zero.argmax()), "warning", "zero_load", message)
    return rows


def _table(seconds: NDArray[np.int64], loads: NDArray[np.float64], step: str) -> pd.DataFrame:
    return pd.DataFrame({"time": seconds.view("datetime64[s]"), "load_mw": loads, "step": step})


def _daily(rows: Rows) -> tuple[pd.DataFrame, Rows]:
    rows = rows.with_columns(time=((_seconds(rows) - rows.marks_end) // DAY * DAY).view("datetime64[s]"))
    rows = drop_duplicates(rows, ["time"], ["load_mw"], advice=parts_advice(rows))
    days = _seconds(rows) // DAY
    rows = rows.report(*gap_findings("load", days, days.view("datetime64[D]"), "day"))
    return _table(days * DAY, rows["load_mw"].to_numpy(), "day"), rows


def _hourly(rows: Rows, settings: Load, steps: NDArray[np.int64]) -> tuple[pd.DataFrame, Rows]:
    rows, clock = _place_in_time(rows, settings, steps)
    rows = drop_duplicates(
        rows, ["instant"], ["load_mw"], told=["time"], advice="" if settings.time_zone else CLOCK_ADVICE
    )
    instants = rows["instant"].to_numpy()
    held = np.minimum(steps[rows["file"]], np.diff(instants, append=instants[-1] + HOUR)).astype(float)
    # A reading stamped 00:59:59 by a hasty clock, or by a spreadsheet's rounding, belongs to the next hour.
    starts = instants + 2 - (clock.local(instants) + 2) % HOUR
    hours, loads, covered = means(starts, rows["load_mw"].to_numpy(), held)
    enough = covered >= _COVERED_SECONDS
    if not enough.any():
        raise InputError(f"{rows.files[0].name}: no hour has three quarters of its readings.")
    if not enough.all():
        message = f"{counted(int((~enough).sum()), 'hour')} left out for having under three quarters of the readings."
        rows = rows.report(Finding("info", "part_hour", message))
    local = clock.local(hours[enough])
    rows = rows.report(
        *gap_findings("load", hours[enough] // HOUR, local.view("datetime64[s]").astype("datetime64[m]"), "hour")
    )
    order = np.argsort(local, kind="stable")
    return _table(local[order], loads[enough][order], "hour"), rows


def _place_in_time(rows: Rows, settings: Load, steps: NDArray[np.int64]) -> tuple[Rows, Clock]:
    """Adds `instant`, the start of each reading on a clock that never changes, and returns the local clock."""
    frame, local = rows.frame, _seconds(rows)
    back = steps[frame["file"]] * rows.marks_end
    if rows.marks_end:
        rows = rows.say("times mark the end of each reading, as the header or an hour 24 shows")
    stamped = frame["time_utc"].notna().to_numpy() if "time_utc" in frame else np.zeros(len(frame), dtype=bool)
    if settings.time_zone:
        clock = Clock.of_zone(settings.time_zone, int(local.min()), int(local.max()))
    elif stamped.any():
        clock = Clock.of_stamps(_seconds(rows, "time_utc")[stamped], (local - _seconds(rows, "time_utc"))[stamped])
    else:
        clock = Clock()
    starts = local - back
    instants = clock.instants(starts, frame.duplicated(["file", "time"]).to_numpy())
    skipped = (clock.local(instants) != starts) & ~stamped
    if stamped.any():
        instants = np.where(stamped, _seconds(rows, "time_utc") - back, instants)
    if rows.marks_end:
        # The hour that ends as the clocks go forward may be stamped on either clock.
        return rows.with_columns(instant=np.where(skipped, clock.instants(local) - back, instants)), clock
    reason = f"this time does not exist in {settings.time_zone}, where the clocks went forward. Is `time_zone` right?"
    return rows.with_columns(instant=instants).set_aside(skipped, "no_such_time", reason).not_empty(), clock
