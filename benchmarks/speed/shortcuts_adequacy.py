"""The error of each shortcut that makes adequacy quick: `python benchmarks/speed/shortcuts_adequacy.py`.

Simulated fleets have seasons and three logged years of overhauls, and a load scaled to a LOLE of one day a year.
"""

from dataclasses import replace

import numpy as np

from firmwatt import LoadSeries, PlannedOutage, Scenario, System, Unit, adequacy
from firmwatt.pipelines.models.adequacy.risk_over_draws import RiskOverDraws
from firmwatt.pipelines.models.adequacy.sampled_moments import INDICES
from firmwatt.pipelines.models.capacity.unit import redrawn

HOUR = np.arange(8760)
SHAPE = (0.93 + 0.07 * np.cos(4 * np.pi * HOUR / 8760)) * (0.85 - 0.15 * np.cos(2 * np.pi * (HOUR - 5) / 24))


def simulated(count: int, chance: np.random.Generator) -> System:
    units = [Unit(chance.integers(20, 600), chance.uniform(0.02, 0.1), name=f"G{n}") for n in range(count)]
    years = [
        np.datetime64("2001-02-15") + chance.choice([0, 180], count) + chance.integers(0, 75, count) for _ in "123"
    ]
    scenarios = [Scenario([PlannedOutage(f"G{n}", day, day + 20) for n, day in enumerate(year)]) for year in years]
    factors = {unit.name: 1 + 0.3 * np.cos(np.arange(12) * np.pi / 6) for unit in units}
    system = System(units, LoadSeries(SHAPE), monthly_factors=factors, scenarios=scenarios)
    return replace(system, load=LoadSeries(SHAPE / SHAPE.max() * adequacy(system).peak_mw_at(1)))


def errors(system: System, chance: np.random.Generator) -> str:
    def indices(of: System, step_mw: float | None = None) -> np.ndarray:
        risk = adequacy(of, step_mw=step_mw)
        return np.array([getattr(risk, index) for index in INDICES])

    risk, exact = adequacy(system), indices(system)
    rounded = np.abs(indices(system, 10) / exact - 1).max()
    drawn, draws = RiskOverDraws.beside(risk.supply), []
    for common in (0.75, 1.3):
        rates = [unit.unavailability * common * chance.lognormal(0, 0.2) for unit in system.units]
        other = replace(system, units=redrawn(system.units, np.array(rates)))
        draws.append(np.abs(drawn.indices(other) / indices(other) - 1).max())
    place = int(np.argmax([unit.capacity_mw for unit in system.units]))
    away = replace(system, maintenance=[PlannedOutage(f"G{place}", "2001-01-01", "2001-12-31")])
    less = replace(away, load=LoadSeries(system.load.load_mw - risk.elcc_mw()[place]))
    elcc = abs(adequacy(less).lole_days / exact[0] - 1)
    return f"| {len(system.units)} | {rounded:.2%} | {max(draws):.2%} | {elcc:.2%} |"


if __name__ == "__main__":
    print("| Units | On a grid of 10 MW | At a draw | LOLE without the largest unit and its ELCC |\n|---|---|---|---|")
    for count in (10, 40, 150):
        generator = np.random.default_rng(count)
        print(errors(simulated(count, generator), generator), flush=True)
