"""What the summary, `diff` and the report lead with."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from firmwatt.pipelines.common.phrases import figure
from firmwatt.schemas.tables import MEASURE_KINDS

_RISKS = {
    "lole_days_per_year": "Loss of load expectation (LOLE)",
    "lolh_hours_per_year": "Loss of load hours (LOLH)",
    "eue_mwh_per_year": "Expected unserved energy (EUE)",
}
HEADLINES = {
    ("rates", "availability_factor"): "Availability, after all outages",
    ("rates", "forced_outage_rate"): "Forced outage rate",
    ("copt", "installed_mw"): "Installed capacity",
    ("copt", "expected_available_mw"): "Capacity after forced outages",
    ("replay", "mean_available_mw"): "Capacity that the log shows",
    ("forecast", "shortfall_days"): "Days short in the forecast",
    **{(model, index): label for model in ("adequacy", "simulation") for index, label in _RISKS.items()},
    ("replay", "lole_days_per_year"): "LOLE of the logged history",
    ("planning", "lole_days"): "LOLE with the maintenance plan",
    ("planning", "levelled_lole_days"): "LOLE by levelling the reserve",
    ("state_space", "expected_output_mw"): "Expected output of the state space",
    ("hydro", "expected_energy_mwh_per_year"): "Expected hydro energy",
    ("captive", "mtsf_hours"): "Captive plant's mean time to blackout",
    ("captive", "availability_full"): "Captive plant's time at full supply",
    ("captive", "profit_per_hour"): "Captive plant's profit",
}
_BARE = "This is the bare system"
_ADD_ONS = {
    "read_profiles": ("profiles", "files"),
    "read_ties": ("ties", "file"),
    "read_maintenance": ("maintenance", "file"),
    "planning": ("maintenance", "requests"),
    "causes": ("causes", "outside"),
}
"""Stages that a whole study may do without, and the key that asks for each."""


@dataclass(frozen=True)
class Headline:
    """`note` says what the figure counts, and what it assumes."""

    label: str
    unit: str
    value: float
    lower: float | None = None
    upper: float | None = None
    standard_error: float | None = None
    note: str = ""

    def text(self, extra_digits: int = 0) -> str:
        """`91.2% (95% interval 89.9 to 92.3)`."""
        scale, unit = (100, "%") if self.unit == "fraction" else (1, f" {self.unit}")
        kind, ends = "95% interval", (self.lower, self.upper)
        if self.standard_error and self.standard_error > 0 and (self.lower is None or math.isnan(self.lower)):
            kind, ends = "95% sampling range", sampling_range(self.value, self.standard_error)
        lower, upper = (None if end is None else end * scale for end in ends)
        value, *shown = figure(self.value * scale, lower, upper, extra_digits)
        if value == "100" and scale == 100 and self.value < 1:
            value = "over 99.99"
        return f"{value}{unit}" + (f" ({kind} {shown[0]} to {shown[1]})" if shown else "")


def sampling_range(value: float, standard_error: float) -> tuple[float, float]:
    """The 95% range of a simulated result's Monte Carlo error. No such result is negative."""
    return max(value - 1.96 * standard_error, 0), value + 1.96 * standard_error


def risk_model(fleet: Mapping[tuple[str, str], Any]) -> str:
    """Whose loss-of-load indices are those of the whole system, given the fleet's rows of `measures`.

    Exact adequacy leaves out stores, reservoirs and ties. If a system has those and was not simulated, nobody's are.
    """
    if ("simulation", "leads") in fleet and fleet["simulation", "leads"].value:
        return "simulation"
    exact = fleet.get(("adequacy", "lole_days_per_year"))
    return "adequacy" if exact and not note_of(exact).startswith(_BARE) else ""


def note_of(row: Any) -> str:
    return row.note if isinstance(row.note, str) else ""


def headlines(measures: pd.DataFrame) -> list[Headline]:
    """The fleet's headline measures, of those that a run has."""
    fleet = {(row.model, row.measure): row for row in measures[measures["level"] == "fleet"].itertuples()}
    passed_over = {"adequacy", "simulation"} - {risk_model(fleet)}
    return [
        Headline(label, MEASURE_KINDS[key].unit, row.value, row.lower, row.upper, row.standard_error, note_of(row))
        for key, label in HEADLINES.items()
        if (row := fleet.get(key)) and key[0] not in passed_over
    ]


def is_missed(stage: str, study: Mapping[str, Any]) -> bool:
    """Whether a reader should be told that this stage did not run."""
    section, key = _ADD_ONS.get(stage, ("", ""))
    return not section or bool((study.get(section) or {}).get(key))
