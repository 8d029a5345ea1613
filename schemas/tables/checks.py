"""The table of the checks stage."""

from firmwatt.schemas.table import Column, Table, fraction
from firmwatt.schemas.tables import common

CHECKS = Table(
    "checks",
    "Tests of the models' assumptions against the whole fleet's log: a row a check, and for holding times a state.",
    (
        Column(
            "check",
            "text",
            "The assumption.",
            allowed=(
                "first_order_markov",
                "exponential_holding",
                "constant_over_years",
                "constant_over_seasons",
                "units_alike",
                "units_independent",
            ),
        ),
        common.STATE.or_null("except for `exponential_holding`"),
        Column(
            "verdict",
            "text",
            "`rejected` by the log, `not_rejected` (which is no proof), or `cannot_tell` from so little data.",
            allowed=("rejected", "not_rejected", "cannot_tell"),
        ),
        fraction("p_value", "The chance of evidence this strong if the assumption holds.").or_null(
            "where the check cannot tell"
        ),
        Column("count", "int", "The spells or events behind the p-value.", minimum=0).or_null(
            "where the check cannot tell"
        ),
        Column("sentence", "text", "The result in plain words, with what it means for the other tables."),
        Column("effect", "text", "What the departure does to the run's figures.").or_null("unless it is rejected"),
        Column("moves_risk", "bool", "Whether LOLE and unserved energy are likely to be off because of it."),
    ),
)
