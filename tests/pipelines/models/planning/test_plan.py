import itertools
from datetime import date, timedelta

import numpy as np
import pytest

from firmwatt import InputError, LoadSeries, Unit, WaterLimit
from firmwatt.pipelines.models.planning.plan import plan_maintenance
from firmwatt.pipelines.models.planning.rules import Request
from firmwatt.pipelines.models.system.store import Store
from firmwatt.pipelines.models.system.system import PlannedOutage, System
from firmwatt.pipelines.models.system.tie import Tie

FIRST, DAYS = date(2001, 1, 1), 14


def on(day):
    return FIRST + timedelta(int(day))


def small_problem(seed):
    """Five units, a fixed outage of the last, and requests of the others with a crew and a group among them."""
    generator = np.random.default_rng(seed)
    sizes, rates = generator.uniform(20, 100, 5).round(1), generator.uniform(0.02, 0.2, 5)
    units = [Unit(mw, rate, name=name) for mw, rate, name in zip(sizes, rates, "ABCDE", strict=True)]
    hours = np.outer(generator.uniform(0.35, 0.65, DAYS), generator.uniform(0.6, 1, 24)) * sizes.sum()
    labels = [{"crew": "x"}, {"crew": "x", "group": "g"}, {"group": "g; h"}, {"group": "h"}]
    requests = [
        Request(name, generator.integers(2, 5), on(generator.integers(0, 4)), on(generator.integers(10, DAYS)), **more)
        for name, more in zip("ABCD", labels, strict=True)
    ]
    return System(units, LoadSeries(hours.ravel()), maintenance=[PlannedOutage("E", on(5), on(7))]), requests


def every_plan(system, requests, objective):
    """The risk of each lawful choice of starts with two crews, from a sum over all states of the units."""
    sizes, rates = np.array([[unit.capacity_mw, unit.forced_outage_rate] for unit in system.units]).T
    states, hours = np.array(list(itertools.product([0, 1], repeat=5))), system.load.load_mw.reshape(DAYS, 24)
    chance, risk = np.where(states, rates, 1 - rates).prod(axis=1), {}
    for out in states:
        short = hours[..., None] - (1 - states) @ (sizes * (1 - out))
        risk[tuple(out)] = ((short.max(axis=1) > 0) if objective == "lole_days" else short.clip(0).sum(axis=1)) @ chance
    windows = [range((each.earliest - FIRST).days, (each.latest - FIRST).days + 2 - each.days) for each in requests]
    for starts in itertools.product(*windows):
        out = np.zeros((DAYS, 5), dtype=int)
        out[5:8, 4] = 1
        for unit, start in enumerate(starts):
            out[start : start + requests[unit].days, unit] = 1
        if not (out[:, :3] & out[:, 1:4]).any() and out.sum(axis=1).max() <= 2:
            yield starts, sum(risk[tuple(row)][day] for day, row in enumerate(out.tolist()))


@pytest.mark.parametrize(("seed", "objective"), list(zip(range(4), ["lole_days", "eue_mwh"] * 2, strict=True)))
def test_the_plan_is_the_best_of_all_that_keep_the_rules(seed, objective):
    system, requests = small_problem(seed)
    risks = dict(every_plan(system, requests, objective))
    plan = plan_maintenance(system, requests, objective=objective, crews=2, seed=seed)
    for schedule in (plan, plan.levelled):
        starts = tuple((outage.start - FIRST).days for outage in schedule.outages)
        assert getattr(schedule, objective) == pytest.approx(risks[starts])
    assert getattr(plan, objective) == pytest.approx(min(risks.values()))
    assert plan.proved_best


def test_a_larger_plan_keeps_the_rules_beats_levelling_and_comes_again_with_its_seed():
    generator, names = np.random.default_rng(0), [f"U{at}" for at in range(12)]
    units = [Unit(20 + 15 * at, 0.02 + 0.01 * at, name=name) for at, name in enumerate(names)]
    load = LoadSeries(generator.uniform(600, 900, 60), step="day")
    system = System(
        units, load, maintenance=[PlannedOutage("U0", on(20), on(29))], monthly_factors={"U11": np.arange(12.0)}
    )
    requests = [Request(name, 4 + at % 5, on(at), on(59 - at), group="ab"[at % 2]) for at, name in enumerate(names)]
    plan = plan_maintenance(system, requests, crews=2, seed=1)
    out = System(units, load, maintenance=[*system.maintenance, *plan.outages]).on_maintenance()
    assert out.sum() == 10 + sum(each.days for each in requests)
    assert out[:, ::2].sum(axis=1).max() == out[:, 1::2].sum(axis=1).max() == 1
    assert all(a.earliest <= b.start and b.end <= a.latest for a, b in zip(requests, plan.outages, strict=True))
    assert plan.no_maintenance.lole_days < plan.lole_days < plan.levelled.lole_days
    assert plan_maintenance(system, requests, crews=2, seed=1).outages == plan.outages


def level_system(peaks_mw, **more):
    units = [Unit(100, 0.1, name=name, area=area) for name, area in zip("ABCD", "NNSS", strict=True)]
    return System(units, LoadSeries(np.repeat(peaks_mw, 24) * np.tile(np.arange(24) == 18, len(peaks_mw))), **more)


def starts_of(schedule):
    return [(outage.start - FIRST).days for outage in schedule.outages]


def test_levelling_fills_the_deepest_valley_with_the_largest_unit():
    units = [Unit(100, 0.1, name="big"), Unit(40, 0.1, name="small"), Unit(300, 0.0, name="firm")]
    system = System(units, LoadSeries([400, 250, 390, 320, 400], step="day"))
    plan = plan_maintenance(system, [Request(name, 1, on(0), on(4)) for name in ("small", "big")])
    assert starts_of(plan.levelled) == [3, 1]


def test_earlier_dates_are_kept_unless_new_ones_are_clearly_better():
    system, request = level_system([150.0, 250, 50]), [Request("A", 1, on(0), on(2))]
    kept = plan_maintenance(system, request, keep={0: on(0)}, unless_better_pct=30)
    assert (starts_of(kept), starts_of(kept.passed_over)) == ([0], [2])
    assert 1 - kept.passed_over.lole_days / kept.lole_days == pytest.approx(0.0234 / 0.0804)
    assert starts_of(plan_maintenance(system, request, keep={0: on(0)}, unless_better_pct=29)) == [2]


def test_a_kept_date_gives_way_only_where_it_must():
    requests = [Request("A", 1, on(0), on(3)), Request("B", 1, on(0), on(3)), Request("C", 1, on(1), on(1))]
    plan = plan_maintenance(
        level_system([250.0, 250, 50, 60]), requests, crews=1, keep={0: on(0), 1: on(1)}, unless_better_pct=100
    )
    assert starts_of(plan)[::2] == [0, 1]


def test_a_store_shaves_a_brief_peak_and_not_a_level_one():
    load = LoadSeries(np.concatenate([np.where(np.arange(24) == 18, 240, 100), np.full(24, 220)]))
    request, units = [Request("A", 1, on(0), on(1))], level_system([0.0]).units
    plan = plan_maintenance(System(units, load, stores=[Store(50, 100, name="S")]), request)
    assert starts_of(plan) == [0]
    assert plan.daily_risk == pytest.approx([0.028, 0.0523])
    assert "shave" in plan.note


def test_a_weak_tie_keeps_an_outage_off_its_own_areas_peak():
    north, south = (level_system(peaks).load.load_mw for peaks in ([150.0, 20], [10.0, 150]))
    system = level_system([160.0, 170], areas={"N": north, "S": south}, ties=[Tie("N", "S", 10)])
    assert starts_of(plan_maintenance(system, [Request("A", 1, on(0), on(1))])) == [1]


def test_a_hydro_unit_goes_out_when_there_is_no_water_for_it():
    load = LoadSeries(np.full(59, 250.0), step="day")
    system = System(level_system([0.0]).units, load, WaterLimit(["A", "B"], {1: {200: 1.0}, 2: {100: 1.0}}))
    assert plan_maintenance(system, [Request("A", 10, on(0), on(58))]).outages[0].start.month == 2


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        (("A", 3, on(0), on(1)), "shorter than the outage"),
        (("A", 3, on(2), on(9)), r"2001-01-01 to 2001-01-03, and has no room for A \(3 days"),
        (("Ax", 1, on(0), on(1)), "nearest name is A"),
    ],
)
def test_a_request_that_makes_no_sense_is_named(asked, words):
    with pytest.raises(InputError, match=words):
        plan_maintenance(level_system([1.0, 1, 1]), [Request(*asked)])
