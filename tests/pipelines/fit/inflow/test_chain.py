import numpy as np
import pytest

from firmwatt.pipelines.fit.inflow.chain import fit_inflow_chain
from firmwatt.pipelines.models.hydro.resample_years import resampled_weights
from firmwatt.schemas.errors import InputError


def chain_of(classes, units=2):
    return fit_inflow_chain(np.array(classes) + 0.5, "2001-01", 1, units)


def test_a_flow_on_an_edge_belongs_to_the_class_below():
    chain = fit_inflow_chain([0, 0.3, 0.31, 0.6, 0.9, 0.91, 2.1, 50], "1950-01", 0.3, units=8)
    assert chain.inflow_class.tolist() == [0, 0, 1, 1, 2, 3, 6, 8]


def test_no_move_is_counted_across_a_missing_month():
    assert chain_of([0, 1, np.nan, 2, 0]).counts.tolist() == [[0, 1, 0], [0, 0, 0], [1, 0, 0]]


def test_a_class_that_never_occurs_has_no_probability():
    chain = chain_of([0, 0, 2, 0, 0, 2, 0])
    assert chain.connected
    assert chain.probability == pytest.approx([2 / 3, 0, 1 / 3])
    assert np.isnan(chain.matrix[1]).all()
    assert chain.mean_spell_months == pytest.approx([2, np.nan, 1], nan_ok=True)


@pytest.mark.parametrize(
    ("classes", "shares"),
    [
        ([0, 1, 0, 1, 2], [0.4, 0.4, 0.2]),
        ([0, 0, 0, 2, 2], [0.6, 0, 0.4]),
        ([0, 0, np.nan, 1, 1], [0.5, 0.5, 0]),
        ([1], [0, 1, 0]),
    ],
)
def test_the_class_a_record_ends_in_does_not_absorb_the_river(classes, shares):
    assert chain_of(classes).probability == pytest.approx(shares)


def test_the_outlook_follows_the_season_and_the_last_month():
    wet_year, dry_year = [2] * 6 + [0] * 6, [1] * 6 + [0] * 6
    outlook = chain_of((wet_year + dry_year) * 5 + [2]).outlook(7)
    assert outlook[0] == pytest.approx([0, 0.5 / 6, 5.5 / 6])
    assert outlook[5] == pytest.approx([1, 0, 0])


def test_resampling_does_not_take_seasons_for_chance():
    month = np.delete(np.arange(3, 130), [5, 40, 41])
    changes = resampled_weights(month, 50, np.random.default_rng(0))
    assert changes @ np.sin(month % 12) == pytest.approx(np.zeros(50), abs=1e-12)


def test_resampling_counts_a_year_of_equal_months_once():
    generator = np.random.default_rng(0)
    changes = resampled_weights(np.arange(12 * 100), 400, generator)
    errors = changes @ np.repeat(generator.normal(size=(100, 200)), 12, axis=0)
    assert errors.std() == pytest.approx(0.1 * np.sqrt(13.5 / 11.5), rel=0.08)


@pytest.mark.parametrize(("flows", "month"), [([], "2001-01"), ([-1], "2001-01"), ([np.nan], "2001-01"), ([1], "May")])
def test_what_is_no_record_is_refused(flows, month):
    with pytest.raises(InputError):
        fit_inflow_chain(flows, month, 1, 2)
