"""Whether model and replay differ by more than chance allows and by enough to matter, and the likely cause."""

import calendar
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.replay import Coincidence, Drift, Effect, ModelLevels, Tally
from firmwatt.pipelines.stages.replay.history import History
from firmwatt.schemas.vocabulary import DAY

SHARES = (0.05, 0.01, 1e-3, 1e-4, 1e-5, 1e-6)
"""The model's levels at which the history is tested."""

_UNLIKELY = 0.002  # for each of about ten tests
_MATTERS = 1.5  # times the model's figure
_NOTABLE_SPREADS = {"mean": 0.4, "trend": 1.0, "season": 1.0}
_FEWEST_DAYS = 60
_SAME_MW = 1e-5
_TOGETHER_UNSEEN = "units that fail together, though their outages seldom began on one day"


@dataclass(frozen=True, eq=False)
class Comparison:
    """`firm` holds the rows of `unit_rates` of the units in the history and the model."""

    history: History
    model: ModelLevels
    firm: pd.DataFrame

    @cached_property
    def levels_mw(self) -> dict[float, float]:
        return {share: self.model.level_mw(share) for share in SHARES}

    @cached_property
    def drift(self) -> Drift:
        month = self.history.time.astype("datetime64[M]").astype(int) % 12
        return Drift.of(self.history.unplanned_mw - self.model.month_mean_lost_mw[month], self.history.seconds / DAY)

    @cached_property
    def coincidence(self) -> Coincidence:
        days, day = np.unique(self.history.seconds // DAY, return_inverse=True)
        failures = np.bincount(day, self.history.failures).astype(np.int64)
        return Coincidence.of(failures, days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64))

    def below(self, level_mw: float, slack_mw: float = 0.0) -> Tally:
        """The moments more than `slack_mw` below a level, against those that the model puts below it."""
        inside = self.history.available_mw < level_mw - slack_mw - _SAME_MW
        chances = self.model.by_lineup(level_mw - _SAME_MW)
        share = float(self.model.share @ chances)
        likeliest = float(self.model.share @ chances**2) / share if share else 0.0
        return Tally.of(inside, float(inside.sum()), share * len(inside), self.drift.memory, likeliest)

    def finding(self, lole: Tally | None, years_of_lole: float) -> Finding:
        """`lole` holds the days of loss in so many years of replay, where the model's count the same things."""
        if self.history.days < _FEWEST_DAYS:
            return Finding("info", "replay_untested", f"The replay needs {_FEWEST_DAYS} logged days to test the model.")
        if self.firm["untold"].any():
            message = "The replay can't test the model, since the log does not always tell an outage from idleness."
            return Finding("info", "replay_untested", message)
        worse, better = self._level_departure(), None
        if lole and lole.chance_of_so_much < _UNLIKELY and lole.seen > _MATTERS * lole.expected:
            worse = _lole_words(lole, years_of_lole)
        elif lole and lole.chance_of_so_little < _UNLIKELY and _MATTERS * lole.seen < lole.expected:
            better = _lole_words(lole, years_of_lole)
        better = better or self._too_seldom()
        causes = list(self._causes(bool(worse)))
        if not (worse or better or causes):
            tally, count = self.below(self.levels_mw[0.05]), len(self.history.seconds)
            message = f"The log bears the model out, within chance: {_level_words(self.levels_mw[0.05], tally, count)}."
            return Finding("info", "replay_agrees", message)
        if worse:
            opening = f"The log shows more risk than the model does: {worse}."
        elif better:
            opening = f"The log shows less risk than the model does: {better}."
        else:
            opening = "The log departs from the model by more than chance allows."
        fallback = _TOGETHER_UNSEEN if worse else "outages that are timed to keep apart, as planned ones are"
        return Finding(
            "warning", "replay_disagrees", f"{opening} The likely cause is {'; and '.join(causes) or fallback}."
        )

    def _level_departure(self) -> str | None:
        """The most telling level that the fleet was below too often."""
        # The model has one derated state, where a log has any number around it.
        derated_mw = self.firm["risk_derated_mw"].dropna()
        slack_mw = float(derated_mw.median()) / 2 if len(derated_mw) else 0.0
        together = self.coincidence.chance < _UNLIKELY
        tallies = {level_mw: self.below(level_mw, slack_mw) for level_mw in self.levels_mw.values()}
        chances = {
            level_mw: tally.chance_of_so_much
            for level_mw, tally in tallies.items()
            if tally.seen > _MATTERS * tally.expected and tally.chance_of_so_much < (0.1 if together else _UNLIKELY)
        }
        if not chances:
            return None
        level_mw = max(chances, key=lambda level: (chances[level] < _UNLIKELY, level))
        return _level_words(level_mw, self.below(level_mw), len(self.history.seconds))

    def _too_seldom(self) -> str | None:
        for level_mw in (self.levels_mw[share] for share in SHARES[:2]):
            tally = self.below(level_mw)
            if tally.chance_of_so_little < _UNLIKELY and _MATTERS**2 * tally.seen < tally.expected:
                return _level_words(level_mw, tally, len(self.history.seconds))
        return None

    def _notable(self, name: str) -> Effect | None:
        effect: Effect = getattr(self.drift, name)
        return (
            effect
            if effect.chance < _UNLIKELY and abs(effect.mw) > _NOTABLE_SPREADS[name] * self.drift.spread_mw
            else None
        )

    def _causes(self, worse: bool) -> Iterator[str]:
        if mean := self._notable("mean"):
            given = self.firm["unit"][self.firm["risk_source"] != "log"]
            whose = f"the given rates of {listed(given, 3)}" if len(given) else "rates that leave out part of the log"
            way = "more" if mean.mw > 0 else "less"
            yield f"{whose}: on average the log has {_mw(mean.mw)} {way} out than the model"
        if trend := self._notable("trend"):
            way = "rose" if trend.mw > 0 else "fell"
            yield f"a trend: the capacity out {way} by {_mw(trend.mw)} over the log, and the model takes its average"
        if season := self._notable("season"):
            month = calendar.month_name[self.drift.worst_month + 1]
            yield f"the season: the capacity out swings {_mw(season.mw)} more than in the model, and peaks in {month}"
        if worse and self.coincidence.chance < _UNLIKELY:
            pairs, expected = self.coincidence.pairs, self.coincidence.expected
            yield (
                f"units that fail together: {pairs:,.0f} pairs of outages began on one day, where chance gives "
                f"{expected:,.{0 if expected >= 10 else 1}f}"
            )


def _mw(value: float) -> str:
    return f"{_plain(abs(value), 3)} MW"


def _plain(value: float, digits: int = 2) -> str:
    return f"{float(f'{value:.{digits}g}'):,.12g}" if value >= 1e-4 or not value else f"{value:.0e}"


def _level_words(level_mw: float, tally: Tally, moments: int) -> str:
    seen, expected = (_plain(100 * count / moments) for count in (tally.seen, tally.expected))
    return (
        f"the fleet had less than {_plain(level_mw, 6)} MW for {seen}% of the time, where the model gives {expected}%"
    )


def _lole_words(lole: Tally, years: float) -> str:
    seen, expected = _plain(lole.seen / years), _plain(lole.expected / years)
    return f"its history misses the load on {seen} days a year, where the model gives {expected}"
