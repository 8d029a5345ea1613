"""Makes the simulated series of the `areas` example: `python -m firmwatt.data.make_areas` writes them again."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from firmwatt.pipelines.common.arrays import Floats

SEED = 2030
_LATITUDE = np.radians(32)
_SOLAR_MW = 240
_BY_HOUR_PCT = (62, 59, 57, 56, 57, 61, 68, 74, 78, 81, 84, 86, 88, 90, 92, 94, 96, 98, 100, 99, 95, 88, 78, 68)
_PEAK_MW_AND_DAY = {"Coast": (520, 205), "Inland": (330, 190), "Hills": (170, 15)}


def _weather(chance: np.random.Generator, hours: int, memory: float) -> Floats:
    """Standard normal noise in which each hour keeps this much of the one before."""
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], chance.standard_normal(hours))


def areas_files() -> dict[str, str]:
    """The text of each simulated file, by name."""
    chance, time = np.random.default_rng(SEED), pd.date_range("2030-01-01", "2030-12-31 23:00", freq="h")
    day, hour = time.day_of_year.to_numpy(), time.hour.to_numpy()
    daily = np.array(_BY_HOUR_PCT)[hour] * np.where(time.day_of_week >= 5, 0.93, 1)
    shared, loads = _weather(chance, len(time), 0.98), {}
    for area, (peak_mw, peak_day) in _PEAK_MW_AND_DAY.items():
        season = 1 + 0.12 * np.cos(2 * np.pi * (day - peak_day) / 365)
        shape = daily * season * (1 + 0.025 * shared + 0.015 * _weather(chance, len(time), 0.95))
        loads[area] = np.rint(peak_mw * shape / shape.max()).astype(int)

    tilt, turn = np.radians(23.4) * np.cos(2 * np.pi * (day - 172) / 365), np.radians(15 * (hour + 0.5 - 12.5))
    height = np.sin(_LATITUDE) * np.sin(tilt) + np.cos(_LATITUDE) * np.cos(tilt) * np.cos(turn)
    clear = (0.9 + 0.25 * _weather(chance, len(time), 0.96)).clip(0.15, 1)
    sun = {"Solar park": np.rint(_SOLAR_MW * (1.1 * height).clip(0, 1) * clear).astype(int)}

    stamps = {"time": time.strftime("%Y-%m-%d %H:%M")}
    frames = {"simulated-load.csv": stamps | loads, "simulated-sun.csv": stamps | sun}
    return {name: pd.DataFrame(columns).to_csv(index=False, lineterminator="\n") for name, columns in frames.items()}


if __name__ == "__main__":
    for file_name, text in areas_files().items():
        (Path(__file__).parent / "areas" / file_name).write_bytes(text.encode())
