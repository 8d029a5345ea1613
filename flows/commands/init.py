"""`firmwatt init`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from firmwatt.flows import terminal
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.schemas.errors import InputError

if TYPE_CHECKING:
    from firmwatt.pipelines.ingest.draft import Draft, Question


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write study.toml.")],
    more: Annotated[list[Path] | None, typer.Argument(metavar="[FILE]...", help="More files for --from.")] = None,
    example: Annotated[str | None, typer.Option(metavar="NAME", help="Copy this example.")] = None,
    files: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="FILE...", help="Look at these files, folders or patterns, or convert a .pras."),
    ] = None,
) -> None:
    """Start a study from an example, or from a look at your files."""
    from firmwatt.data import examples
    from firmwatt.flows.starting import STUDY, copy_example

    if files and not example:
        lines, first = _from_files([*files, *(more or [])], folder)
    elif example and not (files or more):
        copy_example(example, folder)
        lines, first = [], "Read it"
    else:
        choices = [f"  {name:<16}{description}" for name, description in examples().items()]
        raise InputError("\n".join(["give either --from FILE... or --example NAME. The examples are:", *choices]))
    commands = [f"  firmwatt {command} {terminal.quoted(folder)}" for command in ("check", "run")]
    terminal.say("\n".join([*lines, f"Wrote {folder / STUDY}. {first}, then:", *commands]))


def _from_files(given: list[Path], folder: Path) -> tuple[list[str], str]:
    """What to tell the user, and what they should do first."""
    from firmwatt.flows.starting import convert_from, draft_from, given_files

    sources = given_files(given, folder)
    if systems := [source for source in sources if source.path.suffix.lower() == ".pras"]:
        if len(sources) > 1:
            raise InputError(f"{systems[0].path} is a whole system. Give it alone, with no other file.")
        return [f"Not carried over: {note}" for note in convert_from(systems[0].path, folder)], "Read it"
    at_terminal = sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()
    draft = draft_from(sources, folder, _ask if at_terminal else lambda _: None)
    count = len(draft.undecided) + sum(len(section.questions) or bool(section.fault) for section in draft.sections)
    return _told(draft), f"Settle the {counted(count, 'line')} marked FILL IN" if count else "Read it"


def _told(draft: "Draft") -> list[str]:
    lines = []
    for section in draft.sections:
        how = [f"{key} {section.keys[key]}" for key in ("format", "layout") if key in section.keys]
        lines.append(f"[{section.role}] {', '.join([listed(section.files, 3), *how])}")
        lines += [f"  {note.partition(' The first file')[0]}" for note in section.notes]
        lines += [f"  CHECK: {'.'.join(path)}: {why}." for path, why in section.reasons.items() if "taken as" in why]
        lines += [f"  FILL IN: {question.text}" for question in section.questions]
        lines += [
            f"  {'With a guess' if section.questions else 'FILL IN'}: {it}" for it in section.fault.splitlines()[:1]
        ]
    lines += [f"FILL IN: {question.text}" for question in draft.undecided]
    return [*lines, *(f"Left out {reason}" for reason in draft.left_out)]


def _ask(question: "Question") -> Any:
    """An option by its number or as written, any value where the options are only examples, or None for later."""
    from firmwatt.pipelines.study.study_file import parse_changes
    from firmwatt.pipelines.study.toml_text import toml_value

    options = {str(number): option for number, option in enumerate(question.options, 1)}
    shown = [f"  {number}. {it if isinstance(it, str) and it else toml_value(it)}" for number, it in options.items()]
    terminal.warn("\n".join(["", question.text, *shown]))
    while True:
        terminal.warn(f"Type {'a number' if options else 'the value'}, or just Enter to settle it later in the file.")
        answer = sys.stdin.readline().strip()
        if not answer or answer in options or answer in question.options:
            return options.get(answer, answer or None)
        if question.takes_any and not answer.isdigit():
            return parse_changes([f"answer={answer}"])["answer"]
