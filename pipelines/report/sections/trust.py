"""What a reader needs to judge the results: the checks, the findings, what changed, and the provenance."""

import json
import math
from dataclasses import dataclass, replace

import numpy as np

from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.publish.changes import Change
from firmwatt.pipelines.publish.headlines import is_missed
from firmwatt.pipelines.report.parts.display import NONE, STATE_NAMES, day, number, sentence_case
from firmwatt.pipelines.report.parts.elements import Block, Grid, Section
from firmwatt.pipelines.report.parts.shown_run import Row, Run, grouped, records

_EXAMPLES = 8
_MOST_ROWS = 200
_LONGEST_TEXT = 1500
_PATH_KEYS = ("file", "files", "requests", "format", "copy_to")
_SEVERITIES = {"error": "Set aside", "warning": "Warning", "info": "Note"}
_VERDICTS = {"rejected": "✕ Contradicted", "not_rejected": "✓ Consistent", "cannot_tell": "? Too little data"}
_ASSUMPTIONS = {
    "first_order_markov": "Tomorrow depends only on today",
    "exponential_holding": "Spells end at a constant rate",
    "constant_over_years": "Rates are the same each year",
    "constant_over_seasons": "Rates are the same in each season",
    "units_alike": "Units are alike",
    "units_independent": "Units fail independently",
}
_STAGES = {
    "read_units": "unit table",
    "read_logs": "unit logs",
    "read_inflow": "inflow record",
    "read_load": "load series",
    "read_profiles": "profiles",
    "read_ties": "ties",
    "read_maintenance": "planned outages",
    "traits": "kinds of unit",
    "planning": "maintenance plan",
    "states": "daily states",
    "semi_markov": "transitions and holding times",
    "checks": "assumption checks",
    "rates": "outage rates",
    "copt": "outage table",
    "state_space": "machines up",
    "hydro": "hydro energy",
    "adequacy": "risk of shortfall",
    "simulation": "simulated years",
    "captive": "captive plant",
}


@dataclass(frozen=True)
class FindingKind:
    """The findings of one severity and code, with the first few of them."""

    severity: str
    code: str
    count: int
    examples: list[str]


def finding_kinds(run: Run) -> list[FindingKind]:
    """The gravest first."""
    if not run.has("findings"):
        return []
    table = run.tables["findings"]
    kind = table.groupby(["severity", "code"], sort=False, observed=True)
    counts = np.bincount(kind.ngroup().to_numpy()).tolist()
    groups = grouped(records(kind.head(_EXAMPLES)), "severity", "code").items()
    kinds = [
        FindingKind(severity, code, count, [_placed(row) for row in rows])
        for ((severity, code), rows), count in zip(groups, counts, strict=True)
    ]
    return sorted(kinds, key=lambda kind: list(_SEVERITIES).index(kind.severity))


def cut(text: str, most: int = _LONGEST_TEXT) -> str:
    """Ends with a whole sentence where it can."""
    if len(text) <= most:
        return text
    sentences, stop, _ = text[:most].rpartition(". ")
    return f"{sentences}. …" if stop and len(sentences) > most / 3 else text[:most].rsplit(" ", 1)[0] + " …"


def _placed(row: Row) -> str:
    if row.file is None or row.message.startswith(row.file):
        return cut(row.message)
    return cut(f"{row.file}{'' if math.isnan(row.line) else f', line {int(row.line)}'}: {row.message}")


def checks_section(run: Run) -> Section:
    checks = sorted(run.rows("checks"), key=lambda row: (not row.moves_risk, list(_VERDICTS).index(row.verdict)))
    blocks = [
        Block(
            _ASSUMPTIONS.get(row.check, sentence_case(row.check))
            + (f": {STATE_NAMES[row.state].lower()}" if row.state else ""),
            row.sentence,
            lines=[row.effect] if row.effect else [],
            tag=_VERDICTS[row.verdict],
            grave=row.moves_risk,
        )
        for row in checks
    ]
    intro = (
        "The simplest models' assumptions, tested against the log. A large log contradicts most of them, so go by "
        "the effect on the figures, which follows each. An assumption that is consistent with the log is not proven."
    )
    return Section("checks", "Assumptions", intro, blocks=blocks)


def findings_section(run: Run) -> Section:
    blocks = []
    for kind in finding_kinds(run):
        more = kind.count - len(kind.examples)
        rest = [*kind.examples[1:], *([f"And {more:,} more in findings.parquet, as {kind.code}."] if more else [])]
        title = sentence_case(kind.code) + (f" ({kind.count:,})" if kind.count > 1 else "")
        blocks.append(
            Block(
                title,
                kind.examples[0],
                lines=rest,
                tag=_SEVERITIES[kind.severity],
                grave=kind.severity != "info",
                wide=True,
            )
        )
    intro = "Everything that was set aside, assumed or found suspect, with the gravest first."
    return Section("findings", "Findings", intro, blocks=blocks)


def changes(run: Run) -> list[Change]:
    """The changes since the last run. The study's paths may be absolute, so they are not shown."""
    return [
        replace(change, before=change.before and "other paths", after=change.after and "new paths")
        if change.kind == "setting" and change.what.rsplit(".", 1)[-1] in _PATH_KEYS
        else change
        for change in run.provenance.changes or []
    ]


def changes_section(run: Run) -> Section:
    order = {"measure": "Result", "input": "File", "setting": "Setting", "software": "Software"}
    found = sorted(changes(run), key=lambda change: list(order).index(change.kind))
    rows = [
        [order[change.kind], change.what, cut(change.before or NONE, 200), cut(change.after or NONE, 200)]
        for change in found[:_MOST_ROWS]
    ]
    grid = Grid(["Kind", "What", "Before", "Now"], rows, 4)
    reading = f"Against run {run.provenance.previous_run}.{_first_of(len(found))}"
    blocks = [Block("Since the last run", reading, grid=grid, wide=True) if rows else None, _restated(run)]
    return Section("changes", "Changes", blocks=blocks)


def _first_of(count: int) -> str:
    return f" These are the first {_MOST_ROWS} of {count:,}." if count > _MOST_ROWS else ""


def _restated(run: Run) -> Block | None:
    if not run.has("restated"):
        return None
    table = run.tables["restated"]
    rows = [
        [row.unit, day(row.date), row.quantity]
        + (
            [row.old_status, row.new_status or NONE]
            if row.quantity == "status"
            else [number(row.old_value, 4), number(row.new_value, 4)]
        )
        for row in records(table.head(_MOST_ROWS))
    ]
    return Block(
        f"{counted(len(table), 'logged value')} replaced",
        f"By a newer version of a file, or by a duplicate row, in this run or an earlier one.{_first_of(len(table))}",
        grid=Grid(["Unit", "Day", "Quantity", "Before", "Now"], rows, 3),
        folded=True,
    )


def provenance_section(run: Run) -> Section:
    recipe = run.provenance.recipe
    libraries = ", ".join(f"{name} {version}" for name, version in sorted(recipe.libraries.items()))
    intro = (
        f"Run {run.provenance.run} was made by firmwatt {recipe.firmwatt_version} (code {recipe.code_sha256[:8]}) with "
        f"seed {recipe.seed}, on {libraries}. The command firmwatt verify rebuilds it from its kept inputs."
    )
    return Section("provenance", "Provenance", intro, blocks=[_not_run(run), _files(run), _settings(run)])


def _is_missed(stage: Row, run: Run) -> bool:
    return not stage.ran and is_missed(stage.stage, run.study)


def _not_run(run: Run) -> Block | None:
    rows = [
        [sentence_case(listed((_STAGES.get(row.stage, row.stage) for row in stages), most=20)), lacks]
        for lacks, stages in grouped([row for row in run.rows("stages") if _is_missed(row, run)], "lacks").items()
    ]
    if not rows:
        return None
    reading = "The report has no section for these, because the study does not hold their inputs."
    return Block("What did not run", reading, grid=Grid(["Left out", "It needs"], rows, 2), wide=True)


def _files(run: Run) -> Block | None:
    files = run.rows("files")
    if not files:
        return None
    hashes = {(kept.role, kept.name): kept.sha256[:12] for kept in run.provenance.recipe.inputs}
    rows = [
        [
            row.file,
            cut(row.read_as, 400),
            hashes.get((row.role, row.file), NONE),
            f"{row.rows_read:,}",
            f"{row.rows_set_aside:,}",
        ]
        for row in files[:_MOST_ROWS]
    ]
    return Block(
        f"Input files ({len(files):,})",
        f"How each was understood.{_first_of(len(files))}",
        grid=Grid(["File", "Read as", "SHA-256", "Rows", "Set aside"], rows, 3),
        wide=True,
        folded=len(files) > _EXAMPLES,
    )


def _settings(run: Run) -> Block:
    rows = []
    for name, value in sorted(run.study.items()):
        if isinstance(value, dict):
            keys = [key for key in sorted(value) if key not in _PATH_KEYS and value[key] not in (None, [], {})]
            rows.append([name, cut(", ".join(f"{key} = {_written(value[key])}" for key in keys)) or "defaults"])
        elif value not in (None, []):
            rows.append([name, cut(_written(value))])
    reading = "Every setting, defaults included. The files' paths are in manifest.json."
    return Block("The study's settings", reading, grid=Grid(["Section", "Settings"], rows, 2), folded=True)


def _written(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, sort_keys=True)
