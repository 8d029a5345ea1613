"""The answer about one outage, as tables, as plain values and in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from firmwatt.pipelines.common.phrases import counted

_LEAST_SHOWN = 1e-9
_PLAIN = (
    *("run", "unit", "capacity_mw", "start", "end", "added_lole_days", "risk_limit", "within_limit", "clashes_with"),
    *("earliest_within_limit", "daily", "best_starts", "notes"),
)


@dataclass(frozen=True, eq=False, repr=False)
class OutageAnswer:
    """A risk is a day's chance of a shortfall, and `risk_limit` the highest that the study allows.

    `daily` has a row for each day out: `date`, `load_mw`, the `load_date` that it is from, `risk_before`, `risk`,
    `added_risk`, `over_limit`, and the `forecast_weight` against the long-run model. `starts` has a row for each start
    that was tried: `start`, `end`, `added_lole_days`, `worst_day_risk`, `within_limit` and `clashes_with`, which names
    the limits on crews and groups that it would break, or is empty. `best_starts` break none, and don't overlap.
    """

    run: str
    unit: str
    capacity_mw: float
    risk_limit: float
    daily: pd.DataFrame
    clashes_with: str
    best_starts: pd.DataFrame
    starts: pd.DataFrame
    notes: Sequence[str]

    @property
    def start(self) -> date:
        return self.daily["date"].iloc[0].date()

    @property
    def end(self) -> date:
        return self.daily["date"].iloc[-1].date()

    @property
    def added_lole_days(self) -> float:
        """The expected days of shortfall that the outage adds."""
        return float(self.daily["added_risk"].sum())

    @property
    def within_limit(self) -> bool:
        return not self.daily["over_limit"].any()

    @property
    def earliest_within_limit(self) -> date | None:
        """The first start that stays within the limit and clashes with nothing."""
        starts = self.starts["start"][self.starts["within_limit"] & (self.starts["clashes_with"] == "")]
        return starts.iloc[0].date() if len(starts) else None

    def to_dict(self) -> dict[str, Any]:
        """All but `starts`, as JSON can hold it."""
        return {name: _plain(getattr(self, name)) for name in _PLAIN}

    def text(self) -> str:
        return "\n".join(self._lines())

    def __repr__(self) -> str:
        return self.text()

    def _lines(self) -> Iterator[str]:
        over, already = int(self.daily["over_limit"].sum()), int((self.daily["risk_before"] > self.risk_limit).sum())
        verdict = f"OVER the limit on {counted(over, 'day')}" if over else "within the limit"
        if already:
            verdict += ", even without it" if already == over else f", {already} of them even without it"
        yield f"{self.unit} ({self.capacity_mw:,.10g} MW) out from {self.start} to {self.end}: {verdict}."
        yield (
            f"It adds {_days(self.added_lole_days)} expected days of shortfall. "
            f"The limit is a {_percent(self.risk_limit)} chance a day."
        )
        if self.clashes_with:
            yield f"It clashes with outages already planned: {self.clashes_with}."
        days = [
            (
                f"{row.date:%a %Y-%m-%d}",
                f"{row.load_mw:,.{0 if abs(row.load_mw) >= 100 else 2}f}",
                _percent(row.risk_before),
                _percent(row.risk),
                "over" * row.over_limit,
            )
            for row in self.daily.itertuples()
        ]
        yield from _columns([("Day", "Peak MW", "Risk before", "With it out", ""), *days])
        best = [
            (
                f"{row.start:%a %Y-%m-%d}",
                _days(row.added_lole_days),
                _percent(row.worst_day_risk),
                "over" * (not row.within_limit),
            )
            for row in self.best_starts.itertuples()
        ]
        yield from _columns([("Best starts", "Adds days", "Worst day", ""), *best]) if best else ()
        yield ""
        soonest = self.earliest_within_limit
        yield (
            f"The first start within the limit is {soonest}."
            if soonest
            else "No start that was tried is free and within the limit."
        )
        yield from self.notes


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return [{name: _plain(cell) for name, cell in row.items()} for row in value.to_dict("records")]
    return f"{value:%Y-%m-%d}" if isinstance(value, date) else value


def _days(value: float) -> str:
    if 0 < value < _LEAST_SHOWN:
        return "<1e-09"
    return f"{value:#.2g}".rstrip(".") if 0 < value < 10 else f"{value:.0f}"


def _percent(chance: float) -> str:
    return f"{100 * chance:#.3g}".rstrip(".") + "%" if chance >= _LEAST_SHOWN else "<1e-07%" if chance else "0%"


def _columns(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """A blank line, and the rows with the first column set left and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield ""
    for first, *others in rows:
        cells = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        yield "  ".join(["", first.ljust(widths[0]), *cells]).rstrip()
