"""What keeps the first screen to one screen."""

from firmwatt.pipelines.report.parts.display import sentence_case
from firmwatt.pipelines.report.sections.trust import FindingKind, cut

MOST = 3
_LONGEST_LINE = 220


def in_brief(kind: FindingKind) -> str:
    """A finding that is cut short may lose its point, so it then gets its title."""
    text = kind.examples[0]
    return text if len(text) <= _LONGEST_LINE else cut(f"{sentence_case(kind.code)}: {text}", _LONGEST_LINE)


def doubts_forecast(severity: str, code: str) -> bool:
    return severity == "warning" and code.startswith("forecast")
