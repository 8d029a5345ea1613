"""Plays out a batch of samples, each one pass through the load."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from firmwatt.pipelines.common.arrays import Floats, Ints
from firmwatt.pipelines.models.dispatch.step import network_of
from firmwatt.pipelines.models.repair_laws import RepairLaw
from firmwatt.pipelines.models.simulation.failures import History
from firmwatt.pipelines.models.simulation.kernels import tally as columns
from firmwatt.pipelines.models.simulation.kernels.network import walk_network
from firmwatt.pipelines.models.simulation.kernels.one_bus import walk_one_bus
from firmwatt.pipelines.models.simulation.plan import MapBatches, Plan

FOLDS = 4
_JUMP = 0x9E3779B97F4A7C15F39CC0605CEDC835  # the stride of NumPy's `jumped`: 2**128 over the golden ratio
_CHANGES_AHEAD = 20_000
_WARM_UP_CYCLES = 8
_WARM_UP_FROM_CYCLE = 2**32  # past any sample that counts


class BySample(NamedTuple):
    """Each array begins with the sample, and goes on as in the kernels' `Sample` and `Usage`."""

    years: Floats
    worst: Floats
    bare: Floats
    full_hours: Floats
    empty_hours: Floats
    months: Floats

    @classmethod
    def blank(cls, plan: Plan, samples: int) -> "BySample":
        system, dammed = plan.system, plan.river is not None
        shapes = (
            (plan.zones, plan.year[-1] + 1, columns.DAYS + 1),
            (columns.ENERGY + 1,),
            (2 * bool(system.beyond_one_bus),),
            (len(system.ties),),
            (len(system.stores) + dammed,),
            ((system.load.month_run[-1] + 1) * dammed, 2),
        )
        return cls(*(np.zeros((samples, *shape)) for shape in shapes))

    @property
    def lose_what_the_bare_system_does(self) -> bool:
        lost = self.years[:, 0].sum(axis=1)[:, [columns.LOLH, columns.EUE]]
        return np.allclose(lost, self.bare, rtol=1e-9, atol=1e-6)


class Picking(NamedTuple):
    """By zone, what finding the riskiest hours does to the mean LOLE: how low it may leave it, and the variance that it
    adds, that included."""

    variance: Floats
    hidden_days: Floats


class Passes(NamedTuple):
    """What some samples gave. `trace` is of the last one.

    `lost_by_hour` has a row for each scenario, fold (every fourth cycle) and zone. One bus needs none.
    `picking` is known once the riskiest hours are found.
    """

    by_sample: BySample
    by_length: Ints
    by_depth: Ints
    lost_by_hour: csr_array
    trace: Floats
    picking: Picking | None = None

    @classmethod
    def joined(cls, parts: Sequence["Passes"]) -> "Passes":
        by_sample, *sums, traces, _ = zip(*parts, strict=True)
        arrays = (np.concatenate(pieces) for pieces in zip(*by_sample, strict=True))
        by_length, by_depth, lost_by_hour = (sum(pieces[1:], pieces[0]) for pieces in sums)
        return cls(BySample(*arrays), by_length, by_depth, lost_by_hour, traces[-1])


def play_in_batches(plan: Plan, samples: Sequence[int], batch_size: int, map_batches: MapBatches) -> Passes:
    size = -(-batch_size // plan.cycle) * plan.cycle
    batches = [samples[first : first + size] for first in range(0, len(samples), size)]
    return Passes.joined(list(map_batches(partial(play, plan), batches)))


def play(plan: Plan, samples: Sequence[int], traced: range = range(0)) -> Passes:
    """With a reservoir, `samples` must run on from a cycle's start. The last is traced through the hours `traced`."""
    system, supply, load = plan.system, plan.supply, plan.system.load
    scenarios, (hours, areas), one_bus = len(plan.counted_rows), supply.load_mw.shape, not system.beyond_one_bus
    counted = np.zeros((scenarios, hours), dtype=bool)
    np.put_along_axis(counted, plan.counted_rows, True, axis=1)
    edges = plan.length_edges, plan.depth_edges_mw
    by_length, by_depth = (np.zeros(len(upper), np.int64) for upper in edges)
    lost_by_hour = np.zeros((scenarios, FOLDS, 0 if one_bus else plan.zones, hours), np.int64)
    latest = np.full((plan.zones, columns.LAST_DAY + 1), -1.0)
    found, trace = BySample.blank(plan, len(samples)), np.zeros((len(traced), areas, columns.STORED + 1))
    hour_fields = [(supply.load_mw, its, load.day, load.month_run, plan.year) for its in counted]
    tally_fields = [[(*edges, by_length, by_depth, fold, latest) for fold in its] for its in lost_by_hour]

    network = network_of(list(system.areas) or [""], system.stores, system.ties)
    pools = np.zeros((2, areas + 1 + len(system.stores) + len(system.ties)), np.int64)
    equipment = (network.balance.limit_mw.copy(), network.stores.energy_mwh.copy(), *pools)
    network_fields, cycle = tuple(tuple(fields) for fields in network), plan.cycle
    storage_mwh, inflow_mw = float(system.reservoir.storage_mwh) if system.reservoir else 0.0, np.zeros(0)

    held_mwh, untraced = 0.0, trace[:0]
    for row, (scenario, step, water_mw, changes) in enumerate(_chances(plan, samples)):
        given = changes, hour_fields[scenario]
        up = supply.up_mw[scenario], supply.least_mw[scenario, step], load.factors[step]
        sample = found.years[row], found.worst[row], trace if row == len(samples) - 1 else untraced, traced.start
        if one_bus:
            walk_one_bus(*given, up, water_mw, tally_fields[scenario][0], sample)
            continue
        if plan.river:
            inflow_mw = plan.river.inflow_of(samples[row])
            held_mwh = held_mwh if samples[row] % cycle else float(plan.initial_mwh)
        water = supply.water_area, water_mw, inflow_mw, storage_mwh, held_mwh
        usage = found.bare[row], found.full_hours[row], found.empty_hours[row], found.months[row]
        counts = tally_fields[scenario][samples[row] // cycle % FOLDS], sample, usage
        held_mwh = walk_network(*given, up, water, *counts, network_fields, equipment, supply.overhauled[scenario])
    return Passes(found, by_length, by_depth, csr_array(lost_by_hour.reshape(-1, hours)), trace)


def _chances(plan: Plan, samples: Sequence[int]) -> Iterator[tuple[int, int, Floats, tuple]]:
    """Each sample's scenario, step of load uncertainty, monthly water and changes.

    Several are drawn ahead, since drawing and walking by turns is much slower than doing each many times over.
    """
    rows, repair = plan.supply.rows, plan.method.repair
    history = History(plan.supply.steps, RepairLaw(repair.family, 1.0, repair.shape))
    (units, *others), step_odds = plan.failures, plan.system.load.weights.cumsum()[:-1]
    scenario = step = held = 0
    ahead = []
    for generator in generators(plan.method.seed, samples):
        if len(rows) > 1:
            scenario = int(plan.scenario_odds.searchsorted(generator.random(), side="right"))
        history.draw(units, rows[scenario], generator)
        if len(step_odds):
            step = int(step_odds.searchsorted(generator.random()))
        water_mw = plan.water.draw(generator)
        for failures in others:
            history.draw(failures, rows[scenario], generator)
        changes = history.take()
        ahead.append((scenario, step, water_mw, changes))
        held += len(changes[0])
        if held > _CHANGES_AHEAD:
            yield from ahead
            ahead, held = [], 0
    yield from ahead


def warmed_up(plan: Plan) -> Plan:
    """The plan with the water that the record's last year leaves for its first, from cycles that are not counted."""
    if not plan.river:
        return plan
    left_mwh = []
    for cycle in range(_WARM_UP_FROM_CYCLE, _WARM_UP_FROM_CYCLE + _WARM_UP_CYCLES):
        passes = play(plan, range(cycle * plan.cycle, (cycle + 1) * plan.cycle))
        left_mwh.append(float(passes.by_sample.months[-1, -1, 0]))
        plan = replace(plan, initial_mwh=left_mwh[-1])
    return replace(plan, initial_mwh=float(np.mean(left_mwh[_WARM_UP_CYCLES // 2 :])))


def generators(seed: int, samples: Sequence[int]) -> Iterator[np.random.Generator]:
    """For each sample the stream of `PCG64DXSM(seed).jumped(sample)`, without the cost of a new generator."""
    bits = np.random.PCG64DXSM(seed)
    generator = np.random.Generator(bits)
    first = bits.state
    for sample in samples:
        bits.state = first
        bits.advance(sample * _JUMP % 2**128)
        yield generator
