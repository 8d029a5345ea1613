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

    def file_patterns(self) -> dict[str, list[str]]:
        """The paths and globs that the study names, by role."""
        sets = {"logs": self.logs, "inflow": self.inflow, "load": self.load, "profiles": self.profiles}
        singles = {"units": self.units, "ties": self.ties, "maintenance": self.maintenance}
        patterns = {role: [section.file] for role, section in singles.items() if section and section.file}
        if self.maintenance and self.maintenance.requests:
            patterns["requests"] = [self.maintenance.requests]
        return patterns | {role: section.files for role, section in sets.items() if section}
