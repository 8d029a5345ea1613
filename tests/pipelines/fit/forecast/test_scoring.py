import numpy as np

from firmwatt.pipelines.fit.forecast.scoring import BandDays


def test_a_value_on_either_edge_of_a_band_is_inside_it():
    low, high = np.full(5, 200.0), np.full(5, 400.0)
    band = BandDays(np.arange(5), np.array([199.9, 200, 300, 400, 400.1]), high, low, high, low, high)
    assert list(band.below) == [True, False, False, False, False]
    assert list(band.above) == [False, False, False, False, True]
    assert list(band.held_if_independent) == [False, True, True, True, False]
