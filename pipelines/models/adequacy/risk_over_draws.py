"""LOLE, LOLH and EUE of one system at many draws of its rates, which is what their intervals take."""

from dataclasses import dataclass, replace

import numpy as np

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.adequacy.lineups import Lineups
from firmwatt.pipelines.models.adequacy.sampled_moments import SampledMoments
from firmwatt.pipelines.models.adequacy.spectrum import Spectrum
from firmwatt.pipelines.models.adequacy.stacked_tables import StackedTables
from firmwatt.pipelines.models.adequacy.standing import Standing
from firmwatt.pipelines.models.adequacy.supply import Moments, Supply
from firmwatt.pipelines.models.system import System

_MOMENTS_FOR_TABLES, _MOMENTS_FOR_SPECTRUM = 1_000, 400
_FREQUENCIES = (32, 56, 128, 320)
_HOURLY_STATES = 128
_CHEAP_SECONDS = 1e-3
_MOST_WORK_A_DRAW = 5e7
_MANY_UNITS = 100  # whose tables are never the cheaper way


@dataclass(frozen=True, eq=False)
class _ByTables:
    """Builds anew the tables of the sample's lineups."""

    standing: Standing
    sample: SampledMoments
    lineups: Lineups
    table: np.ndarray

    @classmethod
    def of(cls, standing: Standing, sample: SampledMoments) -> "_ByTables":
        used, table = np.unique(standing.group.ravel()[sample.moments], return_inverse=True)
        return cls(standing, sample, replace(standing.lineups.only(used), most_work=_MOST_WORK_A_DRAW), table)

    @property
    def seconds(self) -> float:
        return self.lineups.seconds + 1e-6 * len(self.table) * len(self.standing.hourly)

    def risk(self, system: System) -> Floats:
        tables = StackedTables.of(list(replace(self.lineups, system=system).tables()))
        losses = self.standing.hourly_units(self.sample.moments, system).losses(_HOURLY_STATES)
        return replace(Moments.of(self.standing, self.sample.moments, losses), table=self.table).risk(tables)


@dataclass(frozen=True, eq=False)
class RiskOverDraws:
    """Gives the three indices for the same system with other rates, other water and other weights of its scenarios.

    A draw's index is the exact one times two ratios: of the risk at a sample of moments, and of the scenarios' exact
    indices under the two sets of weights. `by_scenario` holds those, as indices x scenarios.
    """

    way: _ByTables | Spectrum | None
    by_scenario: Floats
    sampled: Floats

    @classmethod
    def beside(cls, supply: Supply) -> "RiskOverDraws":
        standing = supply.standing
        days = np.take_along_axis(supply.probability, supply.riskiest_rows, axis=1)
        by_scenario = np.array([each.sum(axis=1) for each in (days, supply.probability, supply.shortfall_mw)])
        if not (by_scenario @ standing.system.scenario_weights).all():
            return cls(None, by_scenario, np.ones(len(by_scenario)))
        way = _cheapest(supply)
        return cls(way, by_scenario, way.sample.indices(way.risk(standing.system)))

    @property
    def seconds(self) -> float:
        """Roughly what a draw costs."""
        return self.way.seconds if self.way else 0.0

    def indices(self, system: System) -> Floats:
        ratio = self.way.sample.indices(self.way.risk(system)).clip(0) / self.sampled if self.way else 1
        return self.by_scenario @ system.scenario_weights * ratio


def _cheapest(supply: Supply) -> _ByTables | Spectrum:
    standing = supply.standing
    few = len(standing.lineups.members) < _MANY_UNITS
    if (
        few
        and (tables := _ByTables.of(standing, SampledMoments.of(supply, _MOMENTS_FOR_TABLES))).seconds <= _CHEAP_SECONDS
    ):
        return tables
    sample = SampledMoments.of(supply, _MOMENTS_FOR_SPECTRUM)
    spectrum, tables = Spectrum.fitted(standing, sample, _FREQUENCIES), _ByTables.of(standing, sample)
    return spectrum if spectrum.agrees and (not few or spectrum.seconds < tables.seconds) else tables
