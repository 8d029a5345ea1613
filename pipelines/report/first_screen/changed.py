"""What changed since the last run?"""

from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.report.first_screen.brief import MOST
from firmwatt.pipelines.report.parts.elements import Answer
from firmwatt.pipelines.report.parts.shown_run import Run, grouped
from firmwatt.pipelines.report.sections.trust import changes


def answer(run: Run) -> Answer:
    question = "What changed since the last run?"
    if run.provenance.changes is None:
        first = "This is the first run, so there is nothing to compare it with."
        return Answer(question, "The last run could not be read." if run.provenance.previous_run else first)
    kinds = grouped(changes(run), "kind")
    causes = [
        counted(len(kinds[kind]), noun) for kind, noun in (("input", "file"), ("setting", "setting")) if kind in kinds
    ]
    causes += ["the software"] * ("software" in kinds)
    moved = kinds.get("measure", [])
    said = f"{counted(len(moved), 'headline result')} moved." if moved else "No headline result moved."
    lines = [f"{change.what}: {_bare(change.before)} → {_bare(change.after)}" for change in moved[:MOST]]
    return Answer(question, f"{said} Changed: {listed(causes)}." if causes else said, (), lines, "changes")


def _bare(text: str | None) -> str:
    """A headline without its interval, which the section on changes gives."""
    return text.partition(" (")[0] if text else "none"
