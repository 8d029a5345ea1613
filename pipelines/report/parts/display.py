"""Numbers, dates and names as a reader should see them."""

import math
from datetime import date

from firmwatt.pipelines.common.phrases import figure

NONE = "–"
MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
MONTHS = tuple(name[:3] for name in MONTH_NAMES)
STATE_NAMES = {"high": "High output", "low": "Low output", "short_repair": "Short repair", "long_repair": "Long repair"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_UNITS = {"1/h": "per hour", "1/year": "a year", "currency/h": "an hour", "h": "hours", "m3/s": "m³/s"}


def number(value: float, digits: int = 3) -> str:
    """A figure with no interval, to about `digits` significant digits."""
    return NONE if math.isnan(value) else _readable(figure(value, extra_digits=digits - 4)[0])


def exact(value: float) -> str:
    """A figure that was given or counted, such as a capacity."""
    return NONE if math.isnan(value) else _readable(f"{value:,.10g}")


def percent(share: float, digits: int = 3) -> str:
    """Never rounds a chance to 0% or 100%."""
    if math.isnan(share):
        return NONE
    if 0 < share < 1e-4:
        return "under 0.01%"
    if 0.9999 < share < 1:
        return "over 99.99%"
    return number(100 * share, max(digits, 4 if share > 0.999 else 3 if share > 0.99 else 0)) + "%"


def stays(chance: float, digits: int = 3) -> str:
    """For a state's box in a diagram."""
    return "no move seen" if math.isnan(chance) else f"stays {percent(chance, digits)}"


def unit_words(unit: str) -> str:
    """`MWh a year` for `MWh/year`."""
    top, _, period = unit.partition("/")
    return _UNITS.get(unit) or (f"{_UNITS.get(top, top)} a year" if period == "year" else unit)


def estimate(
    value: float, unit: str, lower: float = math.nan, upper: float = math.nan, digits: int = 3
) -> tuple[str, str]:
    """`("62%", "49 to 68%")`. The interval decides the digits; without one, the second text is empty."""
    if math.isnan(value):
        return NONE, ""
    scale, suffix = (100, "%") if unit == "fraction" else (1, f" {unit_words(unit)}".rstrip())
    shown, *ends = map(_readable, figure(value * scale, lower * scale, upper * scale))
    if ends:
        return shown + suffix, f"{ends[0]} to {ends[1]}{suffix if scale == 100 else ''}"
    if math.isinf(value):
        return shown, ""
    if value == 1 and unit in ("days", "months", "h"):
        suffix = suffix.removesuffix("s")
    return (percent(value, digits) if scale == 100 else number(value, digits) + suffix), ""


def with_interval(value: float, unit: str, lower: float = math.nan, upper: float = math.nan, digits: int = 3) -> str:
    """`62% (49 to 68%)`."""
    shown, interval = estimate(value, unit, lower, upper, digits)
    return f"{shown} ({interval})" if interval else shown


def day(when: date) -> str:
    """`9 Mar 2015`, in any locale."""
    return f"{when.day} {month(when)}"


def month(when: date) -> str:
    return f"{MONTHS[when.month - 1]} {when.year}"


def sentence_case(key: str) -> str:
    """`Fleet at zero` for `fleet_at_zero`."""
    return key[:1].upper() + key[1:].replace("_", " ")


def _readable(text: str) -> str:
    mantissa, mark, exponent = text.partition("e")
    if not (mark and exponent):
        return text.replace("-", "−")
    return f"{mantissa.replace('-', '−')}\u00a0×\u00a010{str(int(exponent)).translate(_SUPERSCRIPTS)}"
