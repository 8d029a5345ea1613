"""The forecast's daily odds, fitted to a log as it was known on each day, and their backtest."""

from firmwatt.pipelines.fit.forecast.daily_odds import LEAST_SEASON_DAYS
from firmwatt.pipelines.fit.forecast.fitted import CALIBRATED_LEADS_DAYS, SHORT_LOG_DAYS, ForecastFit, fit_forecast
from firmwatt.pipelines.fit.forecast.history import History, history_of
from firmwatt.pipelines.fit.forecast.lasting import Lasting, share_renewed
from firmwatt.pipelines.fit.forecast.scoring import MODELS, BandDays, Scores, backtest

__all__ = [
    "CALIBRATED_LEADS_DAYS",
    "LEAST_SEASON_DAYS",
    "MODELS",
    "SHORT_LOG_DAYS",
    "BandDays",
    "ForecastFit",
    "History",
    "Lasting",
    "Scores",
    "backtest",
    "fit_forecast",
    "history_of",
    "share_renewed",
]
