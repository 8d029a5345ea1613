"""The five answers in their order, and the warning that stands above them."""

from firmwatt.pipelines.report.first_screen import changed, cost, reliability, risk, trust
from firmwatt.pipelines.report.parts.elements import Answer
from firmwatt.pipelines.report.parts.shown_run import Run


def answers(run: Run) -> list[Answer]:
    return [question.answer(run) for question in (reliability, risk, cost, changed, trust)]


def disagreement(run: Run) -> str:
    """How the model and the log's own history differ, where they do by more than chance allows."""
    return " ".join(row.message for row in run.rows("findings", code="replay_disagrees"))
