"""Simulated fleets with known laws: their hours, and their true LOLE. Nothing here comes from firmwatt.

Outages and deratings begin as Poisson events, at a rate that may follow the season and, for a peaker, only while it is
called, and may overlap. So the chance of being out at hour t is 1 - exp(-sum over s of rate(t - s) P(length > s)).
The hours draw at most one event each, which at these rates departs from that by under 1%.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

HOURS = 8760
STEP_MW = 10
HOUR_OF_DAY, DAY = np.arange(HOURS) % 24, np.arange(HOURS) // 24
IN_SERVICE, RESERVE, PLANNED, MAINTENANCE, FORCED = range(5)


@dataclass(frozen=True)
class Spells:
    """Events that begin at `rate` in each hour of the year, and last a lognormal number of hours, rounded up."""

    rate: np.ndarray
    median_hours: float
    sigma: float

    def exposure(self):
        lasting = ndtr(-np.log(np.maximum(np.arange(HOURS), 1e-9) / self.median_hours) / self.sigma)
        return np.maximum(np.fft.irfft(np.fft.rfft(self.rate) * np.fft.rfft(lasting), HOURS), 0)

    def sample(self, slots, rng):
        """Whether one is under way in each hour, after a year to settle. `slots` are the hours' places in a year."""
        starts = np.flatnonzero(rng.random(HOURS + len(slots)) < np.r_[self.rate, self.rate[slots]])
        lengths = np.ceil(self.median_hours * np.exp(self.sigma * rng.standard_normal(len(starts)))).astype(int)
        return covered(starts - HOURS, lengths, len(slots))


def covered(starts, lengths, size):
    steps = [np.bincount(np.clip(at, 0, size), minlength=size + 1) for at in (starts, starts + lengths)]
    return np.cumsum(steps[0] - steps[1])[:size] > 0


@dataclass(frozen=True)
class Machine:
    """`deratings` pairs the MW lost with their spells, deepest first. An overhaul is its mean first day and length."""

    name: str
    capacity_mw: int
    outages: list
    deratings: list = field(default_factory=list)
    overhaul: tuple | None = None
    called: np.ndarray | None = None

    def chances(self):
        """Each MW that it may have, with its chance in each hour of the year, leaving scheduled outages aside."""
        left = np.exp(-sum(spells.exposure() for spells in self.outages))
        levels = [(0, 1 - left)]
        for lost_mw, spells in self.deratings:
            levels.append((self.capacity_mw - lost_mw, left * -np.expm1(-spells.exposure())))
            left = left - levels[-1][1]
        return [*levels, (self.capacity_mw, left)]

    def scheduled(self, rng):
        """One year's statuses: an overhaul that wanders by some days, and two spells of maintenance."""
        status = np.zeros(HOURS, dtype=np.int8)
        if self.overhaul:
            status[covered(rng.integers(0, HOURS - 80, 2), rng.integers(6, 80, 2), HOURS)] = MAINTENANCE
            first, days = self.overhaul[0] + rng.normal(0, 7), self.overhaul[1] * rng.uniform(0.7, 1.3)
            status[max(int(first), 0) * 24 : int(first + days) * 24] = PLANNED
        return status


@dataclass(frozen=True)
class Fleet:
    """`weather` maps `wind` or `solar` to its MW. The first machine may be new, and a `retired` one is not counted."""

    machines: list
    weather: dict
    load_mw: np.ndarray
    years: int
    retired: Machine | None
    first_is_new: bool


def weather_year(kind, rng):
    """A year's output, as a share of capacity."""
    if kind == "solar":
        daylight = 12 - 3 * np.cos(2 * np.pi * (DAY + 10) / 365)
        height = np.cos(np.pi * np.clip((HOUR_OF_DAY + 0.5 - 12.5) / daylight, -0.5, 0.5))
        return np.round(0.9 * height * rng.beta(4, 1.5, 365)[DAY], 3)
    memory = np.fft.rfft(0.97 ** np.arange(HOURS) * np.sqrt(1 - 0.97**2))
    speed = np.fft.irfft(np.fft.rfft(rng.standard_normal(HOURS)) * memory, HOURS)
    return np.round(np.clip(0.55 + 0.27 * speed, 0, 1) ** 2, 3)


def random_fleet(rng):
    """Five to eight steam units, and by chance each of the other traits."""
    peak_day = rng.choice([15, 200])
    year_round = 1 - rng.uniform(0.05, 0.12) * (1 - np.cos(2 * np.pi * (DAY - peak_day) / 365))
    shape = year_round * (0.72 + 0.28 * np.exp(-(((HOUR_OF_DAY - 18) / 3.5) ** 2))) * rng.normal(1, 0.025, 365)[DAY]
    shape /= shape.max()
    season = 1 + rng.choice([0, 0.4, 0.8]) * np.cos(2 * np.pi * (DAY - peak_day - rng.choice([0, 90, 180])) / 365)
    overhauled, derated = rng.random(2) < 0.7
    slots = (peak_day + rng.permutation([50, 75, 100, 125, 215, 240, 265, 290, 150])) % 330 + 5

    def steam(name, slot):
        size, rate = STEP_MW * int(rng.integers(8, 21)), season * rng.uniform(0.6, 1.6) / HOURS
        outages = [Spells(10 * rate, 5, 0.7), Spells(4 * rate, 60, 0.8)]
        losses = [(STEP_MW * (size // 25), Spells(2 * rate, 90, 0.6)), (20, Spells(4 * rate, 70, 0.6))]
        return Machine(name, size, outages, losses * int(derated), (slot, 21) if overhauled else None)

    machines = [steam(f"Steam {number + 1}", slots[number]) for number in range(rng.integers(5, 9))]
    called = shape > np.quantile(shape, 0.87)
    for number in range(rng.choice([0, 2, 3])):
        failures = [Spells(called * rng.uniform(5, 12) / called.sum(), 24, 0.8)]
        machines.append(Machine(f"GT {number + 1}", STEP_MW * int(rng.integers(4, 9)), failures, called=called))
    weather = {kind: STEP_MW * int(rng.integers(8, 20)) for kind in ("solar", "wind") if rng.random() < 0.5}
    sizes = [machine.capacity_mw for machine in machines]
    peak_mw = sum(sizes) + 0.2 * weather.get("wind", 0) - rng.uniform(1.7, 2.5) * max(sizes)
    retired = steam("Old steam", slots[-1]) if rng.random() < 0.4 else None
    return Fleet(machines, weather, np.round(peak_mw * shape, 1), int(rng.integers(2, 7)), retired, rng.random() < 0.3)


def true_lole(fleet, rng, given_weather=None, years=60):
    """The days a year of loss at each day's riskiest hour, as a mean over years of overhauls and weather.

    Outages are convolved exactly. The riskiest hour is sought among each day's four of highest net load.
    """
    chances = [machine.chances() for machine in fleet.machines]
    size, total = sum(machine.capacity_mw for machine in fleet.machines) // STEP_MW + 1, 0.0
    for _ in range(years):
        weather = given_weather or {kind: mw * weather_year(kind, rng) for kind, mw in fleet.weather.items()}
        net_mw = fleet.load_mw - sum(weather.values())
        hours = (np.argsort(-net_mw.reshape(365, 24), axis=1)[:, :4] + 24 * np.arange(365)[:, None]).ravel()
        mass, top = np.zeros((size, len(hours)), dtype=np.float32), 1
        mass[0] = 1
        for machine, levels in zip(fleet.machines, chances, strict=True):
            away, before = machine.scheduled(rng)[hours] > 0, mass[:top].copy()
            mass[:top] *= np.where(away, 1, levels[0][1][hours]).astype(np.float32)
            for mw, chance in levels[1:]:
                mass[mw // STEP_MW : mw // STEP_MW + top] += before * (chance[hours] * ~away).astype(np.float32)
            top += machine.capacity_mw // STEP_MW
        short = STEP_MW * np.arange(size)[:, None] < net_mw[hours] - 1e-9
        total += float((mass * short).sum(axis=0).reshape(365, 4).max(axis=1).sum())
    return total / years


@dataclass(frozen=True)
class History:
    """The hours, and by name each machine's status (-1 if it isn't there) and MW, and each farm's output."""

    time: np.ndarray
    status: dict
    available_mw: dict
    weather_mw: dict


def simulate(fleet, rng, storms=0):
    """The fleet's years up to 2024. Each of a year's `storms` puts out 60% of the machines for a day or two."""
    time = np.arange(f"{2025 - fleet.years}-01-01", "2025-01-01", dtype="datetime64[h]")
    year = time.astype("datetime64[Y]")
    hour, year = (time - year).astype(int), (year - year[0]).astype(int)
    slots = hour - 24 * ((np.bincount(year)[year] > HOURS) & (hour >= 59 * 24))
    struck = rng.integers(0, len(time), storms * fleet.years)
    status, available = {}, {}
    for machine in [*fleet.machines, *filter(None, [fleet.retired])]:
        own = np.array([machine.scheduled(rng) for _ in range(fleet.years)])[year, slots]
        hit = struck[rng.random(len(struck)) < 0.6]
        out = covered(hit, rng.integers(24, 49, len(hit)), len(time))
        for spells in machine.outages:
            out |= spells.sample(slots, rng)
        own[(own == IN_SERVICE) & out] = FORCED
        if machine.called is not None:
            own[(own == IN_SERVICE) & ~machine.called[slots]] = RESERVE
        mw = np.full(len(time), machine.capacity_mw)
        for lost_mw, spells in machine.deratings[::-1]:
            mw[spells.sample(slots, rng)] = machine.capacity_mw - lost_mw
        if machine is fleet.retired:
            own[-HOURS * 2 // 3 // 24 * 24 :] = -1
        if machine is fleet.machines[0] and fleet.first_is_new:
            own[: 181 * 24] = -1
        status[machine.name], available[machine.name] = own, mw * (own <= RESERVE) * (own >= 0)
    weather = {
        kind: mw * np.array([weather_year(kind, rng) for _ in range(fleet.years)])[year, slots]
        for kind, mw in fleet.weather.items()
    }
    return History(time, status, available, weather)
