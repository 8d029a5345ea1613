"""firmwatt's side of each model comparison. A case prepares its input, and returns the work to be timed."""

from collections.abc import Callable

import workloads

import firmwatt  # its names load on first use, so each case pays for its own alone
from firmwatt import LoadSeries, Unit

Work = Callable[[], dict]


def outages(size: int) -> Work:
    capacity, rate, load = workloads.large_system(size)

    def work() -> dict:
        table = firmwatt.outage_table(
            [Unit(mw, forced) for mw, forced in zip(capacity.tolist(), rate.tolist(), strict=True)]
        )
        return {
            "lolh": table.probability_short_of(load).sum(),
            "eue": table.expected_shortfall_mw(load).sum(),
            "out_mw": table.capacity_out_mw,
            "probability": table.probability,
        }

    return work


def simulation(years: int) -> Work:
    units = [
        Unit(mw, failure_rate_per_hour=1 / mttf, repair_rate_per_hour=1 / mttr)
        for count, mw, mttf, mttr in workloads.rts79_units()
        for _ in range(count)
    ]
    load = LoadSeries(workloads.rts79_load())
    firmwatt.simulate_adequacy(units, load, samples=100)  # loads the compiled kernel

    def work() -> dict:
        lolh = firmwatt.simulate_adequacy(units, load, samples=years).mean("lolh_hours")
        return {"lolh": lolh.value, "error": lolh.standard_error}

    return work


def steady_state(size: int) -> Work:
    def solve(count: int) -> dict:
        units = [Unit(mw, None, failure, repair) for mw, failure, repair in workloads.machines(count)]
        space = firmwatt.state_space(units, crews=workloads.CREWS)
        return {"output_mw": space.expected_output_mw, "residual": space.residual}

    solve(13)  # loads the compiled kernels
    return lambda: solve(size)


def weibull(size: int) -> Work:
    days, cut = workloads.spells(size)

    def work() -> dict:
        fit = firmwatt.fit_holding_time(days, cut, family="weibull")
        return {"shape": fit.shape, "scale": fit.scale_days}

    return work


if __name__ == "__main__":
    workloads.report({case.__name__: case for case in (outages, simulation, steady_state, weibull)})
