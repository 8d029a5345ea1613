from datetime import date

import numpy as np
import pandas as pd
import pytest

from firmwatt import LoadSeries, System, Unit
from firmwatt.pipelines.models.forecast import Chances
from firmwatt.pipelines.stages.forecast.fading import Fading

RATE, REPAIR_DAYS, FORECAST_DAYS = 0.1, 50, 10
AHEAD = np.arange(1, 401)[:, None]
DATES = np.datetime64("2022-12-31") + AHEAD[FORECAST_DAYS:, 0]
TODAY = np.array([1, 0])


@pytest.mark.parametrize("spell", ["out", "derated"])
def test_a_short_forecast_is_carried_on_as_constant_rates_would_have_it(spell):
    """A is in a spell today, and B is clear of one."""
    exact = RATE + (TODAY - RATE) * np.exp(-AHEAD / (REPAIR_DAYS * (1 - RATE)))
    still = TODAY * np.exp(-AHEAD / REPAIR_DAYS)
    near, none = slice(FORECAST_DAYS), np.zeros((FORECAST_DAYS, 2))
    if spell == "out":
        rates, known = {"forced_outage_rate": RATE}, (exact[near], none, none)
    else:
        rates = {"forced_outage_rate": 0, "derated_rate": RATE, "derated_mw": 20}
        known = none, (exact - still)[near], still[near]
    units = [Unit(50, **rates, repair_rate_per_hour=1 / (24 * REPAIR_DAYS), name=name) for name in "AB"]
    forecast = Chances(date(2022, 12, 31), ["A", "B"], *known, np.zeros(2), np.zeros(2, bool), none[:, 0])
    lingering = pd.DataFrame(
        {"unit": "A", "date": DATES.astype("M8[s]"), "still_out_probability": 0.0, "still_derated_probability": 0.0}
        | {f"still_{spell}_probability": still[FORECAST_DAYS:, 0]}
    )
    fading = Fading.after(forecast, {"lingering": lingering}, System(units, LoadSeries([1.0])), DATES)
    for chances in (fading.at_rates(np.ones(len(DATES), bool)), fading.held(30)):
        found = chances.out + chances.derated + chances.still_derated
        assert found == pytest.approx(exact[FORECAST_DAYS:][: len(found)], rel=0.005)
    assert fading.remaining[100] > 0.1 > 0.01 > fading.remaining[-1]
