"""Lists all that is public in the installed firmwatt, a fact a line. At each release, keep the list:

python tests/releases/surface.py > tests/releases/COMMIT.txt
"""

import inspect
import json
import re
import typing
from pathlib import Path

import typer
from pydantic import BaseModel

import firmwatt
from firmwatt.flows.cli import app
from firmwatt.schemas.study import Study
from firmwatt.schemas.tables import MEASURE_KINDS, TABLES

API_PAGE = Path(firmwatt.__file__).resolve().parent / "docs" / "api.md"


def arguments(name, function):
    """A call keeps working while each argument keeps its name, place and default, and none is newly required."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(parameters):
        yield f"argument {name} {parameter.name}"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"argument {name} {parameter.name} at {place}"
        if parameter.default is parameter.empty:
            yield f"required argument {name} {parameter.name}"
        elif isinstance(parameter.default, str | int | float | None):
            yield f"argument {name} {parameter.name} = {parameter.default!r}"


def names():
    page = API_PAGE.read_text(encoding="utf-8")
    for name, meaning, members in re.findall(r"^\| `(\w+)` \|([^|]*)\|([^|]*)\|", page, re.MULTILINE):
        thing = getattr(firmwatt, name)
        yield f"name {name}"
        is_result = re.match(r" (Its result|The result|A log of)", meaning)
        if not (is_result or (inspect.isclass(thing) and issubclass(thing, Exception))):
            yield from arguments(name, getattr(thing, "fn", thing))
        for member in re.findall(r"`(\w+)`", members):
            if member in getattr(thing, "__dataclass_fields__", ()):
                yield f"member {name}.{member}"
            elif inspect.isroutine(found := getattr(thing, member)) and not hasattr(found, "attrname"):
                yield f"method {name}.{member}"
                yield from arguments(f"{name}.{member}", found)
            else:
                yield f"member {name}.{member}"


def flags():
    main = typer.main.get_command(app)
    for name, command in {"": main, **main.commands}.items():
        called = f"firmwatt {name}".strip()
        yield f"command {called}"
        places = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
        for parameter in command.params:
            for spelling in [f"#{places.index(parameter)}"] if parameter in places else parameter.opts:
                yield f"flag {called} {spelling}"
                if parameter.required:
                    yield f"required flag {called} {spelling}"


def _within(annotation):
    yield annotation
    if typing.get_origin(annotation) is not typing.Literal:
        for argument in typing.get_args(annotation):
            yield from _within(argument)


def keys(section=Study, prefix=""):
    for name, field in section.model_fields.items():
        key = prefix + name
        yield f"key {key}"
        if field.is_required():
            yield f"required key {key}"
        for part in _within(field.annotation):
            if inspect.isclass(part) and issubclass(part, BaseModel):
                yield from keys(part, f"{key}.")
            elif typing.get_origin(part) is typing.Literal:
                yield from (f"key {key} takes {json.dumps(value)}" for value in typing.get_args(part))


def results():
    for table in TABLES.values():
        for column in table.columns if table.published else ():
            yield f"column {table.name}.{column.name} {column.kind} {column.unit}".strip()
            yield from (f"column {table.name}.{column.name} holds {value}" for value in column.allowed)
    yield from (f"measure {kind.model}.{kind.measure} {kind.unit}".strip() for kind in MEASURE_KINDS.values())


def facts():
    return {*names(), *flags(), *keys(), *results()}


if __name__ == "__main__":
    print(*sorted(facts()), sep="\n")
