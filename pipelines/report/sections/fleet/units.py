"""The units: what each costs, their indices, and the calendar of their states."""

import math
from dataclasses import dataclass

import numpy as np

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.report.parts import charts
from firmwatt.pipelines.report.parts.display import (
    NONE,
    day,
    estimate,
    exact,
    month,
    number,
    percent,
    sentence_case,
    with_interval,
)
from firmwatt.pipelines.report.parts.elements import Block, Grid, Section, Shaded
from firmwatt.pipelines.report.parts.shown_run import Row, Run, records, values
from firmwatt.pipelines.report.sections.fleet.state_calendar import calendar_block

_COSTLIEST = 10
_MOST_ROWS = 3000
_INDICES = {
    "availability_factor": "Availability",
    "equivalent_availability_factor": "After deratings (EAF)",
    "capacity_factor": "Capacity factor",
    "planned_outage_factor": "Planned outage",
    "forced_outage_rate": "Forced outage rate",
    "equivalent_forced_outage_rate_demand": "On demand (EFORd)",
    "equivalent_forced_outage_rate_demand_without_outside": "Without outside causes (XEFORd)",
}

_KIND_SOURCES = {"given": "", "name": ", by its name", "log": ", by its log", "inflow": "", "assumed": ", assumed"}
_RISK_SOURCES = {
    "eford": "its given EFORd.",
    "given": "its given rate.",
    "log": "its logged rate.",
    "profile": "its profile, outages included.",
    "none": "no rate is known.",
}


@dataclass(frozen=True)
class Ranking:
    """Units by cost, the dearest first. The cost is mean MW lost, or the outage rate where no unit has a capacity."""

    units: list[Row]
    costs: list[float]
    in_mw: bool
    left_out: int

    def cost(self, place: int) -> tuple[str, str]:
        """A unit's cost and its interval. The outage rate's interval says nothing of deratings."""
        unit = self.units[place]
        if not self.in_mw:
            return estimate(unit.risk_outage_rate, "fraction", unit.risk_lower, unit.risk_upper)
        scale = math.nan if unit.risk_derated_mw * unit.risk_derated_rate > 0 else unit.capacity_mw
        return estimate(self.costs[place], "MW", unit.risk_lower * scale, unit.risk_upper * scale)

    def name(self, place: int) -> str:
        """A unit that never failed is given a rate all the same, which must not pass for a loss that was seen."""
        unit = self.units[place]
        if unit.risk_source != "log" or unit.forced_outage_hours != 0:
            return unit.unit
        return f"{unit.unit} (no outage seen{'; rate assumed' * bool(unit.risk_outage_rate > 0)})"

    def top_is_uncertain(self) -> bool:
        """Whether the two dearest units' intervals overlap."""
        if len(self.units) < 2:
            return False
        first, second = self.units[:2]
        sizes = (first.capacity_mw, second.capacity_mw) if self.in_mw else (1, 1)
        return first.risk_lower * sizes[0] < second.risk_upper * sizes[1]


def ranking(run: Run) -> Ranking:
    units = [
        unit
        for unit in run.rows("unit_rates")
        if not unit.left_out and unit.risk_source != "profile" and unit.kind != "storage"
    ]
    rate = values(units, "risk_outage_rate")
    derated_mw = np.nan_to_num(values(units, "risk_derated_mw") * values(units, "risk_derated_rate"))
    lost_mw = values(units, "capacity_mw") * rate + derated_mw
    in_mw = bool(np.isfinite(lost_mw).any())
    costs = lost_mw if in_mw else rate
    order = np.argsort(-costs, kind="stable")[: np.isfinite(costs).sum()]
    return Ranking([units[place] for place in order], costs[order].tolist(), in_mw, len(units) - len(order))


def section(run: Run) -> Section:
    intro = ""
    if run.has("spells"):
        spells = run.tables["spells"]
        first = spells["start"].min()
        last = (spells["start"].to_numpy("datetime64[D]") + spells["days"].to_numpy(np.int64) - 1).max().item()
        intro = f"The log holds {counted(int(spells['days'].sum()), 'unit-day')}, from {day(first)} to {day(last)}."
    blocks = [_costliest(run), _by_month(run), calendar_block(run), _in_the_risk(run), *_indices(run)]
    return Section("units", "Units", intro, blocks=blocks)


def _costliest(run: Run) -> Block | None:
    ranked = ranking(run)
    if not ranked.units:
        return None
    rows: list[list[str | Shaded]] = []
    for place, unit in enumerate(ranked.units[:_COSTLIEST]):
        shown, interval = ranked.cost(place)
        cost = Shaded(shown, ranked.costs[place] / (ranked.costs[0] or 1), interval)
        rate = with_interval(unit.risk_outage_rate, "fraction", unit.risk_lower, unit.risk_upper)
        name = ranked.name(place)
        rows.append([name, exact(unit.capacity_mw), rate, cost] if ranked.in_mw else [name, cost])
    reading = (
        "Mean capacity lost is capacity times the chance of a forced outage when the unit is wanted, plus any derating."
        if ranked.in_mw
        else "No unit has a capacity, so units are ranked by their chance of a forced outage when wanted."
    )
    assumed = " With no status in the log, a steady unit's zero output counts as forced, planned or not."
    reading += assumed if run.outages == "outages" else " Planned outages are not counted."
    if any(unit.risk_lower < unit.risk_upper for unit in ranked.units[:_COSTLIEST]):
        reading += " Ranges are 95% intervals: where they overlap, the order may be chance."
    if ranked.left_out:
        reading += f" Not ranked, for want of a capacity or a rate: {counted(ranked.left_out, 'unit')}."
    headers = ["Unit", "MW", "Out when wanted", "Mean loss"] if ranked.in_mw else ["Unit", "Out when wanted"]
    title = f"The {_COSTLIEST} costliest units" if len(ranked.units) > _COSTLIEST else "What each unit's outages cost"
    return Block(title, reading, grid=Grid(headers, rows), wide=not run.has("indices"))


def _in_the_risk(run: Run) -> Block | None:
    """Left out where every unit is a plain one, of which the other tables say all."""
    units = run.rows("unit_rates")
    plain = [unit.kind == "thermal" and not unit.risk_note and _same_in_the_risk(unit) for unit in units]
    if all(plain):
        return None
    rows = [
        [
            unit.unit,
            f"{unit.kind}{_KIND_SOURCES[unit.kind_source]}",
            sentence_case(unit.risk_note or _RISK_SOURCES[unit.risk_source]),
            percent(unit.forced_outage_rate),
            NONE if unit.left_out else percent(unit.risk_outage_rate),
            f"{exact(unit.risk_derated_mw)} MW, {percent(unit.risk_derated_rate)}"
            if unit.risk_derated_rate > 0
            else NONE,
        ]
        for unit in sorted(units, key=lambda unit: not unit.risk_note)[:_MOST_ROWS]
    ]
    headers = ["Unit", "Kind", "Counted as", "Forced outage rate", "Out when wanted", "Derated"]
    reading = "The outage table takes the forced outage rate. Adequacy, the simulation and the forecast take the rest."
    return Block("What each unit brings to the risk", reading, grid=Grid(headers, rows, 3), folded=True)


def _same_in_the_risk(unit: Row) -> bool:
    return not (abs(unit.risk_outage_rate - unit.forced_outage_rate) > 0 or unit.risk_derated_rate > 0)


def _by_month(run: Run) -> Block | None:
    rows = sorted((row for row in run.fleet("indices") if "-" in row.period), key=lambda row: row.period)
    rows = [row for row in rows if not math.isnan(row.availability_factor)]
    if len(rows) < 2:
        return None
    logged = np.array([row.period for row in rows], dtype="datetime64[M]")
    months = np.arange(logged[0], logged[-1] + 1)
    shares = np.full(len(months), np.nan)
    shares[(logged - logged[0]).astype(int)] = values(rows, "availability_factor")
    lowest = np.nanargmin(shares)
    trace = charts.line("Availability", months, 100 * shares, mode="lines+markers" if len(rows) <= 60 else "lines")
    floor = max(10 * math.floor(10 * shares[lowest] - 0.1), 0)
    monthly = {"dtick": "M1", "tickformat": "%b<br>%Y"} if len(months) <= 8 else {}
    x = {**charts.axis(kind="date", hoverformat="%b %Y"), **monthly}
    return Block(
        "Availability by month",
        "The share of unit-hours in service or in reserve. "
        f"It was lowest in {month(months[lowest].item())}, at {percent(shares[lowest])}.",
        charts.chart([trace], x, charts.axis("Availability", ticksuffix="%", range=[floor, 100 + (100 - floor) / 30])),
    )


def _indices(run: Run) -> list[Block | None]:
    if not run.has("indices"):
        return [_given_rates(run)]
    years = [row for row in run.fleet("indices") if "-" not in row.period]
    whole = run.frame("indices", period="all").sort_values("availability_factor", kind="stable")
    plants, units = (records(whole[whole["level"] == level].head(_MOST_ROWS)) for level in ("plant", "unit"))
    cut = f" The first {_MOST_ROWS:,} are shown; indices.parquet has all." if len(units) == _MOST_ROWS else ""
    periods = [row.period.replace("all", "Whole log") for row in years]
    order = "As logged, with the least available first."
    return [
        _index_table("The fleet's indices by year", years[0].note or "As logged.", "Period", periods, years),
        _index_table("Every plant's indices", order, "Plant", [row.name for row in plants], plants)
        if len(plants) > 1
        else None,
        _index_table("Every unit's indices", order + cut, "Unit", [row.name for row in units], units),
    ]


def _index_table(title: str, reading: str, header: str, names: list[str], rows: list[Row]) -> Block:
    """Leaves out the columns that the log cannot fill."""
    formats = [(column, words, "{:.1%}") for column, words in _INDICES.items()]
    formats += [("forced_outages", "Forced outages", "{:,.0f}"), ("mttr_hours", "Mean repair (hours)", "{:,.0f}")]
    formats += [("failed_starts", "Failed starts", "{:,.0f}")]
    columns = {
        words: [NONE if math.isnan(value) else form.format(value) for value in column_values.tolist()]
        for column, words, form in formats
        if np.isfinite(column_values := values(rows, column)).any()
    }
    grid = Grid([header, *columns], list(zip(names, *columns.values(), strict=True)))
    return Block(title, reading, grid=grid, folded=True)


def _given_rates(run: Run) -> Block | None:
    units = run.rows("unit_rates")
    if not ranking(run).units:
        return None
    rows = [
        [
            unit.unit,
            unit.plant or NONE,
            exact(unit.capacity_mw),
            percent(unit.forced_outage_rate, 4),
            number(unit.failure_rate_per_hour),
            number(unit.repair_rate_per_hour),
        ]
        for unit in units[:_MOST_ROWS]
    ]
    headers = ["Unit", "Plant", "MW", "Forced outage rate", "Failures per hour", "Repairs per hour"]
    cut = f" The first {_MOST_ROWS:,} are shown; unit_rates.parquet has all." if len(units) > _MOST_ROWS else ""
    return Block("Every unit's rates", f"As the study gives them.{cut}", grid=Grid(headers, rows, 2), folded=True)
