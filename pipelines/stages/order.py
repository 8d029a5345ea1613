"""The order of the stages, written once for the Prefect flow, `--direct`, `check` and sweeps."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Stage:
    """A stage's module below `pipelines.stages`, the study sections it reads, and the stages whose tables it takes.

    A `batched` stage hands its files or batches to `Context.workers`.
    """

    name: str
    module: str
    sections: tuple[str, ...] = ()
    after: tuple[str, ...] = ()
    batched: bool = False


READING = (
    Stage("read_units", "reading.units", ("units",), batched=True),
    Stage("read_logs", "reading.logs", ("logs",), ("read_units",), batched=True),
    Stage("read_inflow", "reading.inflow", ("inflow",), batched=True),
    Stage("read_load", "reading.load", ("load", "ties"), ("read_units",), batched=True),
    Stage("read_profiles", "reading.profiles", ("profiles",), ("read_units", "read_logs"), batched=True),
    Stage("read_ties", "reading.ties", ("ties",), ("read_load",), batched=True),
    Stage("read_maintenance", "reading.maintenance", ("maintenance",), ("read_units", "read_logs"), batched=True),
)

_SYSTEM_KEYS = ("load", "copt", "hydro", "maintenance")
_UNPLANNED = ("rates", "hydro", "read_load", "read_profiles", "read_ties", "read_maintenance")
_SYSTEM = (*_UNPLANNED, "planning")
"""The sections and the stages from which the one system is assembled."""

MODELLING = (
    Stage("states", "record.states", ("states",), ("read_logs",)),
    Stage(
        "traits",
        "record.traits",
        ("rates", "hydro", "forecast"),
        ("read_units", "read_logs", "read_inflow", "read_load", "read_profiles"),
    ),
    Stage("indices", "record.indices", ("causes",), ("traits",)),
    Stage("causes", "record.causes", ("causes",), ("traits",)),
    Stage("semi_markov", "semi_markov.stage", ("states", "semi_markov"), ("states",)),
    Stage("rates", "rates.stage", ("rates",), ("traits", "indices")),
    Stage("checks", "checks", ("states", "checks"), ("states", "rates")),
    Stage("copt", "copt", ("copt",), ("rates",)),
    Stage("state_space", "state_space", ("state_space",), ("rates",)),
    Stage("hydro", "hydro.stage", ("hydro",), ("rates", "read_inflow")),
    Stage("planning", "planning.stage", _SYSTEM_KEYS, _UNPLANNED),
    Stage("adequacy", "adequacy.stage", ("adequacy", *_SYSTEM_KEYS), _SYSTEM, batched=True),
    Stage("replay", "replay.stage", _SYSTEM_KEYS, ("adequacy",)),
    Stage("simulation", "simulation.stage", ("simulation", *_SYSTEM_KEYS), _SYSTEM, batched=True),
    Stage("captive", "captive", ("captive",)),
    Stage("forecast", "forecast.stage", ("forecast", "states", "adequacy", *_SYSTEM_KEYS), ("states", *_SYSTEM)),
    Stage("backtest", "forecast.backtest", ("backtest", "forecast", "states"), ("states", "traits")),
)

STAGES = (*READING, *MODELLING, Stage("sweeps", "sweeps", ("sweeps",), batched=True))


def leading_to(names: Iterable[str]) -> list[Stage]:
    """The named stages and all whose tables reach them, in order."""
    wanted = set(names)
    for stage in reversed(STAGES):
        if stage.name in wanted:
            wanted.update(stage.after)
    return [stage for stage in STAGES if stage.name in wanted]
