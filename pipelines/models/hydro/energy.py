"""A run-of-river plant's energy, from its inflow and its outages together."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.common.intervals import interval_over_draws
from firmwatt.pipelines.models.capacity import SMALLEST_LISTED, OutageTable, redrawn
from firmwatt.pipelines.models.hydro.inflow_chain import InflowChain
from firmwatt.pipelines.models.hydro.plant import HydroPlant
from firmwatt.pipelines.models.hydro.resample_years import FEWEST_YEARS, resampled_weights
from firmwatt.schemas.vocabulary import HOURS_PER_YEAR

MONTH_HOURS = 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])

_DRAWS = 1_200
_MOST_LEVELS = 500


@dataclass(frozen=True, eq=False, repr=False)
class HydroEnergy:
    """The long run of a plant on an inflow record. Expected energy and the two losses add up to installed energy.

    Every result is a weighted mean over the record's months: a class's probability is shared equally among its months.
    `flow_m3s` holds the days' flows, or a month's mean where it has none, and `month_of_flow` their months' places.
    """

    plant: HydroPlant
    chain: InflowChain
    month_of_flow: Ints
    flow_m3s: Floats

    @cached_property
    def water(self) -> tuple[Floats, Floats]:
        """The distinct MW that the water can carry, rising, and the share of each month at each, as months x levels.

        Days at part load give too many levels, so each is shared between two steps in a way that keeps its mean.
        """
        plant, month = self.plant, self.month_of_flow
        water_mw, share = plant.water_mw(self.flow_m3s), 1 / np.bincount(month)[month]
        if len(month) > len(self.chain.month) and len(np.unique(water_mw)) > _MOST_LEVELS:
            count = len(plant.units)
            step_mw = plant.installed_mw / next(count * k for k in (100, 50, 20, 10, 5) if count * k <= _MOST_LEVELS)
            part, whole = np.modf(np.round(water_mw / step_mw, 9))
            water_mw = np.round(np.concatenate([whole, whole + (part > 0)]) * step_mw, 9)
            month, share = np.tile(month, 2), np.concatenate([share * (1 - part), share * part])
        levels, level = np.unique(water_mw, return_inverse=True)
        shares = np.zeros((len(self.chain.month), len(levels)))
        np.add.at(shares, (month, level), share)
        return levels, shares

    @cached_property
    def water_mw(self) -> Floats:
        """The mean MW that the water of each month of the record can carry."""
        levels, shares = self.water
        return shares @ levels

    @cached_property
    def working(self) -> OutageTable:
        return self.plant.working_capacity()

    @cached_property
    def outage_mw(self) -> Floats:
        """In each month of the record, the expected MW that has water but no working unit."""
        return self._outage_mw(self.working)

    def _outage_mw(self, working: OutageTable) -> Floats:
        levels, shares = self.water
        return shares @ working.expected_shortfall_mw(levels)

    @property
    def unwatered_mw(self) -> Floats:
        """In each month of the record, the installed MW that the water can't carry."""
        return np.maximum(round(self.plant.installed_mw, 9) - self.water_mw, 0)

    @property
    def output_mw(self) -> Floats:
        """The expected output in each month of the record."""
        return np.maximum(self.water_mw - self.outage_mw, 0)

    def weights(self, class_probability: Floats, season: int | None = None) -> Floats:
        """Each class's probability shared among its months: those of one month of the year (from 0) if it has any."""
        chain = self.chain
        chosen = np.full(len(chain.month), True)
        if season is not None:
            chosen = (chain.month % 12 == season) | (chain.months_seen[season, chain.inflow_class] == 0)
        months = np.bincount(chain.inflow_class, chosen)[chain.inflow_class]
        return chosen * class_probability[chain.inflow_class] / months

    @cached_property
    def seasonal_weights(self) -> Floats:
        """The months' weights for each month of the year."""
        return np.array([self.weights(shares, season) for season, shares in enumerate(self.chain.seasonal_shares)])

    def _per_year(self, monthly_mw: Floats) -> float:
        return float((self.weights(self.chain.probability) * monthly_mw).sum()) * HOURS_PER_YEAR

    @property
    def installed_energy_mwh_per_year(self) -> float:
        return self.plant.installed_mw * HOURS_PER_YEAR

    @property
    def expected_energy_mwh_per_year(self) -> float:
        return self._per_year(self.output_mw)

    @property
    def lost_to_water_mwh_per_year(self) -> float:
        return self._per_year(self.unwatered_mw)

    @property
    def lost_to_outages_mwh_per_year(self) -> float:
        return self._per_year(self.outage_mw)

    @property
    def capacity_factor(self) -> float:
        return self.expected_energy_mwh_per_year / self.installed_energy_mwh_per_year

    @property
    def mean_dry_spell_months(self) -> float:
        """The mean run of months in class 0, or NaN if the record shows none that ends."""
        return float(self.chain.mean_spell_months[0])

    @property
    def energy_by_month_mwh(self) -> Floats:
        """Expected energy from January to December of a 365-day year."""
        return self.seasonal_weights @ self.output_mw * MONTH_HOURS

    @property
    def seasonal_energy_mwh_per_year(self) -> float:
        return float(self.energy_by_month_mwh.sum())

    def water_distribution(self, weights: Floats) -> tuple[Floats, Floats]:
        """The distinct MW that the water can carry, rising, and their probabilities under the months' `weights`."""
        levels, shares = self.water
        return levels, weights @ shares

    def duration_curve(self) -> dict[str, Floats]:
        """Each output from the highest down, the share of time at it, and the share at it or above."""
        water_mw, chance = self.water_distribution(self.weights(self.chain.probability))
        working_mw = np.round(self.working.capacity_available_mw, 9)
        levels, level = np.unique(np.concatenate([water_mw, working_mw]), return_inverse=True)
        water = np.bincount(level[: len(water_mw)], chance, len(levels))[::-1]
        working = np.bincount(level[len(water_mw) :], self.working.probability, len(levels))[::-1]
        probability = water * working.cumsum() + np.append(0.0, water.cumsum()[:-1]) * working
        kept = probability >= SMALLEST_LISTED
        columns = {
            "output_mw": levels[::-1],
            "probability": probability,
            "cumulative_probability": probability.cumsum(),
        }
        return {name: values[kept] for name, values in columns.items()}

    def outlook(self, months: int = 12) -> dict[str, np.ndarray]:
        """The months after the last one seen, their expected energy, and what those months usually give."""
        ahead = self.chain.month[-1] + np.arange(1, months + 1)
        dates = ahead.astype("datetime64[M]")
        hours = ((dates + 1).astype("datetime64[h]") - dates.astype("datetime64[h]")).astype(float)
        weights = [self.weights(row, month % 12) for row, month in zip(self.chain.outlook(months), ahead, strict=True)]
        return {
            "month": dates,
            "expected_energy_mwh": np.array(weights) @ self.output_mw * hours,
            "usual_energy_mwh": self.seasonal_weights[ahead % 12] @ self.output_mw * hours,
        }

    def intervals(
        self, seed: int = 0, outage_draws: Floats | None = None, derated_draws: Floats | None = None
    ) -> dict[str, tuple[float, float]]:
        """95% intervals by the name of the result, from resampled years and any resampled rates (draws x units).

        They stand around the seasonal estimate, which gaps in the record disturb less than the chain's steady state,
        and are stretched to hold the result. There are none from under five years of record, and none for a result
        that is the same in every draw.
        """
        chain = self.chain
        if len(chain.month) < 12 * FEWEST_YEARS:
            return {}
        changes = resampled_weights(chain.month, _DRAWS, np.random.default_rng(seed))
        weights, installed = MONTH_HOURS @ self.seasonal_weights / HOURS_PER_YEAR, self.plant.installed_mw
        outage_mw = self.outage_mw
        if outage_draws is not None and self.plant.units_out_matrix is None:
            derated = [None] * len(outage_draws) if derated_draws is None else derated_draws
            drawn = zip(outage_draws[:_DRAWS], derated, strict=False)
            plants = (replace(self.plant, units=redrawn(self.plant.units, *rates)) for rates in drawn)
            outage_mw = np.array([self._outage_mw(plant.working_capacity()) for plant in plants])
            outage_mw = outage_mw[np.arange(_DRAWS) % len(outage_mw)]

        water = _share_draws(weights, changes, self.water_mw / installed)
        output = _share_draws(weights, changes, (self.water_mw - outage_mw) / installed)
        energy = self.installed_energy_mwh_per_year
        draws = {
            "expected_energy_mwh_per_year": output * energy,
            "lost_to_water_mwh_per_year": (1 - water) * energy,
            "lost_to_outages_mwh_per_year": _share_draws(weights, changes, outage_mw / installed) * energy,
            "seasonal_energy_mwh_per_year": output * energy,
            "capacity_factor": output,
        }
        if self.mean_dry_spell_months > 0:
            draws["mean_dry_spell_months"] = _dry_spell_draws(chain, changes)
        intervals = {}
        for name, results in draws.items():
            if np.ptp(results) > 1e-9 * results.max():
                lower, upper = interval_over_draws(results, getattr(self, name))
                intervals[name] = (float(lower), float(upper))
        return intervals

    def __repr__(self) -> str:
        expected, installed = self.expected_energy_mwh_per_year, self.installed_energy_mwh_per_year
        return f"<HydroEnergy: {expected:,.0f} of {installed:,.0f} MWh a year, from {len(self.chain.month):,} months>"


def _moved(share: Floats | float, error: Floats) -> Floats:
    """A share with an error added on the logit scale, which keeps it inside 0 to 1 and leans it away from the ends."""
    share = np.clip(share, 0, 1)
    slope = share * (1 - share)
    odds = np.exp(np.clip(error / np.where(slope > 1e-15, slope, np.inf), -30, 30))
    return share * odds / (1 - share + share * odds)


def _share_draws(weights: Floats, changes: Floats, shares: Floats) -> Floats:
    return _moved((weights * shares).sum(axis=-1), np.einsum("...m,...m", changes, shares))


def _dry_spell_draws(chain: InflowChain, changes: Floats) -> Floats:
    """Draws of dry months over dry spells ended, through the chance that a dry month ends its spell."""
    dry: Ints = chain.followed[chain.inflow_class[chain.followed] == 0]
    ends = chain.inflow_class[dry + 1] > 0
    error = (changes[:, dry] * (ends - ends.mean())).sum(axis=1) * len(chain.month) / len(dry)
    return 1 / _moved(float(ends.mean()), error)
