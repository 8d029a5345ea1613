"""The last of a year of daily refreshes of a rolling window, beside a fresh run on the same days.

The one before it finds no folded history, so it shows what it costs to go through every version, as after an upgrade.
"""

import shutil
from collections.abc import Iterator

from measuring import Row, agree, full_run, refreshed, simulated, tables_of


def history() -> Iterator[Row]:
    folder, costs = simulated("rolling_window"), []
    feed, whole = folder / "feed", folder / "whole"
    for number in (1, 2):
        (folder / f"next-{number}.csv").replace(feed / "log.csv")
        costs.append(refreshed(feed))
    fresh, (again, last) = full_run(whole), costs
    days = {tables_of(study / "out")["unit_days"]["sha256"] for study in (feed, whole)}
    agree(len(days) == 1, "the days of the history and of the fresh run")
    shutil.rmtree(folder)
    for work, cost in (
        ("The 365th refresh of a 365-day window of 1,000 units", last),
        ("The 364th, reading every kept version again", again),
    ):
        ratio = f"{cost.seconds / fresh.seconds:.2f} of its time, {cost.megabytes / fresh.megabytes:.2f} of its memory"
        yield Row(work, cost, f"a fresh run on the same days: {fresh}", ratio)
