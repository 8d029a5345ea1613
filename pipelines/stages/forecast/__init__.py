"""The forecast and backtest stages."""
