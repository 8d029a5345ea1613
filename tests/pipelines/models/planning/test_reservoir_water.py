import numpy as np
import pytest

from firmwatt import LoadSeries, Request, System, Unit, adequacy, plan_maintenance
from firmwatt.pipelines.models.planning import one_bus_systems, reckoned
from firmwatt.pipelines.models.system import Reservoir, WaterLimit

DAYS = np.arange("2001-01-01", "2002-01-01", dtype="M8[D]")
UNITS = [Unit(100, 0, name="Falls"), Unit(50, 0, name="G")]


def dammed(storage_days):
    """The load needs 40 MW of the river, which is dry from July. So a store of n such days lasts n days into July."""
    reservoir = Reservoir(["Falls"], storage_days * 40 * 24, [100] * 6 + [0] * 6, "2001-01")
    as_it_flows = WaterLimit(["Falls"], {month: {100 * (month < 7): 1.0} for month in range(1, 13)})
    return System(UNITS, LoadSeries(np.full(365, 90), DAYS, step="day"), as_it_flows, reservoir=reservoir)


@pytest.mark.parametrize(("storage_days", "short_days"), [(0, 184), (100, 84), (200, 0)])
def test_a_reservoir_lasts_as_far_into_the_dry_season_as_it_holds(storage_days, short_days):
    assert adequacy(one_bus_systems(dammed(storage_days))[0]).lole_days == pytest.approx(short_days)


def test_a_few_days_keep_the_water_that_the_whole_year_leaves():
    year = dammed(100)
    days = year.varied(load=LoadSeries([0, 90], DAYS[-2:], step="day"), reservoir=reckoned(year))
    assert adequacy(one_bus_systems(days)[0]).lole_days == 1


def test_an_outage_of_a_dammed_unit_is_not_free_where_the_river_is_dry():
    plan = plan_maintenance(dammed(200), [Request("Falls", 3, "2001-08-01", "2001-08-09")])
    assert (plan.no_maintenance.lole_days, plan.lole_days) == (0, pytest.approx(3))
