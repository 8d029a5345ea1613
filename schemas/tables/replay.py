"""The replay: the fleet's logged history beside its model."""

from firmwatt.schemas.table import Column, MeasureKind, Table, fraction

REPLAY_CURVE = Table(
    "replay_curve",
    "How often the logged units, other than wind and sun, had at most each capacity: in the model, and in the log.",
    (
        Column("available_mw", "float", "The capacity, before any water limit.", unit="MW", minimum=0),
        fraction("model_share", "The model's share of the time with this much or less."),
        fraction("history_share", "The log's."),
    ),
    key=("available_mw",),
)

_HISTORY = "had the logged history met the load at the same time of year"

MEASURE_KINDS = (
    MeasureKind("replay", "mean_available_mw", "MW", "The mean capacity that the logged units really had."),
    MeasureKind("replay", "model_mean_available_mw", "MW", "The model's, with wind, sun and water as they were."),
    MeasureKind("replay", "replayed_days", "days", "The time that was replayed."),
    *(
        kind
        for pct in (5, 1)
        for kind in (
            MeasureKind(
                "replay",
                f"model_{pct}pct_level_mw",
                "MW",
                f"The model has the logged units, other than wind and sun, below this for at most {pct}% of the time.",
            ),
            MeasureKind(
                "replay", f"share_below_model_{pct}pct", "fraction", "The share of time that they really were."
            ),
        )
    ),
    MeasureKind("replay", "lole_days_per_year", "days/year", f"Days with loss, {_HISTORY}."),
    MeasureKind("replay", "lolh_hours_per_year", "h/year", f"Hours of loss, {_HISTORY}."),
    MeasureKind("replay", "eue_mwh_per_year", "MWh/year", f"Energy not served, {_HISTORY}."),
)
