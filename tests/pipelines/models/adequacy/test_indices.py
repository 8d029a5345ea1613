import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmwatt import InputError, LoadSeries, Unit, WaterLimit, adequacy


def close(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def timed(mw, failure=0.01, repair=0.1, name=""):
    return Unit(mw, failure_rate_per_hour=failure, repair_rate_per_hour=repair, name=name)


def brute_force(units, loads, hydro=(), waters=({math.inf: 1},), month_of_hour=None):
    """LOLH, EUE and entries, from every state of the units with every history of the water."""
    totals = np.zeros(3)
    for up, history in itertools.product(
        itertools.product((1, 0), repeat=len(units)), itertools.product(*(water.items() for water in waters))
    ):
        chance = math.prod(1 - u.unavailability if on else u.unavailability for u, on in zip(units, up, strict=True))
        chance *= math.prod(probability for _, probability in history)
        was_short = True
        for hour, load in enumerate(loads):
            water = history[month_of_hour[hour] if month_of_hour else 0][0]

            def available(working, water=water):
                wet = sum(unit.capacity_mw for unit in working if unit.name in hydro)
                return sum(unit.capacity_mw for unit in working if unit.name not in hydro) + min(wet, water)

            working = list(itertools.compress(units, up))
            short = available(working) < load
            fatal = sum(
                unit.failure_rate_per_hour
                for place, unit in enumerate(working)
                if available(working[:place] + working[place + 1 :]) < load
            )
            totals += chance * np.array([short, max(load - available(working), 0), not was_short if short else fatal])
            was_short = short
    return list(totals)


any_unit = st.builds(
    timed, st.sampled_from([10, 12.5, 30]), st.sampled_from([0, 0.001, 0.2]), st.sampled_from([0.05, 1])
)


@given(
    st.lists(any_unit, min_size=1, max_size=4), st.lists(st.sampled_from([0, 10, 21, 40, 55]), min_size=1, max_size=5)
)
def test_indices_match_brute_force(units, loads):
    risk = adequacy(units, LoadSeries(loads))
    found = [risk.lolh_hours, risk.eue_mwh, risk.lolf_events]
    assert found == pytest.approx(brute_force(units, loads), rel=1e-9, abs=1e-15)


@pytest.mark.parametrize("low_water", [10, 17.123456])
def test_water_limits_match_brute_force_across_a_change_of_month(low_water):
    units = [timed(20, name="a"), timed(15, 0.05, name="b"), timed(30, 0.02, name="c")]
    waters = [{0: 0.2, low_water: 0.3, 99: 0.5}, {low_water: 0.6, 30: 0.4}]
    loads, time = [30, 44, 42, 55], np.datetime64("2021-01-31T22") + np.arange(4)
    risk = adequacy(units, LoadSeries(loads, time), WaterLimit(["a", "b"], dict(enumerate(waters, 1))))
    expected = brute_force(units, loads, ["a", "b"], waters, [0, 0, 1, 1])
    assert [risk.lolh_hours, risk.eue_mwh, risk.lolf_events] == close(expected)


def test_many_unlike_hydro_units_are_rounded_with_little_effect():
    generator = np.random.default_rng(4)
    units = [timed(int(mw), 0.005, name=f"G{n}") for n, mw in enumerate(generator.integers(10, 300, 60))]
    water = WaterLimit([unit.name for unit in units[:15]], {1: {812.3457: 0.3, 2001.0101: 0.7}})
    load = LoadSeries(np.linspace(0.6, 0.8, 200) * sum(unit.capacity_mw for unit in units))
    coarse, fine = adequacy(units, load, water), adequacy(units, load, water, step_mw=0.1)
    assert coarse.rounded_to_mw is not None
    assert (coarse.lolh_hours, coarse.eue_mwh) == close((fine.lolh_hours, fine.eue_mwh), 1e-3)


@pytest.mark.parametrize("load", [1, 100, 101, 200.5])
def test_rates_1e8_apart(load):
    units = [timed(100, 1e-8, 1), timed(100, 1e-9, 1e-8), timed(1, 1, 1)]
    risk = adequacy(units, LoadSeries([load] * 3))
    assert [risk.lolh_hours, risk.eue_mwh, risk.lolf_events] == close(brute_force(units, [load] * 3), 1e-6)


def test_a_unit_that_never_fails_needs_no_rates_and_carries_its_capacity():
    risk = adequacy([Unit(50, 0), timed(50)], LoadSeries(np.linspace(40, 90, 48)))
    assert risk.lolf_events == close(adequacy([timed(50)], LoadSeries(np.linspace(-10, 40, 48))).lolf_events)
    assert risk.elcc_mw("eue_mwh")[0] == 50


def test_load_always_above_capacity():
    risk = adequacy([timed(50, 0.025)] * 2, LoadSeries([120, 130] * 24))
    assert (risk.lole_days, risk.lolh_hours, risk.lolf_events) == (2, 48, 0)
    assert risk.eue_mwh == close(48 * (125 - 80))
    assert risk.mean_duration_hours is None
    assert risk.elcc_mw() is None
    assert list(risk.elcc_mw("eue_mwh")) == close([40, 40], 1e-7)


def test_load_equal_to_capacity_is_met():
    risk = adequacy([timed(10.3, 0.025)] * 3, LoadSeries([30.9] * 10))
    assert risk.lolh_hours == close(10 * (1 - 0.8**3))
    assert risk.lolf_events == close(10 * 0.8**3 * 0.075)
    assert adequacy([Unit(10.3, 0)] * 3, LoadSeries([30.9])).lolh_hours == 0


def test_one_unit_is_short_for_its_repair_time():
    assert adequacy([timed(50, repair=0.04)], LoadSeries([30] * 24)).mean_duration_hours == close(25)


def test_daily_peaks_give_lole_alone():
    risk = adequacy([timed(50, 0.025)] * 2, LoadSeries([40, 60, 0], step="day"))
    assert risk.lole_days == close(0.04 + 0.36)
    assert (risk.lolh_hours, risk.eue_mwh, risk.lolf_events) == (None, None, None)


def test_load_uncertainty_weighs_seven_steps():
    risk = adequacy([Unit(115, 0)], LoadSeries([100], uncertainty_pct=10))
    assert (risk.lolh_hours, risk.eue_mwh) == close((0.067, 0.061 * 5 + 0.006 * 15))


def test_frequency_says_what_it_lacks():
    load = LoadSeries([10])
    assert "repair rate" in adequacy([Unit(20, 0.1, name="G")], load).frequency_lacks
    derated = adequacy([replace(timed(20, name="G"), derated_mw=5, derated_rate=0.1)], load)
    assert derated.lolf_events is None
    assert derated.frequency_lacks.endswith("derated state of G")


PEAKS = np.random.default_rng(3).uniform(150, 330, 365)
MIXED = [
    Unit(mw, out, name=f"G{n}") for n, (mw, out) in enumerate([(40, 0.02)] * 5 + [(90, 0.5), (77.7, 0.9), (120, 0.1)])
]


def test_the_peak_at_a_target_is_the_last_that_meets_it():
    peak = adequacy(MIXED, LoadSeries(PEAKS, step="day")).peak_mw_at(2)
    below, above = (
        adequacy(MIXED, LoadSeries(PEAKS * (peak + nudge) / PEAKS.max(), step="day")).lole_days
        for nudge in (-1e-5, 1e-5)
    )
    assert below <= 2 < above
    assert adequacy([Unit(10, 0.1)], LoadSeries(PEAKS, step="day")).peak_mw_at(0.1) == 0
    assert adequacy(MIXED, LoadSeries([0, 0])).peak_mw_at(0.1) is None


@pytest.mark.parametrize("hydro", [[], ["G0", "G1", "G5"]])
def test_elcc_matches_a_fleet_built_without_the_unit(hydro):
    """Outage rates of 0.5 and 0.9 are where deconvolution blows up."""

    def lole(units, less_mw):
        names = [unit.name for unit in units if unit.name in hydro]
        water = WaterLimit(names, {month: {9.5 * month: 0.4, 500: 0.6} for month in range(1, 13)}) if hydro else None
        return adequacy(units, LoadSeries(PEAKS - less_mw, step="day", uncertainty_pct=0), water)

    whole = lole(MIXED, 0)
    for place, elcc in enumerate(whole.elcc_mw()):
        rest = MIXED[:place] + MIXED[place + 1 :]
        assert lole(rest, elcc + 1e-5).lole_days <= whole.lole_days * (1 + 1e-9)
        assert lole(rest, elcc - 1e-5).lole_days > whole.lole_days


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LoadSeries([]), "one or more"),
        (lambda: LoadSeries([1, math.nan]), "finite"),
        (lambda: LoadSeries([1, 2], ["2020-01-02", "2020-01-01"]), "out of order"),
        (lambda: LoadSeries([1, 2], ["2020-01-01T00:00", "2020-01-01T00:30"]), "several values"),
        (lambda: LoadSeries([1, 2], ["2020-01-01", "2020-01-02"]), "daily peaks"),
        (lambda: LoadSeries([1, 2], ["2020-01-02"]), "a time for each"),
        (lambda: WaterLimit(["G0"], {1: {5: 0.5}}), "add up to 1"),
        (lambda: adequacy(MIXED, LoadSeries([1]), WaterLimit(["H"], {1: {5: 1}})), "no unit has that name"),
        (lambda: adequacy(MIXED, LoadSeries([1]), WaterLimit(["G0"], {2: {5: 1}})), "month 1"),
        (lambda: adequacy(MIXED, LoadSeries([1], step="day")).elcc_mw("eue_mwh"), "hourly"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
