"""Writes drafted sections as a study.toml, with a comment on each line that was judged or is still open."""

import re
import textwrap
from collections.abc import Sequence
from typing import Any

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.ingest.draft.section import KeyPath, Question, Section
from firmwatt.pipelines.study.open_lines import OPEN
from firmwatt.pipelines.study.toml_text import toml_value

_WIDTH = 118
_INTRODUCTION = (
    "Drafted from a look at the files. A line marked FILL IN stops the run until you settle it. "
    "A line marked CHECK was judged, and runs as it is."
)


def study_text(name: str, sections: Sequence[Section], undecided: Sequence[Question], left_out: Sequence[str]) -> str:
    lines = [*comment(_INTRODUCTION), f"name = {toml_value(name)}"]
    for reason in left_out:
        lines += comment(f"CHECK: left out {reason}")
    for question in undecided:
        lines += comment(f"FILL IN: {question.text}")
    if undecided:
        lines += comment('Name each in its section, as in [load] files = ["..."], or delete it from the next line.')
        lines += _assignment(OPEN, [name for question in undecided for name in question.path])
    for section in sections:
        lines += ["", *_section(section)]
    return "\n".join([*lines, *_suggestions(sections), ""])


def comment(text: str) -> list[str]:
    return textwrap.wrap(
        _printable(text),
        _WIDTH,
        initial_indent="# ",
        subsequent_indent="# ",
        break_on_hyphens=False,
        break_long_words=False,
    )


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else toml_value(name)


def _assignment(key: str, value: Any, reason: str = "") -> list[str]:
    line, remark = f"{_key(key)} = {toml_value(value)}", f"  # CHECK: {_printable(reason)}" if reason else ""
    if len(line) > _WIDTH and isinstance(value, list):
        return [f"{_key(key)} = [{remark}", *(f"    {toml_value(item)}," for item in value), "]"]
    return [line + remark]


def _section(section: Section) -> list[str]:
    tables = [key for key, value in section.keys.items() if isinstance(value, dict)]
    tables += [it.path[0] for it in section.questions if len(it.path) > 1 or it.held is not None]
    lines = [f"[{section.role}]", *_entries(section, (), {k: v for k, v in section.keys.items() if k not in tables})]
    if section.role == "logs":
        lines.append('# Only these files are read. For refreshes to take new ones too, write a pattern: "logs/*.csv".')
    if section.lists_outages:
        lines += comment("Give the days that the list covers, or it is taken to cover just its own outages:")
        lines += ["# start = 2024-01-01", "# end = 2024-12-31"]
    for note in section.notes:
        lines += comment(note)
    if section.fault:
        trial = "CHECK: a trial with a guess for each open line" if section.questions else "FILL IN: a trial"
        lines += comment(f"{trial} stopped. {section.fault}")
    for name in dict.fromkeys(tables):
        lines += ["", f"[{section.role}.{name}]"]
        lines += comment(f"CHECK: {section.reasons[name,]}") if (name,) in section.reasons else []
        lines += _entries(section, (name,), section.keys.get(name, {}))
    return lines


def _entries(section: Section, path: KeyPath, keys: dict[str, Any]) -> list[str]:
    lines = [line for key, it in keys.items() for line in _assignment(key, it, section.reasons.get((*path, key), ""))]
    for question in section.questions:
        if question.held is None and question.path[:-1] == path:
            choice = f" Write {_either([toml_value(it) for it in question.options])}." if question.options else ""
            lines += comment(f"FILL IN: {question.text}{choice * (not question.is_only_one_way)}")
            if not question.is_only_one_way:
                lines += _assignment(question.path[-1], OPEN)
            elif question.options:
                lines.append(f"# {question.path[0]} = {toml_value(question.options[0])}")
    waiting = [question for question in section.questions if question.held is not None and question.path == path]
    for question in waiting:
        choice = "" if path == ("status",) else f" Its key is {_either(question.options)}."
        lines += comment(f"FILL IN: {question.text}{choice}")
    if waiting:
        first = waiting[0]
        example = f"{first.options[0]} = {toml_value([first.held] if path == ('status',) else first.held)}"
        keys_are = f' The keys are {listed(first.options)}. If the column is no status, map status = "" instead.'
        keys_are = keys_are if path == ("status",) else " Delete a header that holds something else."
        lines += comment(f"Add a line for each, such as {example}.{keys_are}")
        lines += _assignment(OPEN, [question.held for question in waiting])
    return lines


def _either(options: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(options[:-1]), options[-1]]))


def _suggestions(sections: Sequence[Section]) -> list[str]:
    roles, lines = {section.role for section in sections}, []
    if "units" not in roles and roles & {"logs", "load"}:
        lines += ["", "# Results in MW need a table of unit and capacity_mw, unless the log gives capacities."]
        lines += ["# [units]", '# file = "units.csv"']
    if "inflow" in roles:
        lines += ["", "# For the hydro model, give the flow that runs one unit at full load."]
        lines += ["# [hydro]", "# unit_flow_m3s = 1.0"]
    if "ties" in roles or any(section.has_stores for section in sections):
        lines += ["", "# Stores and ties count only in the simulation.", "[simulation]"]
    return lines
