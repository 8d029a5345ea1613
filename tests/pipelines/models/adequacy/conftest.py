import numpy as np
import pytest

from firmwatt import LoadSeries, Unit, WaterLimit
from firmwatt.pipelines.models.system.system import PlannedOutage, Scenario, System


@pytest.fixture(scope="session")
def mixed_system():
    """Makes a seeded system with deratings, seasons, scenarios, sun that can fail, and perhaps water."""

    def make(seed, units=5, days=4, scenarios=2, uncertainty_pct=0, water=True, sun=2, load_share=0.7):
        chance = np.random.default_rng(seed)
        time = np.datetime64("2021-01-30T00") + np.arange(days * 24)
        sizes = chance.integers(100, 1000, units) / 10
        fleet = [
            Unit(mw, chance.uniform(0.02, 0.1), derated_mw=mw / 2, derated_rate=0.1 * (n % 3 == 0), name=f"G{n}")
            for n, mw in enumerate(sizes)
        ]
        fleet += [Unit(40, 0.1, derated_mw=10, derated_rate=0.2 * (n == 0), name=f"S{n}") for n in range(sun)]
        load_mw = sizes.sum() * load_share * chance.uniform(0.8, 1, len(time))

        def outages(names):
            starts = time[0].astype("datetime64[D]") + chance.integers(-1, days, len(names))
            return [PlannedOutage(name, day, day + days // 15) for name, day in zip(names, starts, strict=True)]

        def weather():
            return {unit.name: chance.uniform(-20, 40, len(time)).clip(0) for unit in fleet[units:]}

        names = [unit.name for unit in fleet]
        levels = {month: {3.0 * month: 0.3, 999: 0.7} for month in range(1, 13)}
        return System(
            fleet,
            LoadSeries(load_mw, time, uncertainty_pct=uncertainty_pct),
            WaterLimit(["G0", "G1"], levels) if water else None,
            profiles={"G2": np.where(np.arange(len(time)) < 30, sizes[2], 7.5)},
            maintenance=outages(["G3"]),
            monthly_factors={name: chance.uniform(0.5, 2, 12) for name in names[1:]},
            derated_factors={"G0": chance.uniform(0.5, 2, 12)},
            scenarios=[Scenario(outages(names[n % 2 :: 2]), weather(), n + 1) for n in range(scenarios)],
        )

    return make
