"""The few measures that the summary, `diff` and the report lead with."""

from dataclasses import dataclass

import pandas as pd

from firmwatt.pipelines.common.phrases import figure
from firmwatt.schemas.tables import MEASURE_KINDS

HEADLINES = {
    ("rates", "availability_factor"): "Availability",
    ("rates", "forced_outage_rate"): "Forced outage rate",
    ("copt", "installed_mw"): "Installed capacity",
    ("copt", "expected_available_mw"): "Expected available capacity",
    ("forecast", "shortfall_days"): "Expected shortfall in the forecast",
    ("adequacy", "series_days"): "Length of the load series",
    ("adequacy", "lole_days"): "Loss of load expectation (LOLE)",
    ("adequacy", "lolh_hours"): "Loss of load hours (LOLH)",
    ("adequacy", "eue_mwh"): "Expected unserved energy (EUE)",
    ("state_space", "expected_output_mw"): "Expected output of the state space",
    ("hydro", "expected_energy_mwh_per_year"): "Expected hydro energy",
    ("captive", "mtsf_hours"): "Captive plant's mean time to blackout",
    ("captive", "availability_full"): "Captive plant's time at full supply",
    ("captive", "profit_per_hour"): "Captive plant's profit",
}


@dataclass(frozen=True)
class Headline:
    label: str
    unit: str
    value: float
    lower: float | None = None
    upper: float | None = None

    def text(self, extra_digits: int = 0) -> str:
        """`91.2% (95% interval 89.9 to 92.3)`."""
        scale, unit = (100, "%") if self.unit == "fraction" else (1, f" {self.unit}")
        lower, upper = (None if end is None else end * scale for end in (self.lower, self.upper))
        value, *ends = figure(self.value * scale, lower, upper, extra_digits)
        if value == "100" and scale == 100 and self.value < 1:
            value = "over 99.99"
        return f"{value}{unit}" + (f" (95% interval {ends[0]} to {ends[1]})" if ends else "")


def headlines(measures: pd.DataFrame) -> list[Headline]:
    """The fleet's headline measures, of those that a run has."""
    fleet = {(row.model, row.measure): row for row in measures[measures["level"] == "fleet"].itertuples()}
    return [
        Headline(label, MEASURE_KINDS[key].unit, fleet[key].value, fleet[key].lower, fleet[key].upper)
        for key, label in HEADLINES.items()
        if key in fleet
    ]
