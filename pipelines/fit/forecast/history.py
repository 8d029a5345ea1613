"""A log as it was known on each of its days, so that nothing fitted or forecast from it can see ahead."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmwatt.pipelines.models.forecast import UNKNOWN, Origins
from firmwatt.pipelines.record.states import OUT, UNSEEN, Runs, Spells, find_runs, find_spells, latest_marked
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import LONG_REPAIR, SHORT_REPAIR

_BRIDGED_GAP_DAYS = 7


@dataclass(frozen=True, eq=False)
class History:
    """Spells in which an outage is short until it outlasts `short_repair_days`. Make one with `history_of`.

    A unit's clock restarts after a spell of long repair that lasted more than `renewing_days`.
    """

    spells: Spells
    short_repair_days: int | None = None
    whole: bool = False
    renewing_days: int = 0

    @classmethod
    def from_states(cls, states: ArrayLike, first_date: str = "1970-01-01") -> "History":
        """From units x days of states, each 0 to 3 or else -1 for a missing day. No repair rule is assumed."""
        log = np.atleast_2d(np.asarray(states))
        if log.ndim != 2 or not np.isin(log, range(-1, 4)).all() or not (log >= 0).any(axis=1).all():
            raise InputError("Give states as units x days, each 0 to 3 or -1 for missing, with a day for every unit.")
        unit, day = np.nonzero(log >= 0)
        return cls(find_spells(unit, day + np.datetime64(first_date, "D").astype(np.int64), log[unit, day]))

    @cached_property
    def end(self) -> NDArray[np.int64]:
        """Each spell's last day."""
        return self.spells.start + self.spells.days - 1

    @cached_property
    def span(self) -> tuple[int, int]:
        """The log's first and last day."""
        return int(self.spells.start.min()), int(self.end.max())

    @property
    def span_days(self) -> int:
        return self.span[1] - self.span[0] + 1

    @cached_property
    def steps(self) -> NDArray[np.int64]:
        """How many of each spell's days have their next day in the log."""
        return self.spells.days - self.spells.right_censored

    @cached_property
    def first_age_days(self) -> NDArray[np.int64]:
        """Each spell's age on its first day: 1, unless it carries on the same state after a brief gap."""
        spells = self.spells
        carries_on = self._near & (spells.state == np.roll(spells.state, 1))
        return spells.start - spells.start[latest_marked(~carries_on)] + 1

    @cached_property
    def first_clock_days(self) -> NDArray[np.int64]:
        """Each spell's clock on its first day. A longer gap may hide a long outage, so the clock is then unknown."""
        is_long = self.spells.state == LONG_REPAIR
        renews = is_long & (self.first_age_days + self.spells.days - 1 > self.renewing_days)
        after_long = self._near & np.roll(renews, 1) & ~is_long
        restart = latest_marked(after_long | ~self._near)
        return np.where(after_long[restart], self.spells.start - self.end[restart - 1], UNKNOWN)

    @cached_property
    def _near(self) -> NDArray[np.bool_]:
        return _follows_closely(self.spells.unit, self.spells.start, self.spells.days)

    @cached_property
    def _keys(self) -> NDArray[np.int64]:
        return (self.spells.unit << 32) + self.spells.start

    def renewed_after(self, days: int) -> "History":
        """The same history with another `renewing_days`, keeping what was worked out that doesn't depend on it."""
        changed = replace(self, renewing_days=days)
        vars(changed).update(end=self.end, _near=self._near, first_age_days=self.first_age_days)
        return changed

    def bridged(self) -> "History":
        """The history with outage days counted on through brief gaps, where the repair rule counts them anew.

        A missed day does not turn a month-old overhaul into a fresh trip. Only earlier days decide a day's state.
        """
        is_out = self.spells.state >= SHORT_REPAIR
        resumes = self.spells.left_censored & self._near & is_out & np.roll(is_out, 1)
        if self.short_repair_days is None or not resumes.any():
            return self
        runs = find_runs(self.spells)
        goes_on = _follows_closely(runs.unit, runs.start, runs.days) & (runs.kind == np.roll(runs.kind, 1))
        days_gone = runs.start - runs.start[latest_marked(~goes_on)]
        return replace(self, spells=_split_outages(runs, self.short_repair_days - days_gone))

    def as_logged(self, probabilities: NDArray, origins: Origins, day: NDArray) -> NDArray[np.float64]:
        """Probabilities on each origin's `day`s, as origins x days x states, under the names that the log will use.

        By the `elapsed` rule no day is long in the first `short_repair_days` after a gap.
        """
        if self.whole or self.short_repair_days is None:
            return probabilities
        resumed = self.spells.start[latest_marked(self.spells.left_censored)][self.locate(origins.unit, origins.day)]
        return called_short(probabilities, day < resumed[:, None] + self.short_repair_days)

    def before(self, day: int) -> "History":
        """The history of a log that stops on the eve of `day`."""
        kept = self.spells.where(self.spells.start < day)
        room = day - kept.start
        next_state = np.where(kept.days >= room, UNSEEN, kept.next_state)
        return replace(self, spells=replace(kept, days=np.minimum(kept.days, room), next_state=next_state))

    def locate(self, unit: NDArray, day: NDArray) -> NDArray[np.int64]:
        """The spell that holds each unit-day, or -1 where it isn't logged."""
        spell = np.searchsorted(self._keys, (unit << 32) + day, side="right") - 1
        return np.where((self.spells.unit[spell] == unit) & (day <= self.end[spell]), spell, -1)

    def origins(self, spell: NDArray, day: NDArray) -> Origins:
        """What was known on these days of these spells."""
        since = day - self.spells.start[spell]
        age_days, clock_days = self.first_age_days[spell] + since, self.first_clock_days[spell] + since
        return Origins(self.spells.unit[spell], day, self.spells.state[spell], age_days, clock_days)

    def on_days(self, days: NDArray) -> Origins:
        """Every unit that is logged on each of these days, by unit and then day."""
        units = np.arange(self.spells.unit[-1] + 1)
        day = np.tile(days, len(units))
        spell = self.locate(np.repeat(units, len(days)), day)
        return self.origins(spell[spell >= 0], day[spell >= 0])

    def latest(self) -> Origins:
        """Each unit on its own last day."""
        last = np.flatnonzero(np.diff(self.spells.unit, append=-1))
        return self.origins(last, self.end[last])

    def outcomes(self, unit: NDArray, day: NDArray) -> NDArray[np.int64]:
        """Each unit-day's state in hindsight, which under the `whole` rule rests on later days; -1 where not logged."""
        spell = self.locate(unit, day)
        state = self.spells.state[spell]
        if self.whole:
            state = np.where(self.turns_long[spell], LONG_REPAIR, state)
        return np.where(spell >= 0, state, -1)

    @cached_property
    def turns_long(self) -> NDArray[np.bool_]:
        """Whether each spell is a short repair that outlasted the limit."""
        turns = (self.spells.state == SHORT_REPAIR) & (self.spells.next_state == LONG_REPAIR)
        return turns & (self.short_repair_days is not None)


def called_short(probabilities: NDArray, share: NDArray) -> NDArray[np.float64]:
    """State probabilities with this share of long repair moved to short repair."""
    moved = probabilities[..., LONG_REPAIR] * share
    renamed = probabilities.copy()
    renamed[..., SHORT_REPAIR] += moved
    renamed[..., LONG_REPAIR] -= moved
    return renamed


def history_of(spells: Spells, short_repair_days: int | None = 7, whole: bool = False) -> History:
    """The history of spells made under the given repair rule; None stands for four states with no rule between them.

    The `whole` rule calls an outage long from its first day, which nobody knew that day. Such outages are split again.
    """
    if not whole or short_repair_days is None:
        return History(spells, short_repair_days)
    return History(_split_outages(find_runs(spells), short_repair_days), short_repair_days, whole=True)


def _split_outages(runs: Runs, short_days: NDArray | int) -> Spells:
    """Spells in which each outage is a short repair for its first `short_days`, which may be none, and then long."""
    is_out = runs.kind == OUT
    first_days = np.where(is_out, np.clip(short_days, 0, runs.days), runs.days)
    days = np.stack([first_days, runs.days - first_days], axis=1).ravel()
    kept = np.flatnonzero(days)
    run, is_long = kept // 2, kept % 2 == 1
    state, offset_days = np.where(is_long, LONG_REPAIR, runs.kind[run]), first_days[run] * is_long
    opens = (runs.before[run] == UNSEEN) & (offset_days == 0)
    next_state = np.where(np.roll(opens, -1), UNSEEN, np.roll(state, -1))
    return Spells(runs.unit[run], state, runs.start[run] + offset_days, days[kept], next_state, opens)


def _follows_closely(unit: NDArray, start: NDArray, days: NDArray) -> NDArray[np.bool_]:
    """Whether each span of days follows one of the same unit, with at most a brief gap between."""
    near = np.zeros(len(unit), dtype=bool)
    near[1:] = (np.diff(unit) == 0) & (np.diff(start) - days[:-1] <= _BRIDGED_GAP_DAYS)
    return near
