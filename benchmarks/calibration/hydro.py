"""How often the hydro model's 95% intervals hold the truth, on simulated rivers.

    python benchmarks/calibration/hydro.py [--records 500]

A river's log flow is a seasonal wave plus two autoregressive parts, one that fades within months and one that lasts
for years. Its true class probabilities follow from the normal law, with no simulation and none of the model's code.
"""

import argparse
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.stats import multivariate_normal, norm

from firmwatt import HydroPlant, Unit, hydro_energy
from firmwatt.pipelines.common.table_arrays import dates_of, labels
from firmwatt.pipelines.fit.rates.estimates import OUTAGE
from firmwatt.pipelines.models.semi_markov.simulate_log import simulate_chain
from firmwatt.pipelines.stages.rates.logged_rates import Log, fit_log
from firmwatt.schemas.study.rates import Rates
from firmwatt.schemas.vocabulary import FORCED, IN_SERVICE, STATUSES

SEASON = 0.8 * np.sin(2 * np.pi * np.arange(12) / 12)
SPREAD = 0.7
MONTHLY, LASTING = 0.6, 0.96
OUTAGE_RATE = 0.05
MEASURES = (
    "expected_energy_mwh_per_year",
    "lost_to_water_mwh_per_year",
    "lost_to_outages_mwh_per_year",
    "mean_dry_spell_months",
)


@dataclass(frozen=True)
class Case:
    name: str
    years: int
    unit_flow_m3s: float = 0.8
    lasting_share: float = 0.0
    missing_share: float = 0.0
    part_load: bool = False
    log_years: int = 0


CASES = (
    Case("8 years", 8),
    Case("16 years", 16),
    Case("60 years", 60),
    Case("16 years, mostly dry", 16, unit_flow_m3s=2.5),
    Case("16 years, mostly wet", 16, unit_flow_m3s=0.25),
    Case("30 years, a fifth missing", 30, missing_share=0.2),
    Case("30 years, part load", 30, part_load=True),
    Case("30 years, rates from a 5-year log", 30, log_years=5),
    Case("16 years, droughts of years", 16, lasting_share=0.3),
    Case("60 years, droughts of years", 60, lasting_share=0.3),
)


def simulated_flows(case, generator):
    def part(memory):
        noise = generator.normal(size=12 * case.years)
        noise[1:] *= np.sqrt(1 - memory**2)
        return lfilter([1], [1, -memory], noise)

    noise = np.sqrt(1 - case.lasting_share) * part(MONTHLY) + np.sqrt(case.lasting_share) * part(LASTING)
    flows = np.exp(np.tile(SEASON, case.years) + SPREAD * noise)
    return np.where(generator.random(len(flows)) < case.missing_share, np.nan, flows)


def truth(case):
    """The measures of two 1 MW units. A first and a second MW each need their water and a working unit."""

    def standard(units_of_flow):
        return (np.log(units_of_flow * case.unit_flow_m3s) - SEASON) / SPREAD

    steps = (np.arange(500) + 0.5) / 500 - 1 if case.part_load else np.zeros(1)
    water = np.array([np.mean([norm.sf(standard(unit + step)) for step in steps]) for unit in (1, 2)])
    output = water @ [1 - OUTAGE_RATE**2, (1 - OUTAGE_RATE) ** 2]
    memory = (1 - case.lasting_share) * MONTHLY + case.lasting_share * LASTING
    edges = np.column_stack([standard(1), np.roll(standard(1), -1)])
    dry, dry_again = norm.cdf(standard(1)).sum(), multivariate_normal(cov=[[1, memory], [memory, 1]]).cdf(edges).sum()
    return 8760 * output, 8760 * (2 - water.sum()), 8760 * (water.sum() - output), dry / (dry - dry_again)


def fitted_rates(case, generator):
    """Two units' outage rates from simulated daily logs, and their draws."""
    days, repair = 365 * case.log_years, 1 / 4
    failure = repair * OUTAGE_RATE / (1 - OUTAGE_RATE)
    matrix = [[1 - failure, failure], [repair, 1 - repair]]
    out = simulate_chain(matrix, units=2, days=days, seed=int(generator.integers(2**32)), warm_up_days=100) == 1
    unit, day = np.divmod(np.arange(2 * days), days)
    status = labels(np.where(out.ravel(), FORCED, IN_SERVICE), STATUSES)
    log = pd.DataFrame({"unit": labels(unit, ["A", "B"]), "date": dates_of(day), "status": status})
    units = pd.DataFrame({"unit": ["A", "B"], "plant": "P", "capacity_mw": 1.0})
    units = units.assign(zero_means="forced", untold=False, left_out=None)
    logged = fit_log(Log(log, units, None, 100, np.random.default_rng(int(generator.integers(2**32)))), Rates())
    return logged.rates[OUTAGE], logged.outage_draws.T


def coverage(case, records):
    true, held, given = truth(case), np.zeros(len(MEASURES)), np.zeros(len(MEASURES))
    for record in range(records // 2 if case.log_years else records):
        generator = np.random.default_rng([CASES.index(case), record])
        rates, draws = fitted_rates(case, generator) if case.log_years else ([OUTAGE_RATE] * 2, None)
        plant = HydroPlant([Unit(1, rate) for rate in rates], case.unit_flow_m3s, part_load=case.part_load)
        intervals = hydro_energy(plant, simulated_flows(case, generator), "2001-01").intervals(record, draws)
        for number, name in enumerate(MEASURES):
            if name in intervals:
                given[number] += 1
                held[number] += intervals[name][0] <= true[number] <= intervals[name][1]
    return held / given


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--records", type=int, default=500, help="simulated records for each case; half with a log")
    records = parser.parse_args().records
    print("| Simulated record | Energy | Lost to water | Lost to outages | Dry spell |\n|---|---|---|---|---|")
    for case in CASES:
        print(f"| {case.name} | " + " | ".join(f"{share:.1%}" for share in coverage(case, records)) + " |", flush=True)


if __name__ == "__main__":
    main()
