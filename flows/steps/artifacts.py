"""What a run shows in Prefect's UI, and the events that automations can act on."""

import hashlib
import re
from pathlib import Path

from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.events import emit_event

from firmwatt.pipelines.run.refresh import Refreshed

_MOST_FINDINGS = 200


def slug(name: str) -> str:
    """A name as Prefect allows it in keys. One with other letters gets a hash, so that two such names stay apart."""
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:80]
    return plain if plain and name.isascii() else f"{plain or 'study'}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def as_code(text: str) -> str:
    """Markdown that shows `text` as it is, whatever a unit is named."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}\n{text}\n{fence}" if "\n" in text else f"{fence} {text} {fence}"


def record(refreshed: Refreshed) -> None:
    key = f"firmwatt-{slug(refreshed.study)}"
    lines = [refreshed.summary, *(f"ALERT: {alert.message}" for alert in refreshed.alerts), ""]
    create_markdown_artifact(as_code("\n".join(lines)), key=f"{key}-summary", description="Summary")
    if refreshed.published:
        _record_findings(refreshed.folder, f"{key}-findings")
    for alert in refreshed.alerts:
        emit_event(
            f"firmwatt.{alert.kind}",
            resource={"prefect.resource.id": f"firmwatt.study.{slug(refreshed.study)}"},
            payload={"study": refreshed.study, "run": refreshed.folder.name, **vars(alert)},
        )


def _record_findings(run: Path, key: str) -> None:
    from firmwatt.pipelines.publish.run_folder import read_tables
    from firmwatt.pipelines.run.summary import worst_first

    findings = read_tables(run, ["findings"])["findings"]
    shown = worst_first(findings).head(_MOST_FINDINGS).astype({"line": "Int64"}).astype("str").fillna("")
    for column in ("file", "unit", "message"):  # the UI renders a cell as Markdown
        shown[column] = [as_code(text) if text else "" for text in shown[column]]
    description = f"Findings: {len(shown):,} of {len(findings):,}, the gravest first"
    create_table_artifact(shown.to_dict("records"), key=key, description=description)
