"""Formats: small files that name a publisher's export by its headers, and hold the study keys that read it.

A format's keys are written into the study as it is loaded. The manifest so holds them all, and a run can be rebuilt
with neither the user's format file nor this release's.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from firmwatt.pipelines.common.phrases import listed, nearest
from firmwatt.pipelines.study.key_faults import explained
from firmwatt.pipelines.study.toml_text import read_toml
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study import Study
from firmwatt.schemas.study.reading import Reading, bare, headers_named

_SHIPPED = Path(__file__).parents[2] / "data" / "formats"
_OWN_KEYS = ("description", "headers", "title")
_NOT_FOR_FORMATS = ("format", "file", "files", "requests", "query", "connection_env", "watermark")
_FOR_FILES = ("sheet", "encoding", "delimiter", "column_names", "header_rows")
_UNIT_FAMILIES = (r"[kmg]w|mwe", r"[kmg]wh", r"per_(hour|day|year)", r"hours|minutes|days", r"m3s|ls|cfs")
SECTIONS: dict[str, type[Reading]] = {
    role: section
    for role, field in Study.model_fields.items()
    for section in get_args(field.annotation)
    if isinstance(section, type) and issubclass(section, Reading)
}


@dataclass(frozen=True)
class Format:
    """A file has this format if its header has all of `headers`, and the lines above it all of `title`."""

    name: str
    role: str
    description: str
    headers: tuple[str, ...]
    title: tuple[str, ...]
    keys: Mapping[str, Any]
    path: Path


@cache
def shipped_formats() -> tuple[Format, ...]:
    """Those in the package, by role and name."""
    return tuple(read_format(path) for role in SECTIONS for path in sorted((_SHIPPED / role).glob("*.toml")))


def read_format(path: Path) -> Format:
    written = read_toml(path)
    roles = [key for key in written if key in SECTIONS and isinstance(written[key], dict)]
    sections = listed(f"[{role}]" for role in SECTIONS)
    if len(roles) != 1:
        raise InputError(f"{path}: a format has its keys under exactly one of {sections}.")
    (role,) = roles
    for key in written.keys() - {role, *_OWN_KEYS}:
        raise InputError(f"{path}: unknown key {key}. Outside [{role}], a format has only {listed(_OWN_KEYS)}.")
    for key in written[role].keys() & set(_NOT_FOR_FORMATS):
        raise InputError(f"{path}: {role}.{key} belongs in the study. A format says only how rows are read.")
    headers, title = (_texts(path, key, written.get(key, [])) for key in ("headers", "title"))
    found = Format(path.stem, role, str(written.get("description", "")), headers, title, written[role], path)
    _checked(found)
    return found


def find_format(name: str, role: str, folder: Path) -> Format:
    """The shipped format of this name, or else the file at this path from `folder`."""
    own = {path.stem: path for path in sorted((_SHIPPED / role).glob("*.toml"))}
    path = own.get(name.lower(), folder / name.replace("\\", "/"))
    if "\0" not in name and path.is_file():
        found = read_format(path)
        if found.role != role:
            raise InputError(f"the format {name} is for [{found.role}].")
        return found
    if re.search(r"[./\\]", name):
        raise InputError(f"there is no format file {name}. Paths are relative to {folder}.")
    if others := [f"[{other.role}]" for other in shipped_formats() if other.name == name.lower()]:
        raise InputError(f"the format {name} is for {listed(others)}.")
    near = f" The nearest is {nearest(name.lower(), own)}." if own else ""
    raise InputError(f"there is no format named {name}.{near} `firmwatt formats` lists them.")


def with_formats(settings: Mapping[str, Any], folder: Path, where: str) -> dict[str, Any]:
    """A study's plain values, with the keys of each section's format under its own."""
    merged = dict(settings)
    for role in SECTIONS:
        own = settings.get(role)
        if isinstance(own, dict) and isinstance(own.get("format"), str) and own["format"] not in ("", "?"):
            try:
                merged[role] = with_format(own, find_format(own["format"], role, folder))
            except InputError as error:
                raise InputError(f"{where}: {role}.format: {error}") from None
    return merged


def with_format(own: Mapping[str, Any], found: Format) -> dict[str, Any]:
    """One section's plain values. Its own keys win, and tables such as `columns` are merged entry by entry."""
    merged = {key: it for key, it in found.keys.items() if not (own.get("query") and key in _FOR_FILES)} | {**own}
    for key, given in found.keys.items():
        if isinstance(given, dict) and isinstance(own.get(key), dict):
            merged[key] = _merged_table(key, given, own[key])
    if isinstance(own.get("keep"), dict) and "drop" in found.keys and isinstance(merged["drop"], dict):
        overruled = set(map(bare, own["keep"])) - set(map(bare, own.get("drop", {})))
        merged["drop"] = {header: values for header, values in merged["drop"].items() if bare(header) not in overruled}
    section = _checked(found)
    named = [header for source in section.columns.values() for header in headers_named(source)]
    needed = set(map(bare, found.headers))
    optional = [header for header in (*named, *section.keep, *section.drop) if bare(header) not in needed]
    lists = {"ignore_columns": section.ignore_columns, "optional_columns": [*section.optional_columns, *optional]}
    for key, headers in lists.items():
        merged[key] = [*headers, *(header for header in _listed(own.get(key, [])) if header not in headers)]
    return merged


def _merged_table(key: str, given: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    if key == "columns":
        stems, headers = set(map(_stem, own)), list(own.values())
        return {name: it for name, it in given.items() if _stem(name) not in stems and not (it and it in headers)} | {
            **own
        }
    if key in ("status", "quantities"):  # tables of meanings, whose real entries are the codes
        moved = {bare(str(code)) for codes in own.values() for code in _listed(codes)}
        left = {name: [code for code in _listed(it) if bare(str(code)) not in moved] for name, it in given.items()}
        return left | {name: [*left.get(name, []), *_listed(codes)] if codes else [] for name, codes in own.items()}
    replaced = set(map(bare, own))
    return {name: it for name, it in given.items() if bare(name) not in replaced} | {**own}


def _stem(name: str) -> str:
    """`output_kw` and `output_mw` map one column."""
    for number, family in enumerate(_UNIT_FAMILIES):
        name = re.sub(f"_({family})$", f"_{number}", name)
    return name


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _texts(path: Path, key: str, value: Any) -> tuple[str, ...]:
    if not all(isinstance(text, str) and text for text in _listed(value)):
        raise InputError(f"{path}: {key} must be a list of texts.")
    return tuple(_listed(value))


def _checked(found: Format) -> Reading:
    """The format's keys alone, so that a fault in them is laid at its door and not the study's."""
    fields = SECTIONS[found.role].model_fields
    place = {"files": ["*"]} if "files" in fields else {"file": "*"}
    try:
        return getattr(Study.model_validate({found.role: {**found.keys, **place}}), found.role)
    except ValidationError as error:
        raise InputError(explained(error, str(found.path))) from None
