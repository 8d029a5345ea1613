"""Warns of a column that is not read, and could change what the rows mean."""

import re
from collections.abc import Iterator, Mapping, Sequence

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.ingest.cells import Grid
from firmwatt.pipelines.ingest.rows.file_notes import FileNotes
from firmwatt.pipelines.ingest.values.dates import looks_like_date
from firmwatt.pipelines.ingest.values.headers import MEASURES, Field, Layout, header_key, measure_key, unit_in
from firmwatt.pipelines.ingest.values.spellings import DAILY, RECURS_ADVICE
from firmwatt.pipelines.study.toml_text import toml_value

MOST_SAMPLES = 30
_SAMPLED_ROWS = 40
_MOST_ALIKE = 3
_MOST_STATUSES = 6
_GENERATOR = re.compile(r"generat(or|ion|ingunit)s?|production|genera(cion|dor.*)|gera(cao|dor.*)|(central|usina).+")
_NO_GENERATOR = re.compile(r"load|consum|demand|network|interconnect|transmis|lin(ea?|ha)s?($|de)")
_PART_OF_A_UNIT = re.compile(r"boiler|turbin|caldera|caldeira")
_SECTORS = ({"g", "t"}, {"g", "t", "d"})
_FORECAST = re.compile(r"forecast|predicted|projected|prevision|previsto|pronostico|prognose")
_STATUS = re.compile(
    r"status|statut|estatus|situac|zustand|cancel|withdrawn|(outage|event|business|unavailability)type"
    r"|^(is)?(un)?(planned|scheduled|forced)(outage|flag)?$"
)
_VOID_WORDS = re.compile(
    r"cancell?ed|cancelad[oa]|withdrawn|dismissed|rejected|deleted|superseded|annule|storniert|retired"
)
_STATUS_WORDS = re.compile(r"(un)?(planned|scheduled|forced)(outage|maintenance)?|outofservice|standby|mothballed")
_REVISION = re.compile(r"(^|[^a-z])(rev|revision|version|amendment|revisao|versao)(no|nr|num|number|id)?($|[^a-z])")
_LATEST = re.compile(r"^(is)?(latest|current|old|outdated|superseded)(version|revision|flag)?$")
_NO_AMOUNT = re.compile(
    r"(id|no|nr|num|number|code|cd|key|ref|eic)$|^(s|sr|sl)?n$|index|row|unnamed|year|month|week|day|hour|hrs|min(ute)?s?$"
    r"|dura|voltage|tensi[oa]|kv$|cause|count|cost|price|lat(itude)?$|lon(gitude)?$|capacity$"
)
_MEASURE = re.compile(r"uom|units?ofmeasure|measure(ment)?unit|unidaddemedida|unidadedemedida")
_OTHER_MEASURES = {"ft", "m", "af", "acreft", "hm3", "m3", "mcm", "mld", "mm", "mvar", "mva", "wh", "twh"}
_AVAILABLE = re.compile(r"(?<!un)(?<!non)avail|capability|(?<!in)dispon|(?<!nicht)verfugbar|declared")
_LOST = re.compile(r"(un|non)avail|lost|derat|curtail|reduction|indispon|outagemw|mwout|offline|nichtverfugbar")
_QUANTITY = re.compile(r"measurement|param(eter)?(code|cd|name)?|variable|metric|indicator|(data|value)type")
_CLOCK = re.compile(r"[0-2]?\d[:h][0-5]\d(:\d\d)? ?([ap]m|z|[-+]\d\d:?\d\d)?", re.I)
_HOUR = re.compile(r"(hour|hr|hora|heure|stunde|period|interval|slot)(index|no|number|ending|beginning)?$")
_STAMPED = re.compile(r"[ T](0?[1-9]|[12]\d):\d\d|:(0[1-9]|[1-5]\d)")
_BOOKKEEPING = re.compile(r"modif|updat|creat|publi|fetch|extract|insert|load|chang|issu|receiv|report")
_NUMBER = re.compile(r"[-+]?[\d.,' ]*\d")


def note_samples(grid: Grid, headers: Sequence[str], notes: FileNotes) -> None:
    """Notes some distinct values of each unused column. The sample's own rows of headings and units don't count."""
    rows = [
        cells for cells in grid.sample if any(cell[:1].isdigit() for cell in cells) and list(cells) != list(headers)
    ]
    for at, header in enumerate(headers):
        if header in notes.unused:
            cells = dict.fromkeys(cells[at][:60] for cells in rows if at < len(cells))
            notes.samples[header] = [cell for cell in cells if not re.fullmatch(r"\d+[sdn]", cell)][:MOST_SAMPLES]


def unused_columns(role: str, files: Sequence[FileNotes], layouts: Sequence[Layout]) -> Iterator[Finding]:
    """One warning for each such header, however many files have it, but only a few of one kind."""
    having: dict[str, list[FileNotes]] = {}
    for notes in files:
        for header in () if notes.superseded else notes.samples:
            having.setdefault(header, []).append(notes)
    telling: dict[str, list[tuple[str, list[str], str]]] = {}
    for header, some in having.items():
        notes = some[0]
        fields = {name: it for layout in layouts if layout.name == notes.layout for name, it in layout.sought.items()}
        cells = list(dict.fromkeys(cell for other in some for cell in other.samples[header] if cell))
        blank = not cells and all(other.rows_read <= _SAMPLED_ROWS for other in some)
        if not blank and (meaning := _meaning(header, cells, notes, fields)):
            telling.setdefault(meaning.partition(".")[0], []).append((header, cells, meaning))
    for alike in telling.values():
        for header, cells, meaning in alike[:_MOST_ALIKE]:
            some, more = (
                having[header],
                [other[0] for other in alike[_MOST_ALIKE:] if header == alike[_MOST_ALIKE - 1][0]],
            )
            others = f", here and in {counted(len(some) - 1, 'other file')}" * (len(some) > 1)
            shown = f" ({listed(map(repr, cells[:3]))})" * bool(cells)
            message = (
                f"The column {header!r}{shown} is not used{others}, and may {meaning} If it changes nothing, "
                f"set ignore_columns = {toml_value([header])} under [{role}]."
            )
            message += f" The same goes for {listed(map(repr, more))}; `*` in a header stands for any text." * bool(
                more
            )
            yield some[0].finding("warning", "unused_column", message)


def generator_codes(codes: Sequence[str]) -> list[str]:
    """Those that mark generators, where others mark loads or the grid. G and T may be generation and transmission."""
    keys = {code: header_key(code) for code in codes}
    if {key for key in keys.values() if len(key) == 1} in _SECTORS and len(keys) <= 4:
        return [code for code, key in keys.items() if key == "g"]
    making = [code for code, key in keys.items() if _GENERATOR.fullmatch(key)]
    of_grid = any(map(_NO_GENERATOR.match, keys.values())) and not any(map(_PART_OF_A_UNIT.match, keys.values()))
    return making if of_grid else []


def _meaning(header: str, cells: Sequence[str], notes: FileNotes, fields: Mapping[str, Field]) -> str:
    """What the column may hold, and the key that would read it, or ""."""
    key, words = header_key(header), [header_key(cell) for cell in cells]
    free = {name: field for name, field in fields.items() if name not in notes.headers}
    numeric = bool(cells) and all(map(_NUMBER.fullmatch, cells))

    def mapping(*names: str) -> str:
        stated = unit_in(header, MEASURES)[1]
        keys = (key for name in names if name in free for key, unit in free[name].keys.items() if stated in ("", unit))
        return f" To read it, set columns = {toml_value({name: header})}." if (name := next(keys, None)) else ""

    if void := [cell for cell, word in zip(cells, words, strict=True) if _VOID_WORDS.match(word)]:
        return f"mark rows that don't count. To leave them out, set drop = {toml_value({header: void})}."
    if foretold := [cell for cell, word in zip(cells, words, strict=True) if _FORECAST.fullmatch(word)]:
        return f"mark rows that were never measured. To leave them out, set drop = {toml_value({header: foretold})}."
    if "recurs" in free and {*map(str.casefold, cells)} & {*DAILY, "weekly", "weekdays", "recurring"}:
        return f"{RECURS_ADVICE} set columns = {toml_value({'recurs': header})}."
    if making := generator_codes(cells):
        return f"mark rows that are no generator's. To leave them out, set keep = {toml_value({header: making})}."
    named = _STATUS.search(key) or ("estado" in key and len(cells) <= _MOST_STATUSES)  # also a country's state
    if any(map(_STATUS_WORDS.fullmatch, words)) or "F/S" in cells or (named and not any(map(looks_like_date, cells))):
        return f"be a status.{mapping('status') * bool(cells)} To choose rows by it, use `keep` or `drop`."
    if _REVISION.search(re.sub("(?<=[a-z])(?=[A-Z])", " ", header).lower()):
        return f"tell a later version of a row from an earlier.{mapping('revision')}"
    if _LATEST.search(key):
        return "tell a later version of a row from an earlier. To take only the last, use `keep`."
    measures = set(map(measure_key, cells))
    if _MEASURE.search(key) or (measures and measures <= MEASURES | _OTHER_MEASURES and measures != {"m"}):
        read_in = {notes.units.get(name) or name.rpartition("_")[2] for name in notes.headers}
        if measures and measures <= set(map(measure_key, read_in)):
            return ""
        return f"give the unit of measure. To read it, set measure_column = {toml_value(header)}."
    if (numeric or not cells) and fields.keys() & {"available_mw", "derated_mw"}:
        if _LOST.search(key):
            return f"hold the MW lost.{mapping('derated_mw', 'derated_pct') * numeric}"
        if _AVAILABLE.search(key):
            return f"hold the MW available.{mapping('available_mw') * numeric}"
        unsized = free.keys() >= {"available_mw", "derated_mw", "derated_pct"}
        varied = len(cells) > 1 and {*cells} != {"0", "1"}
        if unsized and key and varied and not _NO_AMOUNT.search(key) and not looks_like_date(cells[0]):
            return "hold the MW lost or available. Until it is mapped as one, every row is a full outage."
    if any(field.kind == "time" for field in fields.values()) and cells:
        if all(map(_CLOCK.fullmatch, cells)) and any(re.search("[1-9]", cell) for cell in cells):
            return "hold a clock time. To read it, list it after its date's header under `columns`."
        numbered = _HOUR.search(key) and len(cells) > 1 and all(re.fullmatch("[0-9]{1,4}", cell) for cell in cells)
        stamped = not _BOOKKEEPING.search(key) and any(map(_STAMPED.search, cells)) and looks_like_date(cells[0])
        if (numbered or stamped) and not notes.clocked:
            return f"hold a clock time, which the dates lack.{mapping('hour' if numbered else '')}"
    if _QUANTITY.fullmatch(key) and len(cells) > 1:
        return "say which quantity a row holds. Choose rows with `keep`, or read it by `quantity_column`."
    return ""
