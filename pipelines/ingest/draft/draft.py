"""Drafts a study from the user's files: a look at each, its role, its keys, and a trial of the whole."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.ingest.draft.fleet import KnownUnits
from firmwatt.pipelines.ingest.draft.look import Table, look
from firmwatt.pipelines.ingest.draft.merge import merged
from firmwatt.pipelines.ingest.draft.roles import UNDECIDED, format_of, is_unit_table, roles_of
from firmwatt.pipelines.ingest.draft.section import Ask, Question, Section
from firmwatt.pipelines.ingest.draft.sections.logs import draft_log
from firmwatt.pipelines.ingest.draft.sections.series import draft_inflow, draft_load, draft_profiles
from firmwatt.pipelines.ingest.draft.sections.units import draft_units
from firmwatt.pipelines.ingest.draft.study_text import study_text
from firmwatt.pipelines.ingest.draft.trial import Read, Tables, try_section
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.values.headers import MEASURES, unit_in
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.schemas.errors import InputError

_DRAFTERS: dict[str, Callable[[Section, KnownUnits], None]] = {
    "logs": draft_log,
    "inflow": draft_inflow,
    "load": draft_load,
    "profiles": draft_profiles,
}
_ONE_FILE = {"units": "file", "ties": "file", "maintenance": "file", "requests": "requests"}
_NEITHER = "none of these"
_MOST_NAMES = 50_000


@dataclass
class Draft:
    """`undecided` asks for the role of files that tell none, and `left_out` says why each other file is not used."""

    sections: list[Section] = field(default_factory=list)
    undecided: list[Question] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)

    def text(self, name: str) -> str:
        return study_text(name, self.sections, self.undecided, self.left_out)


def draft_study(sources: Sequence[Source], read: Read, ask: Ask = lambda _: None) -> Draft:
    """The unit table comes first, since its names and capacities tell much of the other files.

    Raises InputError if no file can be used.
    """
    tables, faults = look(sources)
    draft = Draft(left_out=faults)
    registers = [table for table in tables if is_unit_table(table)]
    others = [table for table in tables if table not in registers]
    done: Tables = {}
    if registers:
        done = _add(draft, [_unit_section(draft, registers, others)], read, {}, done, ask)
    known = KnownUnits.of(done.get("unit_table"))
    with_load = any("load" in roles_of(table, known, False) for table in others)
    roles = {table: roles_of(table, known, with_load) for table in others}
    known = replace(known, with_logs=any("logs" in some for some in roles.values()))
    used = {table.sources[0].name for table in tables if roles.get(table) not in ([], [UNDECIDED])}
    by_role: dict[str, list[Section]] = {}
    for table in others:
        for role in _roles(draft, table, roles[table], table.sources[0].name in used, ask):
            section = _section(role, table, known)
            if role in _DRAFTERS and "format" not in section.keys and not table.headless:
                _DRAFTERS[role](section, known)
            by_role.setdefault(section.role, []).append(section)
    for role in filter(by_role.__contains__, (*_DRAFTERS, *_ONE_FILE)):
        # Whether there are ties matters to the load's areas, though they are read after it.
        later = {"ties": by_role["ties"][0].keys} if "ties" in by_role else {}
        done = _add(draft, by_role[role], read, later, done, ask)
    if not (draft.sections or draft.undecided):
        raise InputError("\n".join(draft.left_out) or "Name at least one file.")
    return draft


def _add(draft: Draft, sections: list[Section], read: Read, later: dict[str, Any], done: Tables, ask: Ask) -> Tables:
    section, misfits = merged(sections)
    for other in misfits:
        reason = f"[{section.role}] has {section.table.name}, which is read another way."
        draft.left_out.append(f"{other.table.name}: {reason}")
    draft.sections.append(section)
    tables = try_section(section, read, later, done, ask)
    section.has_stores = "unit_table" in tables and bool((tables["unit_table"]["kind"] == "storage").any())
    return {**done, **tables}


def _section(role: str, table: Table, known: KnownUnits) -> Section:
    names = [source.name for source in table.sources]
    keys: dict[str, Any] = {_ONE_FILE[role]: names[0]} if role in _ONE_FILE else {"files": names}
    section = Section("maintenance" if role == "requests" else role, table, keys)
    if table.sheets:
        section.keys |= {"sheet": table.sheets[0]} if role in _ONE_FILE else table.sheet
    if "encoding" in table.keys:
        section.set("encoding", table.keys["encoding"], "the header has known words in this code page")
    if found := format_of(table, known):
        section.set("format", found.name)
        section.notes.append(f"The format: {found.description}.")
        section.lists_outages = found.keys.get("layout") == "outages"
    elif table.headless:
        cells = listed(map(repr, table.body[0]), 20)
        section.ask(f"The file has no header. List the names of its columns, which begin {cells}.", "column_names")
    else:
        section.keys |= table.keys
    return section


def _roles(draft: Draft, table: Table, roles: list[str], beside: bool, ask: Ask) -> list[str]:
    """A sheet that tells nothing is just left out `beside` others of its workbook that are used."""
    cells = listed(map(repr, filter(None, table.body[0] if table.headless else table.headers)))
    shown = f"has no header, and begins {cells}" if table.headless else f"has the columns {cells}"
    if roles == [UNDECIDED] and not (table.sheets and beside):
        text = f"What does {table.name} hold? It {shown}."
        question = Question(text, tuple(source.name for source in table.sources), (*_DRAFTERS, _NEITHER))
        if (answer := ask(question)) is None:
            draft.undecided.append(question)
        return [answer] if answer in _DRAFTERS else []
    if roles in ([], [UNDECIDED]):
        draft.left_out.append(f"{table.name}: it {shown}, which fit no input.")
        return []
    return roles


def _unit_section(draft: Draft, registers: list[Table], others: list[Table]) -> Section:
    """Of several tables of units, the one that names most of those in the other files, or else has a format."""

    @cache
    def names_elsewhere() -> set[str]:
        headers = {unit_in(header, MEASURES)[0] for table in others for header in table.headers}
        columns = [it for table in others for it in table.of_kind("text") if len(it.values) <= _MOST_NAMES]
        return set(map(name_key, headers.union(*(column.counts for column in columns))))

    def worth(table: Table) -> tuple[int, bool, bool]:
        shared = (len(set(map(name_key, column.counts)) & names_elsewhere()) for column in table.of_kind("text"))
        return max(shared, default=0), bool(table.formats), table.says("unit|gen|plant|fleet|operab")

    table = max(registers, key=worth) if len(registers) > 1 else registers[0]
    unused = [other.name for other in registers if other is not table] + [it.name for it in table.sources[1:]]
    unused += [f"{table.sources[0].name}, sheet {sheet!r}" for sheet in table.sheets[1:]]
    draft.left_out += [f"{name}: [units] takes one table, and has {table.name}." for name in unused]
    table.sources, table.sheets = table.sources[:1], table.sheets[:1]
    section = _section("units", table, KnownUnits())
    if "format" not in section.keys:
        with_logs = any("logs" in roles_of(other, KnownUnits(), False) for other in others)
        draft_units(section, names_elsewhere, with_logs)
    return section
