"""The forecast's bands, and how it fared in the backtest."""

import numpy as np

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.report.parts import charts
from firmwatt.pipelines.report.parts.display import NONE, day, number, percent
from firmwatt.pipelines.report.parts.elements import Block, Grid, Section, Shaded
from firmwatt.pipelines.report.parts.shown_run import Row, Run, grouped, records, values

_MODELS = {
    "forecast": "This forecast",
    "markov": "Markov chain",
    "semi_markov": "Semi-Markov",
    "persistence": "Same as today",
    "climatology": "Long-run average",
}
_MOST_UNITS = 8
_MOST_DAYS = 1500


def section(run: Run) -> Section:
    days = run.rows("fleet_forecast")
    intro = ""
    if days:
        intro = f"From {day(days[0].date)}, the day after the log ends, to {day(days[-1].date)}."
    blocks = [_bands(days), _shortfall(days), _reserve(run), _units_at_risk(run)]
    blocks += [_against_what_came(run), _scores(run), _held(run)]
    return Section("forecast", "Forecast", intro, blocks=blocks)


def scale_of(days: list[Row]) -> str:
    """The columns' ending: `mw`, or `units` where no unit has a capacity."""
    return "mw" if np.isfinite(values(days, "expected_mw")).any() else "units"


def _axes(days: list[Row]) -> tuple[charts.Part, charts.Part]:
    title = "Available capacity (MW)" if scale_of(days) == "mw" else "Units available"
    return charts.date_axis((days[-1].date - days[0].date).days), charts.axis(title)


def _bands(days: list[Row]) -> Block | None:
    if not days:
        return None
    scale, dates = scale_of(days), [row.date for row in days]
    traces = charts.band("90% band", dates, values(days, f"p05_{scale}"), values(days, f"p95_{scale}"))
    if scale == "mw":
        traces += charts.band("50% band", dates, values(days, "p25_mw"), values(days, "p75_mw"), 0.3)
    traces.append(charts.line("Expected", dates, values(days, f"expected_{scale}")))
    reading = "On nine days in ten, what is available should lie in the pale band."
    if scale == "mw" and np.isfinite(load := values(days, "load_mw")).any():
        traces.append(charts.line("Peak load", dates, load, 1))
        reading += " The nearer the band comes to the load, the greater the risk."
    return Block("What will be available", reading, charts.chart(traces, *_axes(days)))


def _shortfall(days: list[Row]) -> Block | None:
    risk = values(days, "shortfall_probability")
    if not (risk > 0).any():
        return None
    worst = days[np.nanargmax(risk)]
    return Block(
        "The chance of falling short each day",
        "The chance that available capacity is below the day's peak load. "
        f"It is highest on {day(worst.date)}, at {percent(worst.shortfall_probability, 2)}.",
        charts.chart(
            [charts.bars("Chance", [row.date for row in days], 100 * risk)],
            charts.date_axis(len(days)),
            charts.percent_axis("Chance of a shortfall"),
        ),
    )


def _reserve(run: Run) -> Block | None:
    if not (days := run.rows("reserve")):
        return None
    dates, short = [row.date for row in days], [row for row in days if row.firm_short_mw > 0]
    reading = f"The reserve needed keeps a day's chance of a shortfall within {percent(days[0].risk_limit)}. "
    if short:
        worst = max(short, key=lambda row: row.firm_short_mw)
        reading += (
            f"It is lacking on {counted(len(short), 'day')}, most of all on {day(worst.date)}, by "
            f"{number(worst.firm_short_mw)} MW of firm capacity."
        )
    else:
        reading += "Every day has it."
    traces = [
        charts.line(name, dates, values(days, column), style)
        for style, (name, column) in enumerate((("Reserve", "reserve_mw"), ("Needed", "needed_reserve_mw")))
    ]
    chart = charts.chart(traces, charts.date_axis(len(days)), charts.from_zero("Capacity over the load (MW)"))
    return Block("The reserve that each day needs", reading, chart)


def _units_at_risk(run: Run) -> Block | None:
    if not run.has("forecast"):
        return None
    if run.has("unit_outlook"):
        repair = run.tables["unit_outlook"].rename(columns={"out_probability": "probability"})
    else:
        repair = run.tables["forecast"][run.tables["forecast"]["state"].isin(["short_repair", "long_repair"])]
    unit, names = repair["unit"].factorize()
    ahead = (repair["date"] - repair["date"].min()).to_numpy("timedelta64[D]").astype(np.int64)
    days = int(ahead.max()) + 1
    chance = np.bincount(unit * days + ahead, repair["probability"].to_numpy(), len(names) * days).reshape(-1, days)
    shown = sorted({1, min(7, days), min(30, days)})
    rows: list[list[str | Shaded]] = [
        [str(names[place]), *(Shaded(percent(min(p, 1), 2), p) for p in chance[place, np.array(shown) - 1].tolist())]
        for place in np.argsort(-chance[:, :30].sum(axis=1), kind="stable")[:_MOST_UNITS].tolist()
    ]
    cut = f" These are the first {_MOST_UNITS} of {len(names):,}." if len(names) > _MOST_UNITS else ""
    return Block(
        "Units most likely to be out",
        f"Each unit's chance of being out so many days after the log ends.{cut}",
        grid=Grid(["Unit", *(f"Day {ahead}" for ahead in shown)], rows),
    )


def _against_what_came(run: Run) -> Block | None:
    if not run.has("backtest_days"):
        return None
    horizon = min(sorted(set(run.tables["backtest_days"]["horizon_days"].tolist())), key=lambda days: abs(days - 7))
    days = records(run.frame("backtest_days", horizon_days=horizon).tail(_MOST_DAYS))
    scale, dates = scale_of(days), [row.date for row in days]
    actual = charts.line("What came", dates, values(days, f"actual_{scale}"), 4)
    actual["line"].update(width=1, dash="solid")
    traces = [*charts.band("90% band", dates, values(days, f"p05_{scale}"), values(days, f"p95_{scale}"), 0.3), actual]
    return Block(
        f"Backtest: forecasts made {counted(horizon, 'day')} ahead",
        "The model was fitted to the earlier log only. The line should stay in the band on about nine days in ten.",
        charts.chart(traces, *_axes(days)),
    )


def _scores(run: Run) -> Block | None:
    scores = {(row.model, row.horizon_days): row.brier for row in run.rows("backtest")}
    if not scores:
        return None
    horizons = sorted({horizon for _, horizon in scores})
    rows = [
        [name, *(f"{scores[model, horizon]:.3f}" if (model, horizon) in scores else NONE for horizon in horizons)]
        for model, name in _MODELS.items()
        if model in grouped(run.rows("backtest"), "model")
    ]
    return Block(
        "Backtest: error against simpler forecasts",
        "The Brier score of each unit's forecast state, by days ahead. Lower is better, and 0 is perfect.",
        grid=Grid(["Method", *(counted(horizon, "day") for horizon in horizons)], rows),
    )


def _held(run: Run) -> Block | None:
    rows = [
        [counted(row.horizon_days, "day"), f"{row.days:,}", *(percent(p, 2) for p in (row.held, row.below, row.above))]
        for row in run.rows("backtest_bands")
    ]
    if not rows:
        return None
    return Block(
        "Backtest: how often the 90% band held",
        "Well under 90% means that the band is too narrow. With few units it holds more often, as it moves in whole "
        "units.",
        grid=Grid(["Ahead", "Days", "Inside", "Below", "Above"], rows),
    )
