"""The lengths of outages that the simulation needs and the study does not give."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.system import System
from firmwatt.pipelines.stages.contract import Lacks
from firmwatt.schemas.study.simulation import Simulation

_TYPICAL_HOURS = 50  # the middle of the mean repair times of the IEEE Reliability Test System's nine kinds of unit


@dataclass(frozen=True)
class RepairTimes:
    """The parts that have an outage rate and no repair time, and the hours that they are given."""

    untimed: list[str]
    hours: float
    settings: Simulation

    @classmethod
    def of(cls, system: System, settings: Simulation) -> "RepairTimes":
        """A system that only the simulation can judge takes a typical time sooner than go without any figure."""
        names = [unit.name for unit in system.units if not unit.is_timed(settings.mean_derated_hours)]
        for parts in (system.stores, system.ties):
            names += [part.name for part in parts if 0 < part.forced_outage_rate < 1 and not part.repair_rate_per_hour]
        if names and not settings.mean_repair_hours and not system.beyond_one_bus:
            raise Lacks(f"mttr_hours in the unit table, or [simulation] mean_repair_hours, for {listed(names)}")
        return cls(names, settings.mean_repair_hours or _TYPICAL_HOURS, settings)

    def given_to(self, system: System) -> System:
        names, rate = set(self.untimed), 1 / self.hours
        return system.varied(
            units=[
                replace(unit, forced_outage_rate=unit.unavailability, repair_rate_per_hour=rate)
                if unit.name in names
                else unit
                for unit in system.units
            ],
            stores=[replace(part, repair_rate_per_hour=rate) if part.name in names else part for part in system.stores],
            ties=[replace(part, repair_rate_per_hour=rate) if part.name in names else part for part in system.ties],
        )

    def deciding(self, system: System) -> Iterator[Finding]:
        """What is stored lasts through a short outage and not a long one, so there a guessed length moves the means."""
        if _stores_energy(system):
            yield from self._guesses(system, "The risk rests on that, since what is stored must outlast an outage.")

    def others(self, system: System) -> Iterator[Finding]:
        if self.untimed and self.settings.mean_repair_hours:
            yield Finding("info", "repair_time_assumed", self._repairs)
        if not _stores_energy(system):
            yield from self._guesses(system, "Frequency, lengths and spread rest on that; LOLE, LOLH and EUE do not.")

    @property
    def _repairs(self) -> str:
        return f"The simulation takes repairs to last {self.hours:g} hours on average for {listed(self.untimed)}."

    def _guesses(self, system: System, effect: str) -> Iterator[Finding]:
        if self.untimed and not self.settings.mean_repair_hours:
            message = f"{self._repairs} {effect} Give mttr_hours, or set [simulation] mean_repair_hours."
            yield Finding("warning", "repair_time_guessed", message)
        if (
            derated := [unit.name for unit in system.units if unit.is_derated]
        ) and not self.settings.mean_derated_hours:
            message = (
                f"The simulation takes a derated spell of {listed(derated)} to last as long as a repair. {effect} "
                "Set [simulation] mean_derated_hours if known."
            )
            yield Finding("warning", "derated_time_assumed", message)


def _stores_energy(system: System) -> bool:
    return bool(system.stores or system.reservoir)
