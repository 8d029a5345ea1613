"""How a refresh's steps are carried out. The Prefect flow swaps in tasks; the order stays in `refresh`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from firmwatt.pipelines.stages.contract import Context, Workers
    from firmwatt.pipelines.stages.execute import Outcome
    from firmwatt.pipelines.stages.order import Stage

Value = TypeVar("Value")


class Steps:
    """Carries out each step as a plain call, and tells `tell` of it."""

    def __init__(self, tell: Callable[[str], None] = lambda _: None) -> None:
        self.tell = tell

    def do(self, name: str, work: Callable[[], Value]) -> Value:
        """Run one step. `work` is safe to call again after an I/O fault."""
        self.tell(name.replace("_", " "))
        return work()

    def stage(self, stage: "Stage", context: "Context") -> "Outcome":
        from firmwatt.pipelines.stages.execute import run_stage

        return self.do(stage.name, lambda: run_stage(stage, context))

    def workers(self) -> "Workers":
        from firmwatt.pipelines.stages.contract import Workers

        return Workers()
