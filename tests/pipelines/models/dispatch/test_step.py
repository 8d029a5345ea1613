"""One step's dispatch, held to linear programmes on random networks."""

import numpy as np
import pytest
from scipy.optimize import linprog

from firmwatt.pipelines.models.dispatch.step import Dam, dispatch, network_of
from firmwatt.pipelines.models.system.store import Store
from firmwatt.pipelines.models.system.tie import Tie

NEAR = 1e-6


class Step:
    """A random step after its dispatch. The programmes' variables are flows, then what is named in `solve`."""

    def __init__(self, seed):
        chance = np.random.default_rng(seed)
        digits = seed % 2 * 6  # whole MW make cuts tie

        def mw(most, size=None):
            return np.round(chance.uniform(0, most, size), digits)

        names = [str(area) for area in range(chance.integers(1, 7) if seed % 10 else 1)]
        pairs = [chance.choice(names, 2, replace=False) for _ in range(chance.integers(9) * (len(names) > 1))]
        ties = [Tie(*pair, mw(12), mw(12)) for pair in pairs]
        stores = [
            Store(mw(10), mw(30), chance.uniform(0.5, 1), mw(10), mw(100), area=chance.choice(names))
            for _ in range(chance.integers(6) if seed % 10 else 0)
        ]
        network = network_of(names, stores, ties)
        self.balance, self.stores = network.balance, network.stores
        self.balance.margin_mw[:] = mw(45, len(names)) - 25
        self.stores.up[:] = chance.random(len(stores)) < 0.85
        self.offered, self.before = chance.choice([1, 1, 0.3, 1e-4]), self.stores.energy_mwh.copy()
        self.water = Dam(int(chance.integers(len(names))), *(mw(8, 3) * chance.integers(2)).tolist())
        self.hours, self.drawn_mw = dispatch(network, self.water, self.offered)

        self.areas = np.eye(len(names))
        self.flows = self.areas[:, [int(t.to_area) for t in ties]] - self.areas[:, [int(t.from_area) for t in ties]]
        self.limits = [(-tie.reverse_mw, tie.capacity_mw) for tie in ties]
        self.homes, self.dam = self.areas[:, [int(store.area) for store in stores]], self.areas[:, self.water.area]
        self.can_give, self.own = self.for_so_long(self.hours)

    def for_so_long(self, hours):
        """What each store can give, and each area's margin with all that it has."""
        can_give = np.minimum(self.stores.capacity_mw * self.stores.up, self.before / hours)
        water_mw = self.water.flowing_mw + min(self.water.power_mw, self.water.held_mwh / hours)
        return can_give, self.balance.margin_mw + self.homes @ can_give + self.dam * water_mw

    def solve(self, margin, columns, cost, most, limits=None):
        """The least cost of amounts from 0 to `most` that, with flows, leave no area's margin below zero."""
        found = linprog(
            np.concatenate([np.zeros(len(self.limits)), cost]),
            -np.hstack([self.flows, columns]),
            margin + 1e-8,
            bounds=[*(limits or self.limits), *((0, each) for each in most)],
        )
        assert found.status == 0
        return found.fun

    def least_short(self, margin, limits=None):
        return self.solve(margin, self.areas, np.ones(len(margin)), [None] * len(margin), limits)


@pytest.mark.parametrize("seed", range(80))
def test_a_step_is_feasible_and_as_good_as_the_linear_programmes(seed):
    step = Step(seed)
    margin, short, output = step.balance.margin_mw, step.balance.short_mw, step.stores.output_mw
    given, taken = output.clip(0), -output.clip(max=0)
    left = margin + short + step.homes @ output + step.dam * step.drawn_mw
    assert step.least_short(left) < NEAR
    assert left.sum() == pytest.approx(step.balance.spare_mw.sum(), abs=NEAR)
    assert (given <= step.can_give + NEAR).all()
    assert (taken <= step.stores.charge_mw * step.stores.up + NEAR).all()
    moved = (taken * step.stores.efficiency - given) * step.hours
    np.testing.assert_allclose(step.stores.energy_mwh, step.before + moved, atol=1e-8)
    assert (step.stores.energy_mwh <= step.stores.storage_mwh).all()

    # Units come first, then stores, then the reservoir, and each does all that the ties allow.
    after_stores = step.least_short(margin + step.homes @ step.can_give)
    assert short.sum() == pytest.approx(step.least_short(step.own), abs=NEAR)
    assert step.drawn_mw == pytest.approx(after_stores - short.sum(), abs=NEAR)
    assert given.sum() == pytest.approx(step.least_short(margin) - after_stores, abs=NEAR)

    # The step lasts just as long as the shortfall can stay at its least.
    assert short.sum() == pytest.approx(step.least_short(step.for_so_long(1e-12)[1]), abs=NEAR)
    assert step.hours == step.offered or step.least_short(step.for_so_long(step.hours * 1.01)[1]) > short.sum() + NEAR

    # Any convex cost is least where its slope at the answer is: shortfall squared over deficit makes shares even.
    deficit = (-step.own).clip(0)
    assert (short <= deficit + NEAR).all()
    slope = short / np.maximum(deficit, 1e-12)
    assert slope @ short == pytest.approx(step.solve(step.own, step.areas, slope, deficit), abs=NEAR)

    if not len(output):
        return
    hours_left = step.stores.energy_mwh / np.where(step.stores.capacity_mw > 0, step.stores.capacity_mw, np.inf)
    dearness = hours_left.max() + 1 - hours_left
    served = margin + short + step.dam * step.drawn_mw
    if given.any() and not step.drawn_mw:
        best = step.solve(served, step.homes, dearness, step.can_give)
        assert dearness @ given == pytest.approx(best, rel=1e-6, abs=NEAR)
    room = (step.stores.storage_mwh - step.before) / step.stores.efficiency / step.hours
    can_take = np.minimum(step.stores.charge_mw * step.stores.up, room) * (given == 0)
    best = step.solve(served + step.homes @ given, -step.homes, -dearness, can_take)
    assert dearness @ taken == pytest.approx(-best, rel=1e-6, abs=1e-4)


@pytest.mark.parametrize("seed", range(1, 60, 2))
def test_a_tie_is_full_just_when_more_of_it_would_help(seed):
    step = Step(seed)
    margins = (step.balance.margin_mw, step.own)
    lacking = sum(step.least_short(margin) for margin in margins)
    for tie, (back, forward) in enumerate(step.limits):
        wider = [*step.limits[:tie], (back - 1e-3, forward + 1e-3), *step.limits[tie + 1 :]]
        helps = sum(step.least_short(margin, wider) for margin in margins) < lacking - 1e-4
        assert step.balance.full[tie] == helps


def test_two_short_areas_share_by_their_deficits_as_far_as_ties_allow():
    def short(limit_mw):
        network = network_of("ABC", [], [Tie("A", "B", 100), Tie("A", "C", limit_mw)])
        network.balance.margin_mw[:] = 20, -10, -30
        dispatch(network, Dam(0, 0.0, 0.0, 0.0), 1.0)
        return list(network.balance.short_mw)

    assert short(100) == pytest.approx([0, 5, 15])
    assert short(12) == pytest.approx([0, 2, 18])
