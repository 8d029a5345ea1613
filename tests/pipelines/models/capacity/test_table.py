import itertools
import math
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmwatt import InputError, Unit, outage_table

METHODS = ("convolution", "binomial", "states")
AFAM = [Unit(10.3, 0.03)] * 4 + [Unit(23.9, 0.02)] * 4 + [Unit(27.5, 0.025)] * 4 + [Unit(75, 0.04)] * 6


def close(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0)


def by_fractions(units):
    table = defaultdict(Fraction)
    states = [
        [
            (0, 1 - Fraction(unit.unavailability) - Fraction(unit.derated_rate)),
            (Fraction(str(unit.derated_mw)), Fraction(unit.derated_rate)),
            (Fraction(str(unit.capacity_mw)), Fraction(unit.unavailability)),
        ]
        for unit in units
    ]
    for combination in itertools.product(*states):
        table[sum(mw for mw, _ in combination)] += math.prod(chance for _, chance in combination)
    return {float(mw): float(chance) for mw, chance in sorted(table.items()) if chance >= 1e-30}


any_unit = st.builds(
    Unit,
    capacity_mw=st.sampled_from([0.146, 0.2, 10.3, 20.6, 33.333333, 75, 400]),
    forced_outage_rate=st.sampled_from([0, 1e-8, 0.03, 0.5, 0.75]),
    derated_mw=st.sampled_from([0, 0.1, 0.146]),
    derated_rate=st.sampled_from([0, 0.125, 0.25]),
)


@pytest.mark.parametrize("method", METHODS)
@given(st.lists(any_unit, max_size=3), st.integers(1, 2))
def test_every_method_matches_exact_fractions(method, units, copies):
    expected, frame = by_fractions(units * copies), outage_table(units * copies, method).to_frame()
    assert list(frame["capacity_out_mw"]) == list(expected)
    assert list(frame["probability"]) == close(list(expected.values()))


@pytest.mark.parametrize("method", METHODS)
def test_afam_one_has_the_right_value_where_the_print_is_wrong(method):
    frame = outage_table(AFAM[:4], method).to_frame()
    assert list(frame["capacity_out_mw"]) == [0, 10.3, 20.6, 30.9, 41.2]
    assert list(frame["probability"]) == close([0.88529281, 0.10952076, 0.00508086, 0.00010476, 0.00000081])
    assert frame["cumulative_probability"][3] == close(0.00010557)


@pytest.mark.parametrize("method", METHODS)
def test_the_whole_of_afam(method):
    frame = outage_table(AFAM, method).to_frame()
    assert len(frame) == 785
    assert list(frame.iloc[-1]) == close([696.8, 0, 2.0736e-28, 2.0736e-28])


def test_a_unit_that_is_never_wholly_up_has_no_such_row():
    assert list(outage_table([Unit(10, 0.7, derated_mw=4, derated_rate=0.3)]).capacity_out_mw) == [4, 10]


def test_loss_is_capacity_strictly_below_load():
    table = outage_table([Unit(0.1, 0.1), Unit(0.7, 0.2)])
    assert table.probability_short_of(0.8) == close(0.28)  # in floats, 0.1 + 0.7 < 0.8
    assert list(table.probability_short_of([0, 0.1, 0.800001])) == close([0, 0.02, 1])
    assert list(table.expected_shortfall_mw([0, 0.4, 2])) == close([0, 0.02 * 0.4 + 0.18 * 0.3, 2 - 0.65])
    assert outage_table([Unit(110, 0)]).probability_short_of(100 * 1.1) == 0


def test_both_tails_of_a_large_fleet_match_plain_shift_and_add():
    generator = np.random.default_rng(1)
    units = [Unit(int(mw), generator.uniform(0.02, 0.6)) for mw in generator.integers(10, 100, 600)]
    plain = np.ones(1)
    for unit in units:
        pad = np.zeros(unit.capacity_mw)
        plain = np.append(plain, pad) * (1 - unit.unavailability) + np.append(pad, plain) * unit.unavailability
    frame, rows = outage_table(units).to_frame(), np.flatnonzero(plain >= 1e-30)
    assert rows[0] > 0
    np.testing.assert_array_equal(frame["capacity_out_mw"], rows)
    np.testing.assert_allclose(frame["probability"], plain[rows], rtol=1e-11)
    np.testing.assert_allclose(frame["cumulative_probability"], plain[::-1].cumsum()[::-1][rows], rtol=1e-11)


@pytest.mark.parametrize("unit", [Unit(5, 0.05), Unit(5, 1 - 1e-15), Unit(5, 0.05, derated_mw=2, derated_rate=0.3)])
def test_binomial_and_convolution_agree_on_many_units(unit):
    one, other = (outage_table([unit] * 1500, method).to_frame() for method in METHODS[:2])
    np.testing.assert_allclose(one, other, rtol=1e-9)


def test_truncation_reports_what_it_drops_and_changes_no_risk():
    table = outage_table(AFAM[-6:], truncate_below=1e-7)
    assert len(table.to_frame()) == 6
    assert table.dropped_probability == close(0.04**6)
    assert table.probability_short_of(50) == close(0.04**6)


def test_odd_capacities_stay_exact_while_the_table_is_short():
    table = outage_table([Unit(33.333333, 0.1)] * 100 + [Unit(500, 0.1)] * 100)
    assert table.rounded_to_mw is None
    assert table.capacity_out_mw[2] == 66.666666


def test_many_odd_capacities_are_rounded_and_say_so():
    units = [Unit(mw, 0.2) for mw in np.random.default_rng(2).uniform(10, 100, 16)]
    exact, rounded = outage_table(units), outage_table(units, max_rows=10_000)
    assert (exact.rounded_to_mw, rounded.rounded_to_mw) == (None, 0.1)
    assert "rounded to 0.1 MW" in repr(rounded)
    assert rounded.capacity_available_mw.min() >= 0
    assert rounded.expected_available_mw == close(0.8 * exact.installed_mw, 1e-9)
    assert rounded.expected_shortfall_mw(600) == close(exact.expected_shortfall_mw(600), 1e-5)


def test_a_chosen_step_shares_each_loss_between_its_neighbours():
    table = outage_table([Unit(12.5, 0.2), Unit(100, 0)], step_mw=10)
    assert dict(zip(table.capacity_out_mw, table.probability, strict=True)) == close({0: 0.8, 10: 0.15, 20: 0.05})
    assert outage_table(AFAM, step_mw=0.01).rounded_to_mw is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: outage_table([Unit(1, 0.1)] * 23, "states"), "convolution"),
        (lambda: outage_table(AFAM, "fft"), "no method"),
        (lambda: outage_table(AFAM, truncate_below=1), "below 1"),
        (lambda: outage_table([Unit(1000, 0.1), Unit(1.0000001, 0.1)], step_mw=1e-7), "too fine"),
        (lambda: outage_table(AFAM, step_mw=math.nan), "step_mw"),
        (lambda: outage_table([Unit(6e9, 0.1)]), "W or kW"),
        (lambda: outage_table(AFAM).probability_short_of([1, math.nan]), "finite"),
        (lambda: Unit(10, 4), "fractions"),
        (lambda: Unit(10), "needs forced_outage_rate"),
        (lambda: Unit(10, 0.1, derated_mw=11, derated_rate=0.1), "when derated"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_table_of_many_chunks_matches_the_list_of_every_state():
    sizes = np.random.default_rng(3).uniform(20, 900, 12).round(2)
    units = [
        Unit(size, 0.1, derated_mw=round(size / 3, 2), derated_rate=0.2 * (at % 3 > 0)) for at, size in enumerate(sizes)
    ]
    table, listed = outage_table(units, step_mw=0.01), outage_table(units, "states")
    np.testing.assert_array_equal(table.capacity_out_mw, listed.capacity_out_mw)
    np.testing.assert_allclose(table.probability, listed.probability, rtol=1e-12)
