"""The simulated system part by part: areas, ties, stores, and what each is worth."""

import math

from firmwatt.pipelines.common.phrases import figure
from firmwatt.pipelines.report.parts.display import NONE, number, percent, with_interval
from firmwatt.pipelines.report.parts.elements import Block, Grid, Shaded
from firmwatt.pipelines.report.parts.shown_run import Row, Run, grouped

_MOST_ROWS = 25
_BY_AREA = {
    "lole_days_per_year": "LOLE (days a year)",
    "lolh_hours_per_year": "LOLH (hours a year)",
    "eue_mwh_per_year": "EUE (MWh a year)",
    "eue_ppm": "EUE (ppm)",
    "worst_years_eue_mwh": "Worst 5% of years (MWh)",
}


def areas(run: Run) -> Block | None:
    found = grouped(run.rows("measures", level="area", model="simulation"), "name")
    if len(found) < 2:
        return None
    by_area = {area: {row.measure: row for row in rows} for area, rows in found.items()}
    unserved = {area: rows["eue_mwh_per_year"].value for area, rows in by_area.items()}
    order, total = sorted(unserved, key=lambda area: -unserved[area]), sum(unserved.values())
    reading = "No area was ever short."
    if total > 0:
        reading = (
            f"{order[0]} bears {percent(unserved[order[0]] / total, 2)} of the energy not served. Areas can be "
            "short at once, so their hours need not add up to the system's."
        )
    rows: list[list[str | Shaded]] = [
        [
            area,
            Shaded(percent(unserved[area] / total, 2), unserved[area] / total) if total > 0 else NONE,
            *(_simulated(by_area[area][key]) if key in by_area[area] else NONE for key in _BY_AREA),
        ]
        for area in order
    ]
    return _table("Risk by area", reading, ["Area", "Share of EUE", *_BY_AREA.values()], rows, wide=True)


def ties(run: Run) -> Block | None:
    if not (rows := sorted(run.rows("tie_use"), key=lambda row: -row.full_hours_per_year)):
        return None
    reading = "A tie counts as full when it is at its limit and the load beyond it draws on stores or goes unserved."
    cells = [[row.tie, f"{row.from_area} and {row.to_area}", _simulated(row, "full_hours_per_year")] for row in rows]
    return _table("How often ties are full", reading, ["Tie", "Between", "Hours a year"], cells, text_columns=2)


def stores(run: Run) -> Block | None:
    if not (rows := sorted(run.rows("store_use"), key=lambda row: -row.empty_hours_per_year)):
        return None
    reading = "A store is drawn on only in a shortfall, and stays empty until there is surplus to charge it."
    if any(row.kind == "reservoir" for row in rows):
        reading = "The reservoir is drawn on after all else. When it is empty, its units have only the river's flow."
    cells = [[row.store, number(row.storage_mwh, 4), _simulated(row, "empty_hours_per_year")] for row in rows]
    return _table("How often stores are empty", reading, ["Store", "Holds (MWh)", "Hours a year"], cells)


def credits(run: Run) -> Block | None:
    if not (rows := run.rows("simulated_elcc")):
        return None
    risk = "unserved energy" if rows[0].matched_on == "eue_mwh" else "hours of shortfall"
    reading = (
        f"The load that each carries (ELCC), at equal {risk} and with all the others in place, so the figures do not "
        "add up. A tie carries that much at each end, or less at the end that it feeds with a lower limit."
    )
    cells: list[list[str | Shaded]] = []
    for row in rows:
        share = row.elcc_mw / row.capacity_mw if row.capacity_mw else 0.0
        name = f"All {row.name}" if row.kind == "fleet" else row.name
        elcc = _with_error(row.elcc_mw, row.standard_error)
        cells.append([name, number(row.capacity_mw, 4), elcc, Shaded(percent(share, 2), share)])
    return _table("Capacity credit", reading, ["", "Capacity (MW)", "ELCC (MW)", "Share"], cells)


def _table(
    title: str, reading: str, headers: list[str], rows: list, text_columns: int = 1, wide: bool = False
) -> Block:
    if any("±" in cell for row in rows for cell in row[text_columns:] if isinstance(cell, str)):
        reading += " Each ± is one standard error."
    if len(rows) > _MOST_ROWS:
        reading += f" These are the first {_MOST_ROWS} of {len(rows):,}."
    return Block(title, reading, grid=Grid(headers, rows[:_MOST_ROWS], text_columns), wide=wide)


def _simulated(row: Row, column: str = "value") -> str:
    """With its 95% interval where it has one, and else with its standard error."""
    if math.isnan(row.lower):
        return _with_error(getattr(row, column), row.standard_error)
    return with_interval(getattr(row, column), "", row.lower, row.upper)


def _with_error(value: float, error: float) -> str:
    if not error > 1e-6 * value:
        return number(value)
    return f"{figure(value, 0, error)[0]} ± {figure(error, 0, error)[0]}"
