"""Readings of an hour or less as hourly means, or one value a day, for one series or for several side by side."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.pipelines.ingest.rows import CLOCK_ADVICE, Rows, drop_duplicates, parts_advice
from firmwatt.pipelines.ingest.rows.keys.sums import second_passes
from firmwatt.pipelines.ingest.tables.series import gap_findings, means, usual_step
from firmwatt.pipelines.ingest.values.clock import Clock
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.inputs import Hourly
from firmwatt.schemas.vocabulary import DAY, HOUR

Seconds = NDArray[np.int64]
_COVERED_SECONDS = 45 * 60
_ROUND_STEPS = (HOUR, 1800, 900, 600, 300)


@dataclass(frozen=True, eq=False)
class Hours:
    """Values by series and time, sorted by both. `instants` are on a clock that never changes, and `local` is not."""

    series: NDArray[np.int64]
    instants: Seconds
    local: Seconds
    values: NDArray[np.float64]
    step_seconds: int

    def gaps(self, role: str, which: NDArray | slice = slice(None)) -> list[Finding]:
        """The warning for the gaps among these rows, which are of one series."""
        noun, unit = ("day", "D") if self.step_seconds == DAY else ("hour", "m")
        labels = self.local[which].view("datetime64[s]").astype(f"datetime64[{unit}]")
        return gap_findings(role, self.instants[which] // self.step_seconds, labels, noun)


def _seconds(rows: Rows, column: str = "time") -> Seconds:
    return rows[column].to_numpy().view(np.int64)


def with_steps(rows: Rows, daily_words: str) -> tuple[Rows, Seconds]:
    """Each file's step in seconds: a day where its days have one time each, and else an hour or less."""
    rows = _on_the_dot(rows)
    seconds = _seconds(rows)

    def step_of(times: Seconds) -> int:
        times = pd.unique(times)
        step, days = usual_step(times), np.unique(times // DAY)
        return usual_step(days) * DAY if step > HOUR and len(days) > 0.9 * len(times) else step

    steps = np.full(len(rows.files), step_of(seconds) or DAY)
    for file, places in rows.frame.groupby("file").indices.items():
        step = steps[file] = step_of(seconds[places]) or steps[file]
        if step > HOUR + 60 and step != DAY:
            apart = f"{step / DAY:.0f} days" if step > DAY else f"{step / HOUR:.3g} hours"
            raise InputError(
                f"{rows.files[file].name}: the rows are mostly {apart} apart. [{rows.role}] takes hours, finer "
                f"readings or {daily_words}; if the dates are misread, set `date_order`."
            )
        finer = f"{step / 60:g}-minute readings, averaged to hours"
        rows = rows.say(daily_words if step == DAY else "hourly" if step > HOUR - 60 else finer, file)
    if steps.min() < DAY <= steps.max():
        daily, hourly = rows.files[steps.argmax()].name, rows.files[steps.argmin()].name
        raise InputError(f"{daily} holds {daily_words} and {hourly} holds hours. [{rows.role}] takes only one kind.")
    return rows, steps


def _on_the_dot(rows: Rows) -> Rows:
    """Readings taken by hand, a few minutes before or after the hour, are moved to it."""
    times, places = np.unique(_seconds(rows), return_inverse=True)
    if len(times) < 6:
        return rows
    usual = float(np.median(np.diff(times)))
    step = next((step for step in _ROUND_STEPS if abs(usual / step - 1) < 0.2), None)
    if step is None:
        return rows
    late = (times + step // 2) % step - step // 2
    near = np.abs(late) <= step / 5
    if np.ptp(late) <= 4 or near.mean() < 0.9:
        return rows
    _, slot, crowd = np.unique(times - late, return_inverse=True, return_counts=True)
    moves = np.where(near & (crowd[slot] == 1), late, 0)[places].astype("timedelta64[s]")
    rows = rows.note(np.abs(moves) > np.timedelta64(2, "s"), "moved_time", f"moved to the nearest {step // 60} minutes")
    return rows.with_columns(**{name: rows[name].to_numpy() - moves for name in ("time", "time_utc") if name in rows})


def hours_or_days(rows: Rows, settings: Hourly, name: str, steps: Seconds, by: str | None = None) -> tuple[Hours, Rows]:
    """The column `name` by hour or by day, with a series for each category of the column `by`."""
    key = [by] if by else []
    if settings.time_marks and not rows.moved_to_start:
        rows = replace(rows, marks_end=settings.time_marks == "end")
    if steps.min() >= DAY:
        rows = rows.with_columns(time=((_seconds(rows) - rows.marks_end) // DAY * DAY).view("datetime64[s]"))
        rows = drop_duplicates(rows, [*key, "time"], [name], advice=parts_advice(rows))
        return Hours(_series(rows, by), _seconds(rows), _seconds(rows), rows[name].to_numpy(), DAY), rows
    zone = settings.time_zone
    rows, clock = _place_in_time(rows, zone, steps, key)
    rows = drop_duplicates(rows, [*key, "instant"], [name], told=[*key, "time"], advice="" if zone else CLOCK_ADVICE)
    series, instants = _series(rows, by), rows["instant"].to_numpy()
    until_next = np.where(np.diff(series, append=-1) == 0, np.diff(instants, append=0), HOUR)
    held = np.minimum(steps[rows["file"]], until_next).astype(float)
    # A reading stamped 00:59:59 by a hasty clock, or by a spreadsheet's rounding, belongs to the next hour.
    starts = instants + 2 - (clock.local(instants) + 2) % HOUR
    first, span = starts.min(), np.ptp(starts) + 1
    groups, values, covered = means(series * span + starts - first, rows[name].to_numpy(), held)
    enough = covered >= _COVERED_SECONDS
    if not enough.any():
        raise InputError(f"{rows.files[0].name}: no hour has three quarters of its readings.")
    if not enough.all():
        message = f"{counted(int((~enough).sum()), 'hour')} left out for having under three quarters of the readings."
        rows = rows.report(Finding("info", "part_hour", message))
    series, hours = np.divmod(groups[enough], span)
    return Hours(series, hours + first, clock.local(hours + first), values[enough], HOUR), rows


def _series(rows: Rows, by: str | None) -> NDArray[np.int64]:
    return codes_of(rows[by]).astype(np.int64) if by else np.zeros(len(rows.frame), dtype=np.int64)


def _place_in_time(rows: Rows, zone: str | None, steps: Seconds, key: list[str]) -> tuple[Rows, Clock]:
    """Adds `instant`, the start of each reading on a clock that never changes, and returns the local clock."""
    frame, local = rows.frame, _seconds(rows)
    back = steps[frame["file"]] * rows.marks_end
    if rows.marks_end:
        rows = rows.say("times mark the end of each reading")
    stamped = frame["time_utc"].notna().to_numpy() if "time_utc" in frame else np.zeros(len(frame), dtype=bool)
    if zone:
        clock = Clock.of_zone(zone, int(local.min()), int(local.max()))
    elif stamped.any():
        clock = Clock.of_stamps(_seconds(rows, "time_utc")[stamped], (local - _seconds(rows, "time_utc"))[stamped])
    else:
        clock = Clock()
    starts = local - back
    instants = clock.instants(starts, len(clock.changes) > 0 and second_passes(rows, [*key, "time"]))
    skipped = (clock.local(instants) != starts) & ~stamped
    if stamped.any():
        instants = np.where(stamped, _seconds(rows, "time_utc") - back, instants)
    if rows.marks_end:
        # The hour that ends as the clocks go forward may be stamped on either clock.
        return rows.with_columns(instant=np.where(skipped, clock.instants(local) - back, instants)), clock
    reason = f"this time does not exist in {zone}, where the clocks went forward. Is `time_zone` right?"
    return rows.with_columns(instant=instants).set_aside(skipped, "no_such_time", reason).not_empty(), clock
