import numpy as np
import pytest

from firmwatt.pipelines.record.traits.habits import Output, kind_in_name, runs_on_call, weather_kind

HOUR = np.arange(24 * 365)
RNG = np.random.default_rng(0)
GUSTS = np.convolve(RNG.standard_normal(len(HOUR) + 99), 0.97 ** np.arange(100) * 0.243, "valid")
OUTPUTS = {
    "solar": 90 * np.sin(np.pi * (HOUR % 24 - 5.5) / 12).clip(0) * RNG.beta(4, 1.5, 365).repeat(24),
    "wind": 100 * (0.55 + 0.27 * GUSTS).clip(0, 1) ** 2,
    "base load with trips": RNG.uniform(85, 100, len(HOUR)) * (RNG.random(len(HOUR) // 6) > 0.05).repeat(6),
    "often broken": RNG.uniform(60, 100, len(HOUR)) * (RNG.random(19) > 0.5).repeat(480)[: len(HOUR)],
    "load following": 70 + 28 * np.sin(np.pi * HOUR / 12) + RNG.uniform(-2, 2, len(HOUR)),
    "two shifts": RNG.uniform(55, 100, len(HOUR)) * (HOUR % 24 >= 7) * (HOUR % 24 < 22),
    "weekdays": RNG.uniform(70, 100, len(HOUR)) * (HOUR // 24 % 7 < 5),
    "evening peaker": 100.0 * (HOUR % 24 // 4 == 4) * (RNG.random(365) < 0.3).repeat(24),
}
ON_CALL = {"two shifts", "weekdays", "evening peaker"}


@pytest.mark.parametrize("hours", [1, 24])
@pytest.mark.parametrize("name", OUTPUTS)
def test_each_way_of_running_is_told_apart(name, hours):
    pct = OUTPUTS[name].reshape(-1, hours).mean(axis=1)
    output = Output(HOUR[::hours] * 3600, np.full(len(pct), float(hours)), pct)
    weather = weather_kind(output, None)
    assert weather == (name if name in ("solar", "wind") else None)
    if not weather:
        assert runs_on_call(output) == (name in ON_CALL and (name, hours) != ("two shifts", 24))


def test_in_a_month_outages_that_share_a_weekday_are_no_habit_but_weekends_are():
    day = np.arange(1, 32)
    for stopped, on_call in ((day % 15 <= 3, False), (day % 7 <= 1, True)):
        assert runs_on_call(Output(day * 86_400, np.full(31, 24.0), 90.0 * ~stopped)) == on_call


def test_a_name_counts_only_as_a_whole_word_and_with_output_to_match():
    assert [kind_in_name(name) for name in ("Solar PV", "Hill_wind2", "Windsor 1", "UPV")] == [
        "solar",
        "wind",
        None,
        None,
    ]
    steady = Output(HOUR * 3600, np.ones(len(HOUR)), OUTPUTS["base load with trips"])
    assert weather_kind(steady, "wind") is None
