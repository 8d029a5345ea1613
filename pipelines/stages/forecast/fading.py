"""How each unit goes on from the forecast's last day to its long-run rates."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.fit.forecast import share_renewed
from firmwatt.pipelines.models.forecast import Chances
from firmwatt.pipelines.models.system import System
from firmwatt.pipelines.stages.forecast.calendar import Dates, Tables
from firmwatt.pipelines.stages.forecast.unit_outlook import daily_rates

_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Fading:
    """Chances on the days after the `forecast`, as days x its units.

    `still_out` and `still_derated` are of today's spells, and `out` and `derated` of new ones, in which the planned
    outages of the log have no part. `last_out` is the forecast's last chance of a new outage, given that today's is
    over. `remaining` is by day: the most that any unit's chances still differ from its rates, as a share.
    """

    forecast: Chances
    still_out: Floats
    still_derated: Floats
    out: Floats
    derated: Floats
    last_out: Floats
    remaining: Floats

    @classmethod
    def after(cls, forecast: Chances, tables: Tables, system: System, days: Dates) -> "Fading":
        """`days` run on from the forecast. A unit that it leaves certain to be out goes on at its rate."""
        still_out, still_derated = _lingering(tables, forecast, days)
        rate, derated_rate = daily_rates(system, forecast.names, np.append(days[0] - 1, days))
        was_out = np.minimum(still_out[0] ** 2 / still_out[1].clip(_TINY), forecast.out[-1]) * (still_out[1] > 0)
        was_out = np.maximum(was_out, still_out[0])
        new = np.where(forecast.out[-1] < 1, forecast.out[-1] - was_out, rate[0] * (1 - was_out)).clip(0)
        share = _share(new, rate[0], was_out)
        planned = {outage.unit for scenario in system.scenarios for outage in scenario.maintenance}
        share = np.where(
            forecast.foresees_plans & pd.Index(forecast.names).isin(planned), np.minimum(share, 1 - was_out), share
        )
        repair_hours = {unit.name: unit.mean_repair_hours for unit in system.units}
        repair_days = np.nan_to_num([repair_hours.get(name, 0) for name in forecast.names], posinf=0) / 24
        out = _carried(share, was_out, still_out, np.exp(-1 / (repair_days * (1 - rate[0])).clip(_TINY)))

        # Deratings last alike in the whole fleet, and a unit that began clear of one shows at what pace it forgot that.
        was_derated = forecast.still_derated[-1]
        share = _share(forecast.derated[-1], derated_rate[0], was_derated)
        memory = (1 - was_derated - share).max(initial=0) ** (1 / len(forecast.out))
        derated = _carried(share, was_derated, still_derated, np.full(len(share), memory))
        apart = [np.abs(1 - out) * (rate[1:] > 0), np.abs(1 - derated) * (derated_rate[1:] > 0)]
        return cls(
            forecast,
            still_out,
            still_derated,
            np.minimum(out * rate[1:], 1 - still_out),
            np.minimum(derated * derated_rate[1:], 1 - still_derated),
            np.where(new > rate[0] * (1 - was_out), new / (1 - was_out).clip(_TINY), 0),
            np.max([still_out + still_derated, *apart], axis=(0, 2), initial=0),
        )

    def at_rates(self, days: NDArray[np.bool_]) -> Chances:
        """On some of the days, with the logged years' planned outages and no tie between units."""
        return replace(
            self.forecast,
            out=(self.still_out + self.out)[days],
            derated=self.derated[days],
            still_derated=self.still_derated[days],
            foresees_plans=np.zeros_like(self.forecast.foresees_plans),
            correlation=np.zeros(days.sum()),
        )

    def held(self, days: int) -> Chances:
        """On the first days, with all that the forecast last held against a unit beyond its rate."""
        still_out = self.still_out[:days]
        return replace(
            self.forecast,
            out=(still_out + np.maximum(self.out[:days], (1 - still_out) * self.last_out)).clip(0, 1),
            derated=self.derated[:days],
            still_derated=self.still_derated[:days],
            correlation=np.full(days, self.forecast.correlation[-1]),
        )


def _share(chance: Floats, rate: Floats, still: Floats) -> Floats:
    """The chance of a new spell as a share of the rate. With no rate there is nothing to catch up with."""
    return np.where(rate > 0, chance / rate.clip(_TINY), 1 - still)


def _carried(share: Floats, was: Floats, still: Floats, memory: Floats) -> Floats:
    """That share on each later day, from a day on which today's spell `was` under way with some chance."""
    ahead = np.arange(1, len(still) + 1)[:, None]
    after_todays = share_renewed(still / was.clip(_TINY), ahead, memory)
    return (was * after_todays + 1 - was - (1 - was - share) * memory**ahead).clip(0)


def _lingering(tables: Tables, chances: Chances, days: Dates) -> Floats:
    """The chances that today's outage goes on, and that today's derating does, each as days x `chances.names`."""
    found = np.zeros((2, len(days), len(chances.names)))
    if "lingering" in tables:
        rows = tables["lingering"][tables["lingering"]["date"].isin(days)]
        day = days.searchsorted(rows["date"].to_numpy().astype("M8[D]"))
        unit = pd.Index(chances.names).get_indexer(pd.Index(rows["unit"].astype("str")))
        found[:, day, unit] = rows[["still_out_probability", "still_derated_probability"]].to_numpy().T
    return found
