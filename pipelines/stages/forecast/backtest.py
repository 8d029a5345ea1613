"""The backtest stage: `backtest`, `backtest_bands` and `backtest_days`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import dates_of, day_number, day_text
from firmwatt.pipelines.fit.forecast import MODELS, BandDays, Scores, backtest
from firmwatt.pipelines.stages.contract import Context, Lacks, Result
from firmwatt.pipelines.stages.forecast.inputs import logged_history
from firmwatt.schemas.errors import InputError

_NOTABLE_LOSS, _NOTABLE_BRIER = 0.02, 0.001
_LEAST_HELD = 0.85


def run(context: Context) -> Result:
    settings = context.study.backtest
    if settings is None:
        raise Lacks("a [backtest] section with a split date")
    history, split = logged_history(context), day_number(settings.split)
    first, last = history.span
    where = f"[backtest] split = {settings.split}, and the log runs from {day_text(first)} to {day_text(last)}"
    if not history.before(split).steps.any():
        raise InputError(f"{where}: no two consecutive days come before the split to fit on. Choose a later split.")
    capacity_mw = np.nan_to_num(context.tables["logged_units"].reindex(columns=["capacity_mw"]).to_numpy(float)[:, 0])
    quantity = "mw" if capacity_mw.any() else "units"
    scores = backtest(history, split, settings.horizons_days, capacity_mw if capacity_mw.any() else capacity_mw + 1)
    if not scores.unit_days.any():
        shortest = counted(settings.horizons_days[0], "day")
        raise InputError(f"{where}: no forecast of {shortest} can be scored after the split. Choose an earlier split.")

    horizons = np.array(settings.horizons_days)
    bands = {int(horizon): band for horizon, band in zip(horizons, scores.bands, strict=True) if len(band.day)}
    days = [_day_rows(horizon, band, quantity) for horizon, band in bands.items()]
    tables = {
        "backtest": _score_table(scores, horizons),
        "backtest_bands": pd.DataFrame([_band_row(horizon, band) for horizon, band in bands.items()]),
        "backtest_days": pd.concat(days) if days else pd.DataFrame(),
    }
    return Result(tables, findings=list(_findings(tables, horizons[scores.unit_days == 0])))


def _score_table(scores: Scores, horizons: np.ndarray) -> pd.DataFrame:
    markov = scores.brier[MODELS.index("markov")]
    table = pd.DataFrame(
        {
            "model": np.repeat(MODELS, len(horizons)),
            "horizon_days": np.tile(horizons, len(MODELS)),
            "brier": scores.brier.ravel(),
            "skill": (1 - scores.brier / np.where(markov > 0, markov, np.nan)).ravel(),
            "unit_days": np.tile(scores.unit_days, len(MODELS)),
        }
    )
    return table[table["unit_days"] > 0]


def _band_row(horizon: int, band: BandDays) -> dict[str, float]:
    return {
        "horizon_days": horizon,
        "days": len(band.day),
        "held": (~band.below & ~band.above).mean(),
        "below": band.below.mean(),
        "above": band.above.mean(),
        "held_if_independent": band.held_if_independent.mean(),
    }


def _day_rows(horizon: int, band: BandDays, quantity: str) -> pd.DataFrame:
    names = ("actual", "expected", "p05", "p95")
    columns = {f"{name}_{quantity}": np.maximum(getattr(band, name), 0).round(6) for name in names}
    return pd.DataFrame({"horizon_days": horizon, "date": dates_of(band.day), **columns})


def _findings(tables: dict[str, pd.DataFrame], unscored: np.ndarray) -> Iterator[Finding]:
    if len(unscored):
        message = f"No forecast could be scored at horizons_days {listed(unscored)}. Choose an earlier split."
        yield Finding("warning", "backtest_horizon_unscored", message)
    scores = tables["backtest"]
    for horizon, rows in scores[scores["model"] != "semi_markov"].groupby("horizon_days"):
        brier = rows.set_index("model")["brier"]
        if brier["forecast"] > (1 + _NOTABLE_LOSS) * brier.min() + _NOTABLE_BRIER:
            message = (
                f"At {counted(horizon, 'day')} ahead, `{brier.idxmin()}` beat the forecast, with a Brier score of "
                f"{brier.min():.3g} against {brier['forecast']:.3g}. With few outages after the split that can be "
                "chance; otherwise the fleet may have changed."
            )
            yield Finding("warning", "backtest_forecast_beaten", message)
    for row in tables["backtest_bands"].itertuples():
        if row.held < _LEAST_HELD:
            message = (
                f"At {counted(row.horizon_days, 'day')} ahead, the fleet's 90% band held on only {row.held:.0%} of "
                f"{counted(row.days, 'day')}, and less was available on {row.below:.0%}. Allow a wider margin."
            )
            yield Finding("warning", "backtest_band_too_narrow", message)
