"""Reads study.toml, with any `--set` changes, into a `Study`."""

import codecs
import copy
import difflib
import itertools
import tomllib
import typing
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from firmwatt.pipelines.common import phrases
from firmwatt.pipelines.common.phrases import nearest
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study import Study
from firmwatt.schemas.study.sweeps import Sweep
from firmwatt.schemas.tables import MEASURE_KINDS

_LARGEST_STUDY_BYTES = 10_000_000


def study_path(given: str | Path) -> Path:
    """The study file that a file or folder name stands for."""
    path = Path(given)
    path = path / "study.toml" if path.is_dir() else path
    if not path.is_file():
        raise InputError(f"{path}: no such study. Start one with `firmwatt init`.")
    return path


def load_study(path: Path, changes: Mapping[str, Any] | None = None) -> Study:
    """The study in `path`, with values set by dotted key."""
    try:
        settings = tomllib.loads(_text(path))
    except tomllib.TOMLDecodeError as error:
        hint = " In a path, write / for \\." if "\\" in str(error) or "hex value" in str(error) else ""
        raise InputError(f"{path}: not valid TOML: {error}.{hint}") from None
    settings.setdefault("name", path.resolve().parent.name if path.stem == "study" else path.stem)
    return build_study(settings, changes, str(path))


def build_study(settings: Mapping[str, Any], changes: Mapping[str, Any] | None, where: str) -> Study:
    """A study from plain values and changes by dotted key. Errors begin with `where`."""
    changed = copy.deepcopy(dict(settings))
    for key, value in (changes or {}).items():
        _set(changed, key, value)
    try:
        study = Study.model_validate(changed)
    except ValidationError as error:
        raise InputError("\n".join(f"{where}: {_explain(fault)}" for fault in error.errors())) from None
    _check_sweeps(study, where)
    return study


def swept_studies(study: Study, sweep: Sweep) -> list[tuple[dict[str, float], Study]]:
    """Each point of a sweep, as values by dotted key, with the study that it stands for."""
    settings = study.model_dump(mode="json", exclude_unset=True, exclude={"sweeps"})
    keys, grids = zip(*((swept.key, swept.grid()) for swept in sweep.vary), strict=True)
    points = [dict(zip(keys, values, strict=True)) for values in itertools.product(*grids)]
    return [(point, build_study(settings, point, f'sweep "{sweep.name}"')) for point in points]


def _check_sweeps(study: Study, where: str) -> None:
    """Sweeps run last, so what can be known of their faults is said before any work."""
    names, known = [sweep.name for sweep in study.sweeps], [".".join(kind) for kind in MEASURE_KINDS]
    for sweep in study.sweeps:
        if names.count(sweep.name) > 1:
            raise InputError(f"{where}: more than one sweep is named {sweep.name}. Give each a name of its own.")
        try:
            _, first = swept_studies(study, sweep)[0]
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        for measure in sweep.measures:
            asks = f'{where}: sweep "{sweep.name}" asks for {measure}'
            if measure not in known:
                near = [name for name in known if name.endswith(f".{measure}")] or [phrases.nearest(measure, known)]
                raise InputError(f"{asks}, but there is no such measure. The nearest is {' or '.join(near)}.")
            if getattr(first, model := measure.split(".")[0], True) is None:
                raise InputError(f"{asks}, but {model} needs a [{model}] section.")


def parse_changes(assignments: Sequence[str]) -> dict[str, Any]:
    """`KEY=VALUE` texts as a mapping. A value is read as TOML, or else taken as text."""
    changes = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: write KEY=VALUE, as in states.threshold_pct=60.")
        try:
            changes[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            changes[key.strip()] = text
    return changes


def _text(path: Path) -> str:
    """The file as any editor saves it. What is neither UTF-8 nor UTF-16 is the Windows "ANSI" code page."""
    if path.stat().st_size > _LARGEST_STUDY_BYTES:
        raise InputError(f"{path}: too large to be a study file. Name the study.toml, not the data.")
    try:
        raw = path.read_bytes()
        text = raw.decode("utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except PermissionError:
        raise InputError(f"{path}: no permission to read it.") from None
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    return "\n".join(text.replace("\r\n", "\n").split("\r"))


def _set(settings: dict[str, Any], key: str, value: Any) -> None:
    *parents, last = key.split(".")
    node: Any = settings
    try:
        for part in parents:
            if isinstance(node, dict) and node.get(part) is None:
                node[part] = {}
            node = node[int(part) if isinstance(node, list) else part]
        node[int(last) if isinstance(node, list) else last] = value
    except (TypeError, ValueError, IndexError):
        raise InputError(f"{key} can't be set: the study has no such place.") from None


def _models(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in typing.get_args(annotation) for model in _models(argument)]


def _keys(models: list[type[BaseModel]]) -> dict[str, list[type[BaseModel]]]:
    return {name: _models(field.annotation) for model in models for name, field in model.model_fields.items()}


def _nearest(location: tuple[int | str, ...]) -> str:
    keys = _keys([Study])
    sections = dict(keys)
    for part in location[:-1]:
        if isinstance(part, str) and part in keys:
            keys = _keys(keys[part])
    key = str(location[-1])
    close = difflib.get_close_matches(key.lower(), keys, n=1, cutoff=0.6)
    homes = [f"[{section}]" for section, models in sections.items() if key in _keys(models)]
    if homes:
        return f"It belongs under {' or '.join(homes)}."
    if key in sections and len(location) > 1:
        return "It belongs at the top of the file, outside every other section."
    if close:
        return f"Did you mean {close[0]}?"
    if not keys:
        return "This section has none."
    return f"The nearest is {nearest(key.lower(), keys)}; the known keys are {', '.join(keys)}."


def _explain(fault: ErrorDetails) -> str:
    key = ".".join(str(part) for part in fault["loc"])
    if fault["type"] == "extra_forbidden":
        return f"unknown key {key}. {_nearest(fault['loc'])}"
    if fault["type"] == "missing":
        return f"{key} is missing."
    message = fault["msg"].removeprefix("Value error, ").rstrip(".")
    if isinstance(fault["input"], dict | list):
        return f"{key}: {message}." if key else f"{message}."
    return f"{key} = {fault['input']!r}: {message[0].lower()}{message[1:]}."
