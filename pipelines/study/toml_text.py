"""Reads a TOML file as any editor saves it, and writes values for hints."""

import codecs
import json
import logging
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from firmwatt.schemas.errors import InputError

_LARGEST_BYTES = 10_000_000
_STRING_OR_COMMENT = re.compile(r"""(?s:\"{3}(?:\\.|.)*?\"{3}|'{3}.*?'{3})|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*""")
_ODD_SPACE = re.compile(r"[\u00a0\u2000-\u200b\u202f\u2060\u3000\ufeff]")
_CODING = re.compile(rb"\s*#.*?coding\s*[:=]\s*\"?([-\w.]+)")


def read_toml(path: Path) -> dict[str, Any]:
    """The file's keys. Between values, the no-break spaces of text pasted from a page count as spaces."""
    text = re.sub(f"{_STRING_OR_COMMENT.pattern}|({_ODD_SPACE.pattern})", lambda m: " " if m[1] else m[0], _text(path))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}.{_advice(str(error), text)}") from None


def toml_value(value: Any) -> str:
    """Text, a number, or a list or table of them, as it is written in a study."""
    if isinstance(value, Mapping):
        keys = (key if re.fullmatch(r"[\w-]+", key, re.ASCII) else toml_value(key) for key in value)
        pairs = ", ".join(f"{key} = {toml_value(item)}" for key, item in zip(keys, value.values(), strict=True))
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _advice(error: str, text: str) -> str:
    if "\\" in error or "hex value" in error:
        return " In a path, write / for \\."
    place = re.search(r"line (\d+), column (\d+)", error)
    letter = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
    if letter.isascii():
        return ""
    way_out = "Put the key in quotes." if letter.isalpha() else "Type it again in a plain text editor."
    return f" There stands {letter!r}, a {unicodedata.name(letter, 'hidden character').lower()}. {way_out}"


def _text(path: Path) -> str:
    if path.stat().st_size > _LARGEST_BYTES:
        raise InputError(f"{path}: too large to be a study file. Name the study.toml, not the data.")
    try:
        raw = path.read_bytes()
        text = raw.decode("utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except PermissionError:
        raise InputError(f"{path}: no permission to read it.") from None
    except UnicodeDecodeError:
        text = _legacy_text(path, raw)
    return "\n".join(text.replace("\r\n", "\n").split("\r"))


def _legacy_text(path: Path, raw: bytes) -> str:
    """In the code page that the first line names, or else in Windows-1252, with a warning if that affects a value."""
    named = _CODING.match(raw)
    try:
        text = raw.decode(named[1].decode() if named else "cp1252", errors="replace")
    except (LookupError, ValueError):
        raise InputError(f"{path}, line 1: no such code page. Save the file as UTF-8.") from None
    for found in () if named else _STRING_OR_COMMENT.finditer(text):
        if not found[0].isascii() and not found[0].startswith("#"):
            logging.getLogger("firmwatt").warning(
                "Warning: %s, line %d: the file is not Unicode, and was read as Windows-1252, which gives %r. Save it "
                "as UTF-8, or name its code page in a first line such as `# coding: cp1251`.",
                *(path, text.count("\n", 0, found.start()) + 1, found[0][1:-1][:60]),
            )
            break
    return text
