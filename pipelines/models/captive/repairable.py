"""How a plant with one repairer is described to the regenerative solver."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.repair_laws import RepairLaw
from firmwatt.schemas.errors import InputError

Supply = Literal["full", "reduced", "none"]


@dataclass(frozen=True)
class PlantState:
    """One state of a plant, and the ways out of it.

    `failures` maps next states to constant rates per hour. `repair` names the repair in hand, and `repaired` maps the
    states that follow it to their probabilities. `paused` names repairs that are begun and set aside, oldest first.
    Work is kept for as long as a repair stays in hand or paused, except that the repair in hand starts again on every
    entry to a state marked `afresh`. `down` lists the failed parts, for labels only.
    """

    name: str
    supply: Supply = "full"
    failures: Mapping[str, float] = field(default_factory=dict)
    repair: str | None = None
    repaired: Mapping[str, float] = field(default_factory=dict)
    paused: tuple[str, ...] = ()
    afresh: bool = False
    down: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if fault := self._fault():
            raise InputError(f"state {self.name} {fault}.")

    def _fault(self) -> str | None:
        if self.supply not in get_args(Supply):
            return f"has the supply {self.supply!r}, which is not one of {', '.join(get_args(Supply))}"
        if not isinstance(self.repaired, Mapping) or isinstance(self.paused, str):
            return 'needs `repaired` as a mapping, such as {"up": 1}, and `paused` as a tuple of names'
        for target, value in (*self.failures.items(), *self.repaired.items()):
            if not 0 <= value < math.inf:
                return f"leads to {target} at {value}. Rates and probabilities must be finite numbers, zero or more"
        if self.repair is None and (self.repaired or self.paused):
            return "has `repaired` or `paused`, but no repair in hand. Name it in `repair`"
        if self.repair is not None and abs((total := sum(self.repaired.values())) - 1) > 1e-9:
            return f"has probabilities in `repaired` that add up to {total:g}, not 1"
        if len(set(self.begun)) < len(self.begun):
            return "names one repair twice. Give each part's repair a name of its own"
        return None

    @property
    def begun(self) -> tuple[str, ...]:
        """The repairs that are under way, with the one in hand last."""
        return () if self.repair is None else (*self.paused, self.repair)

    def keeps(self, begun: tuple[str, ...]) -> int:
        """How many of the repairs `begun` keep their work on entry to this state."""
        carried = self.begun[:-1] if self.afresh else self.begun
        return max(count for count in range(len(begun) + 1) if begun[:count] == carried[:count])


@dataclass(frozen=True)
class RepairablePlant:
    """A plant's states, of which the first is where it starts, and the law of each repair by name."""

    states: Sequence[PlantState]
    repairs: Mapping[str, RepairLaw]

    def __post_init__(self) -> None:
        names = [state.name for state in self.states]
        if not names:
            raise InputError("a plant needs at least one state.")
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise InputError(f"more than one state is named {listed(twice)}. Give each a name of its own.")
        by_name = dict(zip(names, self.states, strict=True))
        for state in self.states:
            if unknown := [target for target in (*state.failures, *state.repaired) if target not in by_name]:
                raise InputError(f"state {state.name} leads to {listed(unknown)}, but the states are {listed(names)}.")
            if lawless := [repair for repair in state.begun if repair not in self.repairs]:
                raise InputError(f"state {state.name} names the repair {listed(lawless)}, which `repairs` lacks.")
            for targets, begun in ((state.failures, state.begun), (state.repaired, state.begun[:-1])):
                for target in targets:
                    _check_order(state.name, begun, by_name[target])


def _check_order(source: str, begun: tuple[str, ...], target: PlantState) -> None:
    """Refuses a move on which a repair seems to keep its work but can't, because the pile of repairs is reordered."""
    kept = target.keeps(begun)
    carried = target.begun[:-1] if target.afresh else target.begun
    if moved := [repair for repair in carried[kept:] if repair in begun]:
        raise InputError(
            f"from state {source} to state {target.name}, the repair of {listed(moved)} changes its place among those "
            "begun. Paused repairs must be taken up again newest first."
        )
