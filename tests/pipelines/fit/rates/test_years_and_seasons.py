import numpy as np
import pytest

from firmwatt.pipelines.fit.rates.seasons import fit_season
from firmwatt.pipelines.fit.rates.years import Years

DAY = 86_400


def days(first, stop):
    return np.arange(first, stop, dtype="datetime64[D]").astype(np.int64)


def outages(years, logged, *spans):
    start, end = np.array(spans, dtype="datetime64[s]").astype(np.int64).T
    found = np.array(Years(np.array(years)).outages(start, end, logged)).T
    return found.astype("datetime64[s]").astype("datetime64[h]").astype(str).tolist()


def test_a_part_year_is_completed_from_the_same_dates_of_another():
    found = outages([2020, 2021], days("2020-01-01", "2021-07-01"), ("2020-10-01T08", "2020-10-10T16"))
    assert found == [["2020-10-01T00", "2020-10-11T00"], ["2021-10-01T00", "2021-10-11T00"]]


def test_a_missing_day_does_not_split_an_overhaul():
    logged = np.setdiff1d(days("2021-01-01", "2022-01-01"), days("2021-03-05", "2021-03-07"))
    found = outages([2021], logged, ("2021-03-01", "2021-03-05"), ("2021-03-07", "2021-03-11"))
    assert found == [["2021-03-01T00", "2021-03-11T00"]]


def test_a_short_log_keeps_its_share_of_planned_time():
    start = days("2021-05-11", "2021-05-12") * DAY
    start, end = Years(np.array([2021])).outages(start, start + 3 * DAY, days("2021-05-01", "2021-05-31"))
    assert (end - start).sum() / DAY / 365 == pytest.approx(0.1, abs=0.01)


def down_hours(rng, season):
    """Eight units over four years, with outages of about three weeks that run on into the next month."""
    begins = rng.random((8, 48 * 30)) < np.tile(season.repeat(30), 4) / 200
    out = np.array([np.convolve(unit, np.ones(20))[: 48 * 30] > 0 for unit in begins])
    return 24.0 * out.reshape(8, 4, 12, 30).sum(axis=3)


@pytest.mark.parametrize(("swing", "least", "most"), [(0, 0, 0.07), (0.9, 0.8, 1)])
def test_a_season_is_found_when_it_is_there_and_seldom_otherwise(swing, least, most):
    rng, season = np.random.default_rng(0), 1 + swing * np.cos(np.arange(12) * np.pi / 6)
    fits = [fit_season(down_hours(rng, season), np.full((8, 4, 12), 720.0), np.ones(8), 1, rng) for _ in range(200)]
    found = [fit.factors for fit in fits if fit]
    assert least <= len(found) / len(fits) <= most
    if swing:
        assert np.mean(found, axis=1) == pytest.approx(1)
        assert np.mean(found, axis=0) == pytest.approx(season, abs=0.35)
