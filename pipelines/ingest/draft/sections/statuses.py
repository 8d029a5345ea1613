"""A log's column of statuses, and what each of its codes means."""

from collections import Counter
from collections.abc import Sequence

from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column, saying
from firmwatt.pipelines.ingest.draft.roles import amounts
from firmwatt.pipelines.ingest.draft.section import Section
from firmwatt.pipelines.ingest.logs import meanings
from firmwatt.pipelines.ingest.rows import generator_codes
from firmwatt.pipelines.ingest.tables.units import kind_named
from firmwatt.schemas.study.logs import StatusCodes
from firmwatt.schemas.vocabulary import STATUSES

_LIFE_OF_A_MESSAGE = rf"{words.CANCELLED}|^(in)?acti(ve|f)$|approv|accept|complet|closed|^open$|confirm|pending|final"
_MOST_ASKED = 25
_STATES = (words.STILL_RUNNING, words.SWITCHED_OUT)


def status_column(columns: Sequence[Column], of_outages: bool) -> Column | None:
    """The column whose codes are most clearly statuses, or else one whose header says so."""
    headed = words.STATUS + (r"|type|\btipo|kind|categor|class|event" if of_outages else "")

    def score(column: Column) -> float:
        if of_outages and _flag_meanings(column):  # of several flags, each tells of only one kind
            return 0.9 * (sum(bool(_flag_meanings(other)) for other in columns) == 1)
        statuses = {words.status_meant(code) for code in column.counts} - {None}
        if meant := column.share(words.status_meant):
            enough = meant > 0.5 or column.says(headed)
            return (
                1 + meant + 0.2 * (len(statuses) > 1) + 0.3 * column.says(headed) - 0.5 * column.says(words.CAUSE)
            ) * enough
        other = column.share(lambda code: kind_named(code) or words.says(code, _LIFE_OF_A_MESSAGE)) > 0.5
        place = column.says("state name") or (column.says("^state$") and all(len(it) == 2 for it in column.counts))
        other = (
            other
            or place
            or (column.says(f"{words.UNIT}|{words.PLANT}|fuel|{words.OWNER}") and not column.says("status|state"))
        )
        return (
            column.says(headed)
            * (not other and 1 < len(column.values) <= _MOST_ASKED)
            * (0.5 + 0.1 * column.says("status|type|estado"))
        )

    coded = [it for it in columns if it.is_coded or (it.is_whole and len(it.values) < 10 and it.says(words.STATUS))]
    coded += [it for it in columns if it.is_flag and it not in coded]
    best = max(coded, key=lambda column: score(column) * (0.5 + column.filled), default=None)
    return best if best and score(best) else None


def _flag_meanings(column: Column) -> dict[str, str]:
    """The status of each cell of a column of yes and no, under a header such as `Planned`."""
    pair = {"planned": ("planned", "forced"), "forced": ("forced", "planned")}.get(
        words.status_meant(column.header) or ""
    )
    return {code: pair[words.says(code, words.NO)] for code in column.counts} if pair and column.is_flag else {}


def place_codes(section: Section, columns: Sequence[Column], likeliest: str, among_numbers: bool = False) -> None:
    """Fills in `status` where a code's words tell, and asks for each other code that a run doesn't know."""
    counts = sum((Counter(column.counts) for column in columns), Counter[str]())
    dropped = {code for it in columns for code in section.keys.get("drop", {}).get(it.mapped_as, ())}
    codes = sorted(counts.keys() - dropped)
    known = [None] * len(codes) if among_numbers else meanings(codes, StatusCodes())
    unknown = [code for code, meaning in zip(codes, known, strict=True) if not meaning]
    meant = {code: words.status_meant(code) for code in unknown} | _flag_meanings(columns[0])
    for status in STATUSES:
        if some := [code for code in unknown if meant[code] == status]:
            section.set(("status", status), some, "judged from the words")
    if deratings := [code for code in unknown if words.says(code, words.DERATING)]:
        section.set(("status", "derating"), deratings, "these take only a part of the unit")
    if section.table.says(r"(hours|horas) (of|de) opera|(operating|running|run) hours"):
        likeliest = "in_service"
    options = [likeliest, *(status for status in STATUSES if status != likeliest)]
    for code in (code for code in unknown if not meant[code]):
        section.ask(f"Which status is the code {code!r} ({counted(counts[code], 'row')})?", ("status",), options, code)


def place_codes_among_numbers(section: Section, columns: Sequence[Column]) -> None:
    """A sheet may have FO or PO in place of an output. Any other word is left for the trial to tell of."""
    wordy = [column.without_numbers() for column in columns if not column.is_whole]
    if coded := [column for column in wordy if column.is_coded and column.share(words.status_meant) > 0.5]:
        place_codes(section, coded, "forced", among_numbers=True)


def choose_outages(section: Section, columns: Sequence[Column]) -> list[Column]:
    """A grid's list has its lines too, and work on equipment that stayed in service. Returns the columns that tell."""
    coded = [it for it in columns if it.is_coded and not it.says(f"{words.REMARK}|{words.CAUSE}|{words.OWNER}")]
    telling, lost = [], saying(amounts(section.table), words.LOST, but=words.AVAILABLE)
    if column := next((it for it in coded if generator_codes(list(it.counts))), None):
        every = [*column.counts, *[""] * (column.filled < 1)]
        text = f"Which values of {column.header!r} mark the outages of generating units? Some may be the grid's."
        section.ask(text, ("keep", column.mapped_as), [generator_codes(list(column.counts)), every])
        telling.append(column)
    for column in coded:
        running, out = ([it for it in column.counts if words.says(it, some)] for some in _STATES)
        if not (running and out and len(column.values) == 2):
            continue
        telling.append(column)
        if not lost:
            section.set(("drop", column.mapped_as), running, "these stayed in service")
        elif unsized := int(((column.codes == column.values.to_pylist().index(out[0])) & (lost[0].numbers == 0)).sum()):
            section.notes.append(
                f"CHECK: {out[0]!r} stands beside 0 under {lost[0].header!r} in {counted(unsized, 'row')}, and those "
                f'lose nothing. For full outages, map that column as "", and list {running[0]!r} under `drop`.'
            )
    return telling


def drop_cancelled(section: Section, columns: Sequence[Column]) -> None:
    for column in columns:
        if (column.is_coded or column.is_flag) and not column.says(f"{words.REMARK}|{words.CAUSE}"):
            codes = [code for code in column.counts if words.says(code, words.CANCELLED)]
            if column.says(words.CANCELLED):
                codes += [code for code in column.counts if words.says(code, words.YES)]
            if codes:
                section.set(("drop", column.mapped_as), sorted(codes), "these outages did not take place")
            if unsure := [code for code in column.counts if words.says(code, words.UNSURE)]:
                section.notes.append(
                    f"CHECK: rows where {column.header!r} is {listed(map(repr, unsure))} count as outages. If they "
                    "did not take place, list them under `drop`."
                )
