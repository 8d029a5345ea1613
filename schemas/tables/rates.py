"""The rates that the capacity models use."""

from firmwatt.schemas.table import Column, MeasureKind, Table, fraction
from firmwatt.schemas.tables import common, logs
from firmwatt.schemas.vocabulary import KINDS

_UNKNOWN = "where neither the study, the unit table nor the log gives one"
_UNLOGGED = "for a unit with no log"
_NOT_FITTED = "unless the outage rate rests on the log"
_RATE_SOURCES = ("study", "given", "log", "borrowed", "derived", "none")
_NO_DERATING = "where the risk counts no derating"

_TRAITS = (
    Column("kind", "text", "The kind of unit.", nullable=True, allowed=KINDS),
    Column(
        "kind_source",
        "text",
        "Where the kind came from: `given` in the unit table; inferred from the unit's `name`, its `log` or the "
        "`inflow`; or `assumed` to be thermal.",
        nullable=True,
        allowed=("given", "name", "log", "inflow", "assumed"),
    ),
    Column(
        "left_out",
        "text",
        "Why the unit is in no model: it is `retired` or `not_commissioned`, or its log ends `silent`, `inactive` or "
        "in a `long_outage`.",
        allowed=("retired", "not_commissioned", "silent", "inactive", "long_outage"),
    ).or_null("where it is counted"),
)
_RISK_OUTAGE_RATE = fraction(
    "risk_outage_rate",
    "The chance of being wholly out when wanted, outside planned outages. With the derated state it makes EFORd.",
).or_null(_UNKNOWN)
_RISK_DERATED_RATE = fraction("risk_derated_rate", "The chance of the risk's derated state.").or_null(_NO_DERATING)
_YEAR = Column("year", "int", "The logged year.")
_DRAW = Column("draw", "int", "The draw, from 0.", minimum=0)
_MONTH = Column("month", "int", "The month of the year.", minimum=1, maximum=12)
_FACTORS = (
    Column("outage_factor", "float", "The month's multiplier of `risk_outage_rate`.", minimum=0),
    Column("derated_factor", "float", "The month's multiplier of `risk_derated_rate`.", minimum=0),
)

UNIT_RATES = Table(
    "unit_rates",
    "Each unit's rates and where they came from: the unit table's units in its order, then the other logged units. "
    "`copt` and `state_space` take the plain rates; adequacy, the simulation and the forecast take the `risk_` ones.",
    (
        common.UNIT,
        common.PLANT,
        common.CAPACITY_MW.or_null("where the unit table gives none; the unit is then left out of MW results"),
        common.FORCED_OUTAGE_RATE.or_null(_UNKNOWN),
        fraction("lower", "Lower end of the outage rate's 95% interval.").or_null(_NOT_FITTED),
        fraction("upper", "Upper end of the outage rate's 95% interval.").or_null(_NOT_FITTED),
        common.FAILURE_RATE.or_null(_UNKNOWN),
        common.REPAIR_RATE.or_null(_UNKNOWN),
        common.DERATED_MW.or_null("where the unit has no derated state"),
        common.DERATED_RATE.or_null("where the unit has no derated state"),
        Column(
            "source",
            "text",
            "Where the outage rate came from: `given` in the unit table or [rates], itself or as the two other rates; "
            "fitted from the `log`; or `none`.",
            allowed=("given", "log", "none"),
        ),
        *(
            Column(
                f"{rate}_rate_source",
                "text",
                f"Where the {rate} rate came from: the `study`'s [rates], `given` in the unit table, the unit's `log`, "
                "`borrowed` from the fleet's log, `derived` from the two other rates, or `none`.",
                nullable=True,
                allowed=_RATE_SOURCES,
            )
            for rate in ("outage", "failure", "repair")
        ),
        Column("derated_source", "text", "Where the derated state came from.", allowed=("given", "log")).or_null(
            "where the unit has no derated state"
        ),
        logs.SERVICE_HOURS.or_null(_UNLOGGED),
        logs.FORCED_OUTAGE_HOURS.or_null(_UNLOGGED),
        logs.FORCED_OUTAGES.or_null(_UNLOGGED),
        *_TRAITS,
        Column("area", "text", "The unit's area.", nullable=True),
        Column("commissioned", "date", "The unit's first day, if that is still to come.", nullable=True),
        Column("retired", "date", "The day on which the unit retires, if that is still to come.", nullable=True),
        _RISK_OUTAGE_RATE,
        fraction("risk_lower", "Lower end of its 95% interval.").or_null(_NOT_FITTED),
        fraction("risk_upper", "Upper end of its 95% interval.").or_null(_NOT_FITTED),
        Column("risk_derated_mw", "float", "Capacity lost in the risk's derated state.", "MW", minimum=0).or_null(
            _NO_DERATING
        ),
        _RISK_DERATED_RATE,
        Column(
            "risk_source",
            "text",
            "Where `risk_outage_rate` came from: a given `eford`, a `given` outage rate, the `log`, a `profile` that "
            "holds the outages too, or `none`.",
            nullable=True,
            allowed=("eford", "given", "log", "profile", "none"),
        ),
        Column("risk_note", "text", "What was assumed of this unit that bears on the risk.", nullable=True),
    ),
    key=("unit",),
)

RATE_DRAWS = Table(
    "rate_draws",
    "Resampled rates, by draw and then in the order of `unit_rates`, with every unit in every draw. A given rate is "
    "the same in each. Absent where no rate came from a log. A model's 95% interval is the 2.5% and 97.5% quantiles "
    "of its result over the draws.",
    (
        _DRAW,
        common.UNIT,
        common.FORCED_OUTAGE_RATE.or_null(),
        common.DERATED_RATE.or_null(),
        _RISK_OUTAGE_RATE,
        _RISK_DERATED_RATE,
    ),
    published=False,
)

UNIT_TRAITS = Table(
    "unit_traits",
    "What each unit is, in the order of `unit_rates`.",
    (
        common.UNIT,
        *_TRAITS,
        Column("zero_means", "text", "How zero output with no status is read.", allowed=("forced", "idle", "dry")),
        Column("untold", "bool", "Its log can't tell an outage from idleness, or only when water is ample."),
        Column("driven", "bool", "The study's inflow drives it."),
        Column("note", "text", "What was assumed of this unit.", nullable=True),
    ),
    published=False,
)

JUDGED_DAYS = Table(
    "judged_days",
    "`log_days` with zero output read by each unit's kind. Absent where that changes nothing.",
    logs.LOG_DAYS.columns,
    published=False,
)

OVERHAUL_SPANS = Table(
    "overhaul_spans",
    "The spans, of bare zero output or inactive, that the risk takes as planned because they recur each year.",
    (Column("span", "int", "A position in the record.", minimum=0),),
    published=False,
)

INDEXED_DAYS = Table(
    "indexed_days",
    "`judged_days` with the `overhaul_spans` as logged. Absent where it would equal that table or `log_days`.",
    logs.LOG_DAYS.columns,
    published=False,
)

SHORT_DAYS = Table(
    "short_days",
    "The logged days on which the inflow could not run all the units that it drives.",
    (common.DATE, Column("water_spent", "bool", "As many units ran as the water could carry.")),
    published=False,
)

MONTHLY_FACTORS = Table(
    "monthly_factors",
    "How the rates in the risk follow the season: twelve rows for each unit whose log bears a season out.",
    (common.UNIT, _MONTH, *_FACTORS),
)

FACTOR_DRAWS = Table(
    "factor_draws",
    "For each draw of `rate_draws` and each month, what multiplies every unit's `monthly_factors`.",
    (_DRAW, Column("hydro", "bool", "For hydro units, which have a season of their own."), _MONTH, *_FACTORS),
    published=False,
)

LOGGED_YEARS = Table(
    "logged_years",
    "The years of `logged_outages` and `logged_profiles`. The risk is the weighted mean over them.",
    (
        _YEAR,
        Column("first", "date", "Its first logged day."),
        Column("last", "date", "Its last logged day."),
        fraction("weight", "Its share of the logged days."),
    ),
    key=("year",),
)

YEAR_DRAWS = Table(
    "year_draws",
    "For each draw of `rate_draws`, the weights of `logged_years`.",
    (_DRAW, _YEAR, fraction("weight", "The year's weight.")),
    published=False,
)

LOGGED_OUTAGES = Table(
    "logged_outages",
    "Each logged year's planned and maintenance outages, as the risk takes them. One of two days or more is in whole "
    "days. Days that a unit did not log are filled from the same dates of another year.",
    (
        _YEAR,
        common.UNIT,
        Column("start", "time", "When the outage begins."),
        Column("end", "time", "When the unit is back."),
    ),
)

LOGGED_PROFILES = Table(
    "logged_profiles",
    "What each wind and solar unit had in every hour of each logged year, filled as `logged_outages` is.",
    (
        common.UNIT,
        Column("time", "time", "The start of the hour."),
        Column("available_mw", "float", "The hour's mean.", unit="MW", minimum=0),
    ),
)

MEASURE_KINDS = (
    MeasureKind(
        "rates",
        "forced_outage_rate",
        "fraction",
        "The log's forced outage hours over its forced outage plus service hours; the interval is for the long run.",
    ),
    MeasureKind(
        "rates",
        "availability_factor",
        "fraction",
        "The log's service and reserve hours over all its hours; the interval is for the long run.",
    ),
)
