"""The replay stage: what was really available at each logged moment, against the model and against the load."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.models.replay import ReplayedLoss, Tally, correlation_time
from firmwatt.pipelines.models.system import DAYS_PER_YEAR, LoadSeries, System
from firmwatt.pipelines.stages.contract import Context, Lacks, Measure, Result
from firmwatt.pipelines.stages.replay.replayed import Replayed
from firmwatt.pipelines.stages.replay.verdict import Comparison
from firmwatt.pipelines.stages.system.assembly import assemble, load_series
from firmwatt.pipelines.stages.system.network import has_network
from firmwatt.schemas.vocabulary import DAY

_CURVE_POINTS = 120
_SHOWN_LEVELS = {0.05: "5pct", 0.01: "1pct"}
_NOTABLY_FILLED = 0.005
_LIKELIEST_DAYS = 5  # times the mean chance of loss, on the days where loss falls


def run(context: Context) -> Result:
    replayed = Replayed.of(context)
    history, result = replayed.history, Result()
    model = replayed.model(context) if history else None
    comparison = Comparison(history, model, replayed.firm) if history and model else None
    result.measures += _capacity(context, replayed, comparison)
    lole, years = None, 1.0
    if "load" in context.tables:
        lole, years = _add_loss(result, context, replayed, comparison)
    if comparison:
        result.tables["replay_curve"] = _curve(comparison)
        result.findings.append(comparison.finding(lole, years))
    return result


def _capacity(context: Context, replayed: Replayed, comparison: Comparison | None) -> Iterator[Measure]:
    history, beside_mw = replayed.history, replayed.weather_and_water_mw
    dammed = context.study.hydro and context.study.hydro.reservoir_hm3
    losses = {
        "planned outages": "logged_outages" in context.tables,
        "deratings": (replayed.firm["risk_derated_rate"] > 0).any(),
        "low water (as if there were no reservoir)" if dammed else "low water": replayed.firm["wet"].any(),
        "want of wind or sun": len(replayed.weather_mw),
    }
    further = [loss for loss, counts in losses.items() if counts]
    notes = [f"Counts {listed(further)} as well as forced outages."] if further else []
    if replayed.others:
        notes.append(f"Leaves out {listed(replayed.others, 3)}, whose outages no log tells.")
    if history and history.filled_share >= _NOTABLY_FILLED:
        notes.append(f"{history.filled_share:.1%} was not logged, and is taken from the same units at other times.")
    if len(untold := replayed.firm["unit"][replayed.firm["untold"]]):
        notes.append(f"The log can't always tell an outage of {listed(untold, 3)} from idleness, so this may be high.")
    note = " ".join(notes) or None
    yield Measure("replay", "mean_available_mw", (history.mean_mw if history else 0) + beside_mw, note=note)
    yield Measure("replay", "replayed_days", history.days if history else len(replayed.weather_mw) / 24)
    if comparison is None:
        return
    on_call = replayed.firm["unit"][replayed.on_call]
    note = (
        f"Takes {listed(on_call, 3)} at the chance of being out at any time, wanted or not." if len(on_call) else None
    )
    yield Measure("replay", "model_mean_available_mw", comparison.model.mean_mw + beside_mw, note=note)
    moments = len(comparison.history.seconds)
    for share, name in _SHOWN_LEVELS.items():
        tally = comparison.below(level_mw := comparison.levels_mw[share])
        lower, upper = (min(end / moments, 1) for end in tally.interval)
        own = f"Capacity moves in steps, and the model itself is below this level for {tally.expected / moments:.2%}."
        stepped = tally.expected / moments < 0.95 * share
        yield Measure("replay", f"model_{name}_level_mw", level_mw, note=note)
        yield Measure(
            "replay", f"share_below_model_{name}", tally.seen / moments, lower, upper, note=own if stepped else None
        )


def _curve(comparison: Comparison) -> pd.DataFrame:
    ordered = np.sort(comparison.history.available_mw)
    lowest_mw = min(ordered[0], comparison.model.level_mw(0.3 / len(ordered)))
    levels = np.unique(np.linspace(lowest_mw, comparison.model.installed_mw.max(), _CURVE_POINTS).round(6))
    return pd.DataFrame(
        {
            "available_mw": levels,
            "model_share": [comparison.model.below(level_mw + 1e-5) for level_mw in levels],
            "history_share": ordered.searchsorted(levels + 1e-5) / len(ordered),
        }
    )


def _add_loss(
    result: Result, context: Context, replayed: Replayed, comparison: Comparison | None
) -> tuple[Tally | None, float]:
    """Adds the indices. Returns the days of loss beside the model's, if the two count the same, and the years."""
    load = load_series(context)
    firm_mw, weather_mw = replayed.on_load(load)
    try:
        if np.isnan(firm_mw + weather_mw).all():
            raise Lacks("a log of the same time of year as the load")
        loss = ReplayedLoss.of(firm_mw, weather_mw, _unlogged(context, replayed, load))
    except Lacks as lacks:
        result.findings.append(Finding("info", "replay_without_load", f"To meet the load, the replay needs {lacks}."))
        return None, 1.0
    days = loss.parts["lole_days"]
    lost = days[~np.isnan(days)]
    # A load of several years meets each logged day several times, which is no new evidence.
    repeats = max(load.days / (DAYS_PER_YEAR + 1), 1)
    years, value = len(lost) / repeats / DAYS_PER_YEAR, loss.per_year("lole_days")
    modelled = _model_lole(context, loss, load)
    memory = comparison.drift.memory * comparison.history.step / DAY if comparison else correlation_time(lost)
    likeliest = _LIKELIEST_DAYS * (modelled or value) / DAYS_PER_YEAR
    tally = Tally.of(lost >= 0.5, value * years, (modelled or 0) * years, memory + load.hourly, likeliest)

    unlike = list(_unlike_the_model(context, replayed))
    notes = [
        f"The indices set {counted(len(replayed.years), 'logged year')} against the load at the same time of year."
    ]
    if not loss.days_met.all():
        notes.append(f"The log has the time of year of only {loss.days_met.sum():,} of the load's {load.days:,} days.")
    if replayed.others:
        notes.append(f"Takes {listed(replayed.others, 3)} from the model.")
    if has_network(context):
        notes.append("It is of the bare system, with no store, reservoir or limit between areas.")
    if unlike:
        notes.append(f"It may differ from the model's figure, which takes {listed(unlike)}.")
    for index in loss.parts:
        ends = [min(end / years, DAYS_PER_YEAR) for end in tally.interval] if index == "lole_days" else [None, None]
        result.measures.append(
            Measure("replay", f"{index}_per_year", loss.per_year(index), ends[0], ends[1], note=" ".join(notes))
        )
    return (None if unlike or modelled is None else tally), years


def _unlogged(context: Context, replayed: Replayed, load: LoadSeries) -> System:
    """The part of the system that is not replayed."""
    if not replayed.others:
        return System([], load)
    whole, names = assemble(context.tables, context.study).system, set(replayed.others)
    by_unit = {
        key: {name: values for name, values in getattr(whole, key).items() if name in names}
        for key in ("profiles", "monthly_factors", "derated_factors")
    }
    water = whole.water if whole.water and names >= set(whole.water.units) else None
    maintenance = [outage for outage in whole.maintenance if outage.unit in names]
    units = [unit for unit in whole.units if unit.name in names]
    return System(units, load, water, maintenance=maintenance).varied(**by_unit)


def _model_lole(context: Context, loss: ReplayedLoss, load: LoadSeries) -> float | None:
    """The adequacy stage's LOLE a year, where the replay meets nearly all of the load."""
    if "loss_by_month" not in context.tables or loss.days_met.mean() < 0.99:
        return None
    return float(context.tables["loss_by_month"]["lole_days"].sum()) * load.per_year("lole_days")


def _unlike_the_model(context: Context, replayed: Replayed) -> Iterator[str]:
    """What the model counts for the replayed units in place of their history."""
    firm, tables = replayed.firm, context.tables
    given = {
        "maintenance": "the given maintenance",
        "maintenance_plan": "the planned maintenance",
        "profiles": "the given profiles",
    }
    yield from (
        words for name, words in given.items() if name in tables and tables[name]["unit"].isin(firm["unit"]).any()
    )
    if replayed.on_call.any():
        yield "the chance of being out when wanted"
    if firm["wet"].any():
        yield "the river's whole record"
    if len(replayed.weather_mw):
        yield "the load's own weather where that was logged"
    first, last = tables["load"]["time"].iloc[[0, -1]]
    if any(firm[key].between(first, last, inclusive="right").any() for key in ("commissioned", "retired")):
        yield "the dates on which units come and go"
