"""The forecast's daily odds, fitted to a log as it was known on each day, and their backtest."""
