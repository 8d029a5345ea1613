"""The last of a year of daily refreshes of a rolling window, beside a fresh run on the same days.

The one before it finds no folded history, so it shows what it costs to go through every version, as after an upgrade.
"""

import os
import shutil
from collections.abc import Iterator

from measuring import Cost, Row, agree, best, full_run, refreshed, simulated, tables_of


def history() -> Iterator[Row]:
    folder = simulated("rolling_window")
    before, feed, whole = folder / "feed", folder / "last", folder / "whole"
    (folder / "next-1.csv").replace(before / "log.csv")
    again = refreshed(before)
    (folder / "next-2.csv").replace(before / "log.csv")

    def last_refresh() -> Cost:
        shutil.rmtree(feed, ignore_errors=True)
        return refreshed(shutil.copytree(before, feed, symlinks=True, copy_function=os.link))

    last, fresh = best(last_refresh), best(lambda: full_run(whole))
    days = {tables_of(study / "out")["unit_days"]["sha256"] for study in (feed, whole)}
    agree(len(days) == 1, "the days of the history and of the fresh run")
    shutil.rmtree(folder)
    for work, cost in (
        ("The 365th refresh of a 365-day window of 1,000 units", last),
        ("The 364th, reading every kept version again", again),
    ):
        ratio = f"{cost.seconds / fresh.seconds:.2f} of its time, {cost.megabytes / fresh.megabytes:.2f} of its memory"
        yield Row(work, cost, f"a fresh run on the same days: {fresh}", ratio)
