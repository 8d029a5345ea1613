"""Says what is wrong with a key of a study or a format, and offers the nearest right one."""

import difflib
import re
import typing
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from firmwatt.pipelines.common.phrases import nearest
from firmwatt.schemas.study import Study

_SHAPE = re.compile(r"(columns\.[^.]+)\.(?:text|list|table)\b")


def explained(error: ValidationError, where: str) -> str:
    """A line for each fault of a `Study`."""
    return "\n".join(f"{where}: {_explain(fault)}" for fault in error.errors())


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
    key = _SHAPE.sub(r"\1", ".".join(str(part) for part in fault["loc"]))
    if fault["type"] == "extra_forbidden":
        return f"unknown key {key}. {_nearest(fault['loc'])}"
    if fault["type"] == "missing":
        return f"{key} is missing."
    message = fault["msg"].removeprefix("Value error, ").rstrip(".")
    if isinstance(fault["input"], dict | list):
        return f"{key}: {message}." if key else f"{message}."
    return f"{key} = {fault['input']!r}: {message[0].lower()}{message[1:]}."
