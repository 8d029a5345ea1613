"""Each day's risk as a sum over frequencies, in which taking a unit out is one division.

The risk is linear in the law of available capacity, and that law's Fourier transform is the product of its units'. So
the load, its uncertainty, the scenarios and every unit that stays put fold into one row of numbers a day. Dividing by a
factor undoes multiplying by it to the last digits, where taking a unit back out of an outage table is unstable.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from firmwatt.pipelines.common.arrays import Floats, Ints, run_starts
from firmwatt.pipelines.models.capacity import TICKS_PER_MW, ticks
from firmwatt.pipelines.models.planning.level_fleet import LevelFleet

Spectrum = NDArray[np.complex128]

_MOST_EXACT_LEVELS, _MOST_LEVELS = 4096, 8192
_BLUR, _BLUR_STEPS, _MARGIN_STEPS = 0.2, 2.75, 28
_NEGLIGIBLE = 1e-25
_NOISE = 1e-13


class SpectralCosts:
    """The LOLE or unserved energy of a fleet's days. A unit is a place in `movable`, or -1 for one that isn't here.

    The law is held on the capacities' common step where that is wanted and takes few enough levels. Otherwise it is
    smoothed over a fifth of its own standard deviation, by a kernel that keeps its first five moments.
    """

    def __init__(self, fleet: LevelFleet, movable: Sequence[int], energy: bool, on_common_step: bool) -> None:
        self.fleet, self.movable = fleet, movable
        self._shift_mw = {unit: fleet.shift_mw(unit) for unit in movable if unit in fleet.profiled}
        self._lay_grid(on_common_step)
        self._frequency = 2 * np.pi * np.arange(self._levels // 2 + 1) / (self._levels * self._step_mw)
        self.months = fleet.month if fleet.seasonal else np.zeros_like(fleet.month)
        self._bounds = np.flatnonzero(run_starts(self.months))[1:]
        rest = self._rest(energy)
        size = np.abs(rest).max(axis=0)
        kept = int(np.flatnonzero(size >= _NEGLIGIBLE * size.max())[-1]) + 1
        self.noise = _NOISE * float(size.max())
        self._frequency, self._dry = self._frequency[:kept], np.ascontiguousarray(rest[:, :kept])
        self._known: dict[int, Spectrum] = {}
        self._hydro_out = fleet.fixed_out[:, fleet.hydro].copy()
        self._wet = self._limited(self._hydro_out, fleet.month) if len(fleet.hydro) else None
        self.rows = self._dry if self._wet is None else self._dry * self._wet

    def by_day(self) -> Floats:
        return self.rows.sum(axis=1).real

    def is_factor(self, unit: int) -> bool:
        """Whether the unit's outage multiplies `rows` by `factors` alone."""
        return self.movable[unit] not in self._shift_mw and self.movable[unit] not in self.fleet.hydro

    def factors(self, unit: int) -> Spectrum:
        """The values of `months` x frequencies."""
        if (place := self.movable[unit]) < 0:
            return np.ones((1, len(self._frequency)), dtype=complex)
        if place not in self._known:
            self._known[place] = 1 / np.vstack([self._units([place], month) for month in range(self.months.max() + 1)])
        return self._known[place]

    def added(self, unit: int, days: slice) -> Floats:
        if (place := self.movable[unit]) < 0:
            return np.zeros(days.stop - days.start)
        if self._wet is not None and place in self.fleet.hydro:
            wet = self._limited(self._hydro_out[days] | (self.fleet.hydro == place), self.fleet.month[days])
            return np.einsum("dk,dk->d", self._dry[days], wet - self._wet[days]).real
        parts = [
            self.rows[part] @ (ratio - 1) if ratio.ndim == 1 else (self.rows[part] * (ratio - 1)).sum(axis=1)
            for part, ratio in self._ratios(unit, days)
        ]
        return np.concatenate(parts).real

    def switch(self, unit: int, days: slice, out: bool) -> None:
        if (place := self.movable[unit]) < 0:
            return
        if self._wet is not None and place in self.fleet.hydro:
            self._hydro_out[days, self.fleet.hydro == place] = out
            self._wet[days] = self._limited(self._hydro_out[days], self.fleet.month[days])
        else:
            for part, ratio in self._ratios(unit, days):
                self._dry[part] *= ratio if out else 1 / ratio
        if self._wet is not None:
            self.rows[days] = self._dry[days] * self._wet[days]

    def _lay_grid(self, on_common_step: bool) -> None:
        fleet, shifts = self.fleet, self._shift_mw.values()
        sizes = np.concatenate([fleet.capacity_mw, fleet.derated_mw, *(mw for mw, _ in fleet.water.values())])
        step_mw = (math.gcd(*map(ticks, sizes.tolist())) or TICKS_PER_MW) / TICKS_PER_MW
        total_mw = float(fleet.capacity_mw.sum())
        self.exact = on_common_step and not shifts and total_mw / step_mw < _MOST_EXACT_LEVELS
        if self.exact:
            self._step_mw, self._low_mw, self._levels = step_mw, 0.0, round(total_mw / step_mw) + 1
            return
        below, above = sum(mw.max(initial=0) for mw in shifts), sum(-mw.min(initial=0) for mw in shifts)
        span_mw = (below + total_mw + above) or 1.0
        deviation = math.sqrt((fleet.out * (1 - fleet.out)).mean(axis=0) @ fleet.capacity_mw**2)
        self._step_mw = max(_BLUR * deviation / _BLUR_STEPS, span_mw / _MOST_LEVELS)
        self._low_mw = -below - _MARGIN_STEPS * self._step_mw
        self._levels = fft.next_fast_len(math.ceil(span_mw / self._step_mw) + 2 * _MARGIN_STEPS, real=True)

    def _rest(self, energy: bool) -> Spectrum:
        """Days x frequencies: all but the hydro pool, with the movable units in service outside their fixed outages."""
        fleet = self.fleet
        plain = np.setdiff1d(np.flatnonzero(fleet.capacity_mw), fleet.hydro)
        moving = np.isin(plain, self.movable)
        outs = [np.where(moving, fleet.fixed_out[:, plain], out[:, plain]) for out in fleet.planned_out]
        sometimes = np.any([out.any(axis=0) for out in outs], axis=0)
        loads = [self._load_spectrum(scenario, energy) for scenario in range(len(outs))]
        rest = np.zeros_like(loads[0])
        for month in np.unique(self.months):
            days, always = self.months == month, np.ones(len(self._frequency), dtype=complex)
            for some in np.array_split(plain, len(plain) // 256 + 1):
                always *= self._units(some, month).prod(axis=0)
            live = np.flatnonzero(np.abs(always) > _NEGLIGIBLE**4)[-1] + 1
            logs = np.log(self._units(plain[sometimes], month, live))
            for weight, out, load in zip(fleet.weights, outs, loads, strict=True):
                rest[days, :live] += weight * load[days, :live] * always[:live] / np.exp(out[days][:, sometimes] @ logs)
        return rest

    def _load_spectrum(self, scenario: int, energy: bool) -> Spectrum:
        """The transform of each day's risk as a function of the MW available, scaled so that a sum gives the risk."""
        day, load_mw, weight = self.fleet.net_loads(scenario, every_hour=energy)
        level = (load_mw - self._low_mw) / self._step_mw
        if not energy:
            level = np.ceil(level - 1e-9) if self.exact else level + 0.5
        days, levels = len(self.months), self._levels
        counts = _shared(day, level.clip(0, levels), weight, days, levels + 1)
        risk = counts[:, :0:-1].cumsum(axis=1)
        spectrum = fft.rfft((risk.cumsum(axis=1) * self._step_mw if energy else risk)[:, ::-1]).conj() / levels
        spectrum[:, 1 : (levels + 1) // 2] *= 2
        if not self.exact:
            spread = (self._frequency * _BLUR_STEPS * self._step_mw) ** 2 / 2
            spectrum *= np.exp(1j * self._frequency * self._low_mw - spread) * (1 + spread + spread**2 / 2)
        return spectrum

    def _units(self, places: Ints | list[int], month: int, frequencies: int | None = None) -> Spectrum:
        """Units x frequencies: the transform of each one's MW, which is never quite 0."""
        fleet, turn = self.fleet, -1j * self._frequency[:frequencies]
        out, derated = fleet.out[month, places, None], fleet.derated[month, places, None]
        full = np.exp(fleet.capacity_mw[places, None] * turn)
        found = out + (1 - out - derated) * full
        if derated.any():
            found += derated * full * np.exp(-fleet.derated_mw[places, None] * turn)
        return np.where(np.abs(found) < 1e-12, 1e-12, found)

    def _ratios(self, unit: int, days: slice) -> Iterator[tuple[slice, Spectrum]]:
        """For each month among these days, the factor by which the unit's outage changes them."""
        place = self.movable[unit]
        inside = self._bounds[(self._bounds > days.start) & (self._bounds < days.stop)] if len(self._bounds) else ()
        for first, stop in itertools.pairwise([days.start, *inside, days.stop]):
            ratio = self.factors(unit)[self.months[first]]
            if place in self._shift_mw:
                ratio = ratio * np.exp(1j * self._shift_mw[place][first:stop, None] * self._frequency)
            yield slice(first, stop), ratio

    def _limited(self, out: NDArray[np.bool_], months: Ints) -> Spectrum:
        """Days x frequencies: the transform of the lesser of the hydro units' MW and the water's."""
        fleet, new = self.fleet, run_starts(months, *out.T)
        out, months = out[new], months[new]
        size = sum(np.ceil(fleet.capacity_mw[fleet.hydro] / self._step_mw - 1e-9).astype(int)) + 2
        law = np.zeros((len(out), size))
        law[:, 0] = 1
        for place, is_out in zip(fleet.hydro, out.T, strict=True):
            down, derated = np.maximum(fleet.out[months, place], is_out), fleet.derated[months, place] * ~is_out
            grown = law * down[:, None]
            for lost_mw, chance in ((0, 1 - down - derated), (fleet.derated_mw[place], derated)):
                whole, part = divmod(round((fleet.capacity_mw[place] - lost_mw) / self._step_mw, 9), 1)
                for shift, share in ((int(whole), 1 - part), (int(whole) + 1, part)):
                    if share and chance.any():
                        grown[:, shift:] += law[:, : size - shift] * (share * chance)[:, None]
            law = grown
        water = np.zeros((12, size))
        for month in set(months.tolist()):
            water_mw, chance = fleet.water[month]
            water[month] = _shared(0, (water_mw / self._step_mw).clip(0, size - 1), chance, 1, size)
        at_least = law[:, ::-1].cumsum(axis=1) * water[months, ::-1].cumsum(axis=1)
        limited = np.diff(at_least, axis=1, prepend=0)[:, ::-1]
        return fft.rfft(limited, self._levels)[:, : len(self._frequency)][new.cumsum() - 1]


def _shared(row: Ints | int, level: Floats, weight: Floats, rows: int, levels: int) -> Floats:
    """Rows x levels: each weight shared between the two whole levels beside it, which keeps its mean."""
    below = np.minimum(level.astype(np.int64), levels - 2)
    cells, upper = row * levels + below, weight * (level - below)
    counts = np.bincount(cells, weight - upper, rows * levels) + np.bincount(cells + 1, upper, rows * levels)
    return counts.astype(float).reshape(rows, levels)
