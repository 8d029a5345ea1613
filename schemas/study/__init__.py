"""The typed study file. This package imports no numerical library, so that a refresh with nothing new is quick."""

from pydantic import Field

from firmwatt.schemas.study.capacity import Adequacy, Copt
from firmwatt.schemas.study.captive import Captive
from firmwatt.schemas.study.forecast import Backtest, Forecast
from firmwatt.schemas.study.hydro import Hydro
from firmwatt.schemas.study.inputs import Inflow, Load, Profiles, Ties, Units
from firmwatt.schemas.study.logs import Logs
from firmwatt.schemas.study.maintenance import Maintenance
from firmwatt.schemas.study.operations import Alerts, Refresh
from firmwatt.schemas.study.rates import Causes, Checks, Rates
from firmwatt.schemas.study.section import Section
from firmwatt.schemas.study.simulation import Simulation
from firmwatt.schemas.study.sources import Query
from firmwatt.schemas.study.state_space import StateSpace
from firmwatt.schemas.study.states import SemiMarkov, States
from firmwatt.schemas.study.sweeps import Sweep


class Study(Section):
    """A whole study.toml. A section that may be None turns its stage on by being there."""

    name: str = Field("Study", description="The study's title.")
    seed: int = Field(0, ge=0, description="Seeds every resampling and simulation.")
    units: Units | None = None
    logs: Logs | None = None
    inflow: Inflow | None = None
    load: Load | None = None
    profiles: Profiles | None = None
    ties: Ties | None = None
    maintenance: Maintenance | None = None
    causes: Causes = Field(default_factory=Causes)
    states: States = Field(default_factory=States)
    semi_markov: SemiMarkov = Field(default_factory=SemiMarkov)
    rates: Rates = Field(default_factory=Rates)
    checks: Checks = Field(default_factory=Checks)
    forecast: Forecast = Field(default_factory=Forecast)
    backtest: Backtest | None = None
    copt: Copt = Field(default_factory=Copt)
    adequacy: Adequacy = Field(default_factory=Adequacy)
    simulation: Simulation | None = None
    state_space: StateSpace | None = None
    hydro: Hydro | None = None
    captive: Captive | None = None
    sweeps: list[Sweep] = Field(default_factory=list)
    refresh: Refresh = Field(default_factory=Refresh)
    alerts: Alerts = Field(default_factory=Alerts)

    def origins(self) -> dict[str, list[str] | Query]:
        """By role, the paths, globs and URLs that the study names, or else its query."""
        sections = ("units", "ties", "maintenance", "logs", "inflow", "load", "profiles")
        given = [section.origins(role) for role in sections if (section := getattr(self, role))]
        return {role: origin for origins in given for role, origin in origins.items()}

    def file_patterns(self) -> dict[str, list[str]]:
        """By role, patterns that the name of every input file fits, a query's too."""
        return {
            role: [origin.file_name("**")] if isinstance(origin, Query) else origin
            for role, origin in self.origins().items()
        }
