import pytest

from firmwatt.pipelines.common.phrases import figure, listed


@pytest.mark.parametrize(
    ("numbers", "shown"),
    [
        ((84207.06, 82951.3, 85102.8), ["84,200", "83,000", "85,100"]),
        ((1.36886, 0.0412, 12.77), ["1.4", "0.041", "13"]),
        ((1.36886,), ["1.369"]),
        ((92316.0,), ["92,316"]),
        ((600.0, 600.0, 600.0), ["600"]),
        ((2.0736e-28,), ["2.07e-28"]),
        ((0.0, float("nan"), float("nan")), ["0"]),
        ((float("inf"),), ["infinite"]),
    ],
)
def test_a_figure_has_the_digits_it_has_earned(numbers, shown):
    assert figure(*numbers) == shown


def test_long_lists_are_cut():
    assert [listed(names, 2) for names in ("a", "ab", "abcd")] == ["a", "a and b", "a, b and 2 more"]
