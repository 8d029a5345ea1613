"""firmwatt's side of the comparisons of whole systems. A case prepares its input, and returns the work to be timed."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import workloads

from firmwatt.pipelines.models.capacity.unit import Unit
from firmwatt.pipelines.models.simulation.chronological import simulate_system
from firmwatt.pipelines.models.system.load_series import LoadSeries
from firmwatt.pipelines.models.system.store import Store
from firmwatt.pipelines.models.system.system import System
from firmwatt.pipelines.models.system.tie import Tie

Work = Callable[[], dict]

RTS_PRAS = Path(__file__).parents[4] / "shared/data/pras/rts.pras"


def rts79_with_battery() -> System:
    units = [
        Unit(mw, failure_rate_per_hour=1 / mttf, repair_rate_per_hour=1 / mttr)
        for count, mw, mttf, mttr in workloads.rts79_units()
        for _ in range(count)
    ]
    return System(units, LoadSeries(workloads.rts79_load()), stores=[Store(200, 400, 0.81, name="Battery")])


def rts_pras(scale: float) -> System:
    """As `firmwatt init` converts it, and a run reads it."""
    from firmwatt.pipelines.ingest.pras.convert import convert_pras
    from firmwatt.pipelines.ingest.sources.local_files import find_inputs
    from firmwatt.pipelines.stages.contract import Context
    from firmwatt.pipelines.stages.execute import run_stages
    from firmwatt.pipelines.stages.order import leading_to
    from firmwatt.pipelines.stages.system.assembly import assemble
    from firmwatt.pipelines.study.study_file import load_study

    with tempfile.TemporaryDirectory() as folder:
        for name, text in convert_pras(RTS_PRAS).files.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        study = load_study(Path(folder, "study.toml"), {"load.scale": scale})
        tables = run_stages(Context(study, find_inputs(study, Path(folder))), leading_to(["simulation"])[:-1])
    return assemble(tables, study).system


def large_network(areas: int = 20, units: int = 2000, stores: int = 50) -> System:
    """A ring with chords, whose ties and stores can fail. Each area's load peaks at an hour of its own."""
    chance, names = np.random.default_rng(areas), [f"A{area}" for area in range(areas)]
    capacity, rate = chance.integers(20, 501, units), chance.uniform(0.02, 0.12, units)
    fleet = [
        Unit(mw, out, repair_rate_per_hour=1 / 50, area=names[number % areas])
        for number, (mw, out) in enumerate(zip(capacity.tolist(), rate.tolist(), strict=True))
    ]
    firm_mw, shape = (capacity * (1 - rate)).reshape(-1, areas).sum(axis=0), workloads.rts79_load() / 2850
    loads = {name: 1.02 * firm_mw[area] * np.roll(shape, area % 3) for area, name in enumerate(names)}
    failing = {"forced_outage_rate": 0.02, "repair_rate_per_hour": 1 / 24}
    return System(
        fleet,
        LoadSeries(sum(loads.values())),
        areas=loads,
        stores=[Store(100, 100 * (1 + n % 6), 0.85, area=names[n % areas], **failing) for n in range(stores)],
        ties=[Tie(names[a], names[(a + hop) % areas], 400, **failing) for hop in (1, 7) for a in range(areas)],
    )


def _timed(system: System, years: int) -> Work:
    simulate_system(system, samples=2)  # loads the compiled kernels

    def work() -> dict:
        found = simulate_system(system, samples=years)
        eue, plain = found.mean("eue_mwh"), found.years("eue_mwh")
        return {
            "lolh": found.mean("lolh_hours").value,
            "eue": eue.value,
            "error": eue.standard_error,
            "plain_eue": plain.mean(),
            "plain_error": plain.std(ddof=1) / len(plain) ** 0.5,
        }

    return work


def battery(years: int) -> Work:
    return _timed(rts79_with_battery(), years)


def pras(scale: float, one_bus: bool, years: int) -> Work:
    system = rts_pras(scale)
    return _timed(replace(system, stores=[], ties=[], areas={}) if one_bus else system, years)


def large(years: int) -> Work:
    return _timed(large_network(), years)


if __name__ == "__main__":
    variants = {
        f"pras_{scale}_{name}": partial(pras, scale, name == "bus") for scale in (1, 1.25) for name in ("bus", "areas")
    }
    workloads.report({"battery": battery, "large": large, **variants})
