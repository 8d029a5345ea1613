"""How much load can be carried: the peak that meets a target, and each unit's part in it."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.adequacy.lineups import Lineups
from firmwatt.pipelines.models.adequacy.sampled_moments import INDICES, READS, SampledMoments
from firmwatt.pipelines.models.adequacy.spectrum import Spectrum
from firmwatt.pipelines.models.adequacy.stacked_tables import StackedTables
from firmwatt.pipelines.models.adequacy.supply import Moments, Supply, holding_nearly_all
from firmwatt.pipelines.models.capacity import TICKS_PER_MW

SAME_RISK = 1 + 1e-11  # two routes to one risk differ by rounding

_SEARCH_MW = 1e-7
_FEW_LOOKUPS = 20_000
_LIKELY_HOURS = 3
_ROUGH_STATES, _FINE_STATES = 16, 128
_UNSEARCHED_SHARE = 1e-5
_MOST_EXACT_SECONDS = 0.5
_MOST_EXACT_TABLES = 1_500
_MOMENTS_FOR_SPECTRUM = 4_000
_FREQUENCIES = (96, 320, 1_024)


@dataclass(frozen=True, eq=False)
class _Search:
    """An index as a function of the load. Its `terms` are days or hours, each with the moments that may be riskiest."""

    moments: Moments
    terms: Ints
    weights: Floats
    read: int

    @classmethod
    def of(
        cls, supply: Supply, index: str, factor: float = 1, without: int | None = None, near: bool = True
    ) -> "_Search":
        """For loads `near` `factor` times the present, or for any, and perhaps without one of the units apart."""
        standing, load = supply.standing, supply.standing.system.load
        gone_mw = 0 * standing.apart_mw if without is None else standing.up_mw(without)

        def on(terms: Ints, states: int) -> "_Search":
            losses = standing.hourly_units(terms.ravel(), without=without).losses(states)
            moments = Moments.of(standing, terms.ravel(), losses)
            moments = replace(moments, apart_mw=moments.apart_mw - gone_mw.ravel()[terms.ravel()])
            weights = standing.system.scenario_weights[terms[:, 0] // len(load.day)]
            return cls(moments, terms, weights, READS[INDICES.index(index)])

        if index == "lole_days":
            terms = _likely_hours(supply, load.load_mw * factor - standing.mean_mw + gone_mw)
        else:  # sorted loads are much quicker to look up
            terms = np.lexsort(((load.load_mw - standing.apart_mw).ravel(), standing.group.ravel()))[:, None]
        if terms.size * len(load.factors) * (_FINE_STATES if standing.hourly else 1) <= _FEW_LOOKUPS:
            return on(terms, max(_FINE_STATES, _FEW_LOOKUPS // terms.size))
        rough = on(terms, _ROUGH_STATES)
        if not near:
            return rough
        kept = holding_nearly_all(rough.by_term(supply.tables, factor), _UNSEARCHED_SHARE)
        return on(terms[kept], _FINE_STATES) if len(kept) else rough

    @property
    def lookups(self) -> int:
        return self.moments.losses.lost_mw.size * len(self.moments.load.factors)

    def by_term(self, tables: StackedTables, factor: float = 1, less_mw: float = 0) -> Floats:
        risk = self.moments.risk(tables, factor, less_mw)[self.read]
        return self.weights * risk.reshape(self.terms.shape).max(axis=1)

    def __call__(self, tables: StackedTables, factor: float = 1, less_mw: float = 0) -> float:
        return float(self.by_term(tables, factor, less_mw).sum())

    def relief_mw(self, tables: StackedTables, allowed: float, most_mw: float) -> float:
        """The least MW off every load, up to `most_mw`, that bring the index within `allowed`."""

        @cache
        def excess(less_mw: float) -> float:
            return float(np.log(self(tables, 1, less_mw) / (allowed * SAME_RISK) + 1e-30))

        if excess(0) <= 0:
            return 0.0
        if self.lookups > _FEW_LOOKUPS / 4:  # so many steps make a curve
            if excess(most_mw) >= 0:
                return most_mw
            from scipy.optimize import brentq

            return round(brentq(excess, 0, most_mw, xtol=2e-4 * most_mw), 6)
        return min(_boundary(lambda less_mw: excess(less_mw) <= 0, most_mw, 0), most_mw)


def _likely_hours(supply: Supply, deficit_mw: Floats) -> Ints:
    """For each scenario and day, the moments with most load over mean capacity: one, where that must be riskiest."""
    standing, load = supply.standing, supply.standing.system.load
    rows = load.rows_by_day
    one_table = (standing.group[:, rows] == standing.group[:, rows[:, :1]]).all()
    if one_table and not standing.hourly and (len(load.factors) == 1 or not standing.apart):
        count = 1
    else:
        few = standing.group.size * len(load.factors) * (_FINE_STATES if standing.hourly else 1) <= _FEW_LOOKUPS
        count = rows.shape[1] if few else _LIKELY_HOURS
    deficit_mw = np.where(np.diff(rows, prepend=-1) > 0, deficit_mw[:, rows], -np.inf)
    hours = np.argsort(-deficit_mw, axis=2, kind="stable")[:, :, :count]
    moments = rows[np.arange(load.days)[:, None], hours] + len(load.day) * np.arange(len(hours))[:, None, None]
    return moments.reshape(-1, hours.shape[2])


def peak_mw_within(supply: Supply, lole_days: float) -> float | None:
    """The highest peak to which the load can be scaled within that LOLE, or None if every peak is."""
    standing, load, allowed = supply.standing, supply.standing.system.load, lole_days * SAME_RISK
    peaks = load.load_mw[load.peak_rows]
    if (peaks > 0).sum() <= allowed:
        return None
    most_mw = standing.lineups.installed.max() / TICKS_PER_MW + standing.apart_mw.max() + 1
    certain_loss = most_mw * load.peak_mw / peaks[peaks > 0].min() / load.factors[0]

    def searched(risk: _Search) -> float:
        return _boundary(lambda peak: risk(supply.tables, peak / load.peak_mw) <= allowed, 0, certain_loss)

    peak_mw = searched(_Search.of(supply, "lole_days", near=False))
    for _ in range(2 if standing.apart else 0):  # which hours are riskiest depends on the scale
        peak_mw = searched(_Search.of(supply, "lole_days", peak_mw / load.peak_mw or 1))
    return peak_mw


def carried_mw(supply: Supply, index: str) -> Floats:
    """Each unit's ELCC: from tables built without it, or where those are too many from the spectrum."""
    standing, lineups, whole = supply.standing, supply.standing.lineups, _Search.of(supply, index)
    carried, present = np.zeros(len(standing.system.units)), whole(supply.tables)
    for places in _alike_apart(supply):
        rest = _Search.of(supply, index, without=places[0])
        carried[places] = rest.relief_mw(supply.tables, present, float(standing.up_mw(places[0]).max()))
    kinds = lineups.kinds()
    if not (fewer := _affordable(lineups, kinds)):
        sample = SampledMoments.of(supply, _MOMENTS_FOR_SPECTRUM, (index,))
        carried[lineups.members] = Spectrum.fitted(standing, sample, _FREQUENCIES).relief_mw(INDICES.index(index))
        return carried.round(6)
    tables = fewer.tables()
    present = whole(StackedTables.of(list(islice(tables, len(lineups)))))
    for kind in kinds:
        rest_tables = StackedTables.of(list(islice(tables, len(lineups))))
        most_mw = lineups.ratings[kind[0]].max() / TICKS_PER_MW
        carried[lineups.members[kind]] = whole.relief_mw(rest_tables, present, most_mw)
    return carried


def _affordable(lineups: Lineups, kinds: list[list[int]]) -> Lineups | None:
    """The lineups without each kind in turn, if their tables are quick to build."""
    if len(kinds) * len(lineups) > _MOST_EXACT_TABLES:
        return None
    fewer = lineups.then_without_each([kind[0] for kind in kinds])
    return fewer if len(kinds) * len(lineups) <= 100 or fewer.seconds <= _MOST_EXACT_SECONDS else None


def _alike_apart(supply: Supply) -> list[list[int]]:
    standing, alike = supply.standing, defaultdict(list)
    out, derated = standing.system.monthly_rates()
    for place in standing.apart:
        parts = (standing.up_mw(place), out[:, place], derated[:, place])
        unit = standing.system.units[place]
        alike[unit.derated_mw / (unit.capacity_mw or 1), *(hash(part.tobytes()) for part in parts)].append(place)
    return list(alike.values())


def _boundary(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    """The MW at which `holds` stops holding, by bisection: a risk is a step function, which defeats faster methods."""
    while abs(outside - inside) > _SEARCH_MW and (middle := (inside + outside) / 2) not in (inside, outside):
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return round(inside, 6)
