"""The simulation of a `System`, against exact indices, enumeration and hand balances."""

import itertools
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from firmwatt import InputError, LoadSeries, RepairLaw, Unit, WaterLimit, adequacy
from firmwatt.pipelines.models.simulation.chronological import precision_of, simulate_system
from firmwatt.pipelines.models.simulation.passes import play
from firmwatt.pipelines.models.simulation.plan import Method, Plan
from firmwatt.pipelines.models.simulation.simulated_years import INDICES
from firmwatt.pipelines.models.system.store import Reservoir, Store
from firmwatt.pipelines.models.system.system import PlannedOutage, Scenario, System
from firmwatt.pipelines.models.system.tie import Tie

HOURS = np.arange(96)
TIME = np.datetime64("2021-01-30T00") + HOURS
WAVE = 1 + 0.35 * np.sin(HOURS * np.pi / 12)
SUN = 30 * np.sin(HOURS * np.pi / 12 + 1).clip(0)
UNITS = [
    Unit(mw, out, repair_rate_per_hour=1 / hours, name=name, area=area)
    for name, area, mw, out, hours in [("a", "N", 40, 0.1, 20), ("b", "N", 40, 0.05, 5), ("c", "S", 30, 0.2, 60)]
] + [Unit(60, 0.04, None, 0.5, 25, 0.3, "d", "S")]
PLAIN = System(UNITS, LoadSeries(95 * WAVE, TIME))
SEASONED = replace(
    PLAIN,
    load=LoadSeries(80 * WAVE, TIME, uncertainty_pct=5),
    profiles={"d": 30 + SUN},
    maintenance=[PlannedOutage("c", "2021-01-31", "2021-01-31")],
    monthly_factors={"a": [3, 0.5, *[1] * 10], "d": [0.5, 20, *[1] * 10]},
    derated_factors={"d": [2, 1, *[1] * 10]},
    scenarios=[Scenario([PlannedOutage("d", "2021-02-02", "2021-02-09")], weight=1), Scenario([], {"c": SUN}, 3)],
)
WATERED = replace(PLAIN, water=WaterLimit(["a", "b"], {1: {0: 0.1, 50.5: 0.3, 80: 0.6}, 2: {20: 0.5, 200: 0.5}}))


def split(system, limit_mw=math.inf):
    areas = {"N": 0.6 * system.load.load_mw, "S": 0.4 * system.load.load_mw}
    return replace(system, areas=areas, ties=[Tie("N", "S", limit_mw)])


def random_system(seed):
    chance = np.random.default_rng(seed)
    names = [str(area) for area in range(chance.integers(1, 5))]
    failing = {"forced_outage_rate": 0.1, "repair_rate_per_hour": 0.2}
    units = [Unit(chance.uniform(5, 20), **failing, name=f"U{n}", area=chance.choice(names)) for n in range(10)]
    loads = {name: 70 / len(names) * np.roll(WAVE, chance.integers(6)) for name in names}
    sizes = chance.uniform([2, 0, 0.6, 0, 0], [10, 40, 1, 10, 100], (3, 5))
    return System(
        units,
        LoadSeries(sum(loads.values()), TIME),
        areas=loads,
        maintenance=[PlannedOutage(name, "2021-01-31", "2021-01-31") for name in ("U1", "S0")],
        stores=[Store(*size, **failing, name=f"S{n}", area=chance.choice(names)) for n, size in enumerate(sizes)],
        ties=[Tie(*pair, *chance.uniform(0, 30, 2), **failing) for pair in itertools.combinations(names, 2)],
        reservoir=Reservoir(["U0"], 60, chance.uniform(0, 4, 12), "2000-01") if seed % 2 else None,
    )


def test_maintenance_profiles_seasons_and_scenarios_give_the_exact_means():
    years = simulate_system(SEASONED, samples=6000, repair=RepairLaw("weibull", shape=0.7))
    for index in INDICES[:3]:
        mean = years.mean(index)
        assert mean.standard_error < 0.02 * mean.value
        assert mean.value == pytest.approx(getattr(adequacy(SEASONED), index), abs=3.5 * mean.standard_error), index


@pytest.mark.parametrize("system", [PLAIN, SEASONED, WATERED], ids=["plain", "seasoned", "watered"])
def test_no_unlimited_tie_or_empty_store_changes_a_one_bus_result(system):
    empty = Store(50, 0, forced_outage_rate=0.2, repair_rate_per_hour=0.1, area="N")
    never_charged = Store(50, 100, charge_mw=0, initial_pct=0, area="S")
    one_bus = simulate_system(system, samples=300)
    for other in (split(system), replace(system, stores=[empty]), replace(split(system), stores=[never_charged])):
        years = simulate_system(other, samples=300)
        np.testing.assert_allclose(years.indices, one_bus.indices, atol=1e-8)
        assert [years.mean(i).value for i in INDICES] == pytest.approx([one_bus.mean(i).value for i in INDICES])
        assert [mean.value for mean in years.store_empty_hours] == pytest.approx([96] * len(other.stores))
        assert [mean.value for mean in years.tie_full_hours] == [0] * len(other.ties)


@pytest.mark.parametrize("seed", range(30))
def test_energy_is_conserved_and_passing_over_quiet_hours_changes_nothing(seed):
    system = random_system(seed)
    system = replace(system, stores=[replace(store, efficiency=0.8) for store in system.stores])
    plan = Plan.of(system, Method(seed))
    quick, traced = play(plan, range(1)), play(plan, range(1), traced=range(96))
    for skipped, walked in zip(quick.by_sample, traced.by_sample, strict=True):
        np.testing.assert_allclose(skipped, walked, atol=1e-7)

    load, available, imported, from_stores, drawn, unserved, stored = traced.trace.T
    np.testing.assert_allclose(imported.sum(axis=0), 0, atol=1e-6)
    made = load - unserved - imported - from_stores - drawn
    assert (made > -1e-6).all()
    assert (made < available + 1e-6).all()
    assert unserved.sum() == pytest.approx(quick.by_sample.years[0, 0, 0, 2], abs=1e-6)
    # An hour may hold both charging and discharging, which only adds to the loss.
    first = sum(store.storage_mwh * store.initial_pct / 100 for store in system.stores)
    gained, output = np.diff(stored.sum(axis=0), prepend=first), from_stores.sum(axis=0)
    lost = np.where(output < 0, -0.8 * output, -output) - gained
    assert lost.min() > -1e-6
    assert np.median(lost) < 1e-6
    if system.reservoir:
        assert drawn.sum() + quick.by_sample.months[0, -1, 0] <= 60 + plan.river.inflow_of(0).sum() * 24 + 1e-6


def test_two_stores_are_drawn_on_evenly():
    load = LoadSeries([110, 120, 50, 50, 120, 120, 120])
    years = simulate_system(System([Unit(100, 0)], load, stores=[Store(10, 16), Store(10, 14)]), samples=2)
    assert years.mean("eue_mwh").value == pytest.approx(30)
    assert years.mean("lolh_hours").value == pytest.approx(3 - 1.4)
    assert list(years.worst_shortfall()["unserved_mw"]) == pytest.approx([0, 0, 0, 0, 0, 10, 20])
    assert [mean.value for mean in years.store_empty_hours] == pytest.approx([1.4, 1.6])


def test_a_store_loses_energy_in_charging_and_gives_none_while_on_maintenance():
    load = LoadSeries([120, 90, 120] + [100] * 21 + [50, 120])
    store, outage = Store(20, 20, 0.5, name="B"), PlannedOutage("B", "2001-01-02", "2001-01-02")
    years = simulate_system(System([Unit(100, 0)], load, maintenance=[outage], stores=[store]), samples=2)
    assert years.mean("eue_mwh").value == pytest.approx(15 + 20)


def test_a_day_counts_at_the_hour_that_a_store_leaves_riskiest():
    system = System([Unit(100, 0)], LoadSeries([90, 130, 110, 90]), stores=[Store(30, 30)])
    assert simulate_system(system, samples=2).mean("lole_days").value == pytest.approx(1)


@pytest.mark.parametrize("stores", [[], [Store(0.001, 0.001, area="N")]])
def test_a_day_of_many_like_hours_counts_at_one_and_not_at_its_unluckiest(stores):
    """In the twelve hours of high load, an area is short just when both of its units are out."""
    load_mw = np.tile([0] * 6 + [40] * 12 + [0] * 6, 200)
    units = [Unit(50, 0.02, repair_rate_per_hour=0.2, area=area) for area in "NNSS"]
    areas = {"N": load_mw, "S": load_mw}
    system = System(units, LoadSeries(2 * load_mw), areas=areas, ties=[Tie("N", "S", 5)], stores=stores)
    years = simulate_system(system, samples=2000)
    for area, chance in ((None, 1 - (1 - 0.02**2) ** 2), ("S", 0.02**2)):
        mean = years.mean("lole_days", area)
        assert mean.value == pytest.approx(200 * chance, abs=3 * mean.standard_error)
        assert mean.standard_error**2 - years.hidden_days(area) ** 2 < (0.12 * mean.value) ** 2


def test_few_losses_still_show_how_far_a_store_moves_the_riskiest_hour():
    """The store meets the peak, and is then spent. So all loss falls in the hour after."""
    load = LoadSeries(np.tile([0] * 17 + [40, 30] + [0] * 5, 400))
    system = System([Unit(100, 0.002, repair_rate_per_hour=0.2)], load, stores=[Store(40, 40, charge_mw=1000)])
    years = simulate_system(system, samples=200)
    assert years.mean("lole_days").value == pytest.approx(years.mean("lolh_hours").value, rel=0.15)


def test_the_error_of_lole_covers_what_few_losses_hide():
    """Short outages meet a load whose one worst hour moves from day to day, and which the other area's load masks."""
    days = 2000
    north = np.tile([0.0] * 10 + [90] * 4 + [0] * 10, (days, 1))
    north[np.arange(days), 10 + np.arange(days) % 4] = 140
    areas = {"N": north.ravel(), "S": 140 - north.ravel() + np.tile([1] + [0] * 23, days)}
    units = [
        Unit(100, 0.008, repair_rate_per_hour=0.01, area="N"),
        Unit(50, 0.001, repair_rate_per_hour=0.01, area="N"),
    ]
    system = System([*units, Unit(150, 0, area="S")], LoadSeries(sum(areas.values())), areas=areas)
    years = simulate_system(system, samples=200)
    exact, mean = days * (1 - 0.992 * 0.999), years.mean("lole_days", "N")
    assert mean.value < exact < mean.value + 2 * years.hidden_days("N") < mean.value + 2 * mean.standard_error
    assert years.hidden_days("S") == 0


def test_an_area_counts_a_day_at_its_own_peak():
    areas = {"N": np.array([90, 10, 10]), "S": np.array([10, 10, 60])}
    units = [Unit(50, 0, area="N"), Unit(50, 0, area="S")]
    years = simulate_system(System(units, LoadSeries(sum(areas.values())), areas=areas), samples=2)
    assert [str(years.mean("lole_days", area)) for area in (None, "N", "S")] == ["1 ± 0"] * 3


def test_two_areas_with_a_tie_that_fails_match_enumeration():
    system = replace(split(PLAIN), units=[*UNITS[:3], replace(UNITS[3], derated_rate=0)])
    system = replace(system, ties=[Tie("N", "S", 10, 20, forced_outage_rate=0.15, repair_rate_per_hour=0.1)])
    exact = np.zeros(4)
    for up in itertools.product((0, 1), repeat=5):
        chance = np.prod([1 - q if u else q for u, q in zip(up, (0.1, 0.05, 0.2, 0.04, 0.15), strict=True)])
        north, south = 40 * (up[0] + up[1]) - system.areas["N"], 30 * up[2] + 60 * up[3] - system.areas["S"]
        to_north, to_south = np.minimum(-north, south), np.minimum(-south, north)
        short = (-north - to_north.clip(0, 20 * up[4])).clip(0), (-south - to_south.clip(0, 10 * up[4])).clip(0)
        full = up[4] * ((to_north > 20) | (to_south > 10))
        exact += chance * np.array([*np.sum(short, axis=1), (sum(short) > 1e-7).sum(), full.sum()])
    years = simulate_system(system, samples=4000)
    means = [years.mean("eue_mwh", "N"), years.mean("eue_mwh", "S"), years.mean("lolh_hours"), *years.tie_full_hours]
    for mean, value in zip(means, exact, strict=True):
        assert mean.value == pytest.approx(value, abs=3.5 * mean.standard_error)
        assert mean.standard_error < 0.03 * value
    assert means[0].value + means[1].value == pytest.approx(years.mean("eue_mwh").value)
    assert years.unserved_ppm("N").value == pytest.approx(1e6 * means[0].value / system.areas["N"].sum())


def test_an_area_with_no_units_lives_on_its_tie():
    areas = {"N": np.full(4, 10.0), "S": np.array([5.0, 8, 9, 12])}
    system = System([Unit(50, 0, area="N")], LoadSeries(sum(areas.values())), areas=areas, ties=[Tie("N", "S", 8)])
    years = simulate_system(system, samples=2)
    assert [years.mean("eue_mwh", area).value for area in "NS"] == [0, 5]
    with pytest.raises(InputError, match="no area 'E'"):
        years.mean("eue_mwh", "E")


def test_the_control_variate_cuts_the_error_and_states_it_truly():
    system = replace(PLAIN, stores=[Store(10, 20, 0.8)])
    runs = [simulate_system(system, samples=300, seed=seed) for seed in range(30)]
    means, plain = [run.mean("eue_mwh") for run in runs], np.concatenate([run.years("eue_mwh") for run in runs])
    error = np.mean([mean.standard_error for mean in means])
    assert error < 0.2 * plain.std() / math.sqrt(300)
    assert np.std([mean.value for mean in means], ddof=1) == pytest.approx(error, rel=0.35)
    assert np.mean([mean.value for mean in means]) == pytest.approx(plain.mean(), abs=3 * plain.std() / 9000**0.5)


def test_the_worst_years_have_their_closed_form():
    """One step of load uncertainty decides each year: 0.6% lose 30 MW, 6.1% lose 20 and 24.2% lose 10."""
    years = simulate_system(System([Unit(100, 0)], LoadSeries([100.0], uncertainty_pct=10)), samples=8000)
    worst = years.mean_of_worst("eue_mwh")
    assert worst.value == pytest.approx(20 + 10 * 0.006 / 0.05, abs=3 * worst.standard_error)
    assert worst.standard_error == pytest.approx(200 * math.sqrt(0.006 * 0.994 / 8000), rel=0.25)


def test_it_runs_until_the_precision_is_met_or_the_samples_run_out():
    years = simulate_system(PLAIN, samples=200, precision_pct=4)
    assert years.samples > 200
    assert 3 < precision_of(years) <= 4
    assert years.indices.tobytes() == simulate_system(PLAIN, samples=years.samples).indices.tobytes()
    assert simulate_system(PLAIN, samples=200, precision_pct=0.1, max_samples=500).samples == 500


def test_the_split_changes_nothing_in_a_network():
    system = replace(random_system(3), reservoir=Reservoir(["U0"], 200, np.arange(36) % 5, "2000-01"))

    def elsewhere(function, batches):
        return [pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(function))(batch))) for batch in batches]

    whole = simulate_system(system, samples=200)
    parts = simulate_system(system, samples=200, batch_size=20, map_batches=elsewhere)
    for first, second in zip(whole.passes.by_sample, parts.passes.by_sample, strict=True):
        assert first.tobytes() == second.tobytes()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Store(5, 10, efficiency=85, name="B"), "store B has efficiency = 85"),
        (lambda: Store(5, -1), "storage_mwh = -1"),
        (lambda: Tie("N", "N", 5), "joins N to itself"),
        (lambda: Tie("N", "S", math.nan), "zero or more"),
        (lambda: Reservoir(["a"], 5, [1], "2001"), "Give a month"),
        (lambda: simulate_system(replace(PLAIN, stores=[Store(5, 5, forced_outage_rate=0.1, name="B")])), "rate for B"),
        (
            lambda: simulate_system(split(replace(PLAIN, reservoir=Reservoir(["a", "c"], 5, [1], "2001-01")))),
            "one area",
        ),
    ],
)
def test_bad_parts_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
