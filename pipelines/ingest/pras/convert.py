"""The files of a study that describes a PRAS system."""

import json
import textwrap
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.ingest.pras.plain_tables import PlainTables
from firmwatt.pipelines.ingest.pras.system_file import is_pras as is_pras
from firmwatt.pipelines.ingest.pras.system_file import read_system
from firmwatt.schemas.errors import InputError


@dataclass(frozen=True)
class Converted:
    """Each file's text by its name, and all that could not be carried over as it stands."""

    files: dict[str, str]
    notes: list[str]


def convert_pras(path: Path) -> Converted:
    file = read_system(path)
    tables = PlainTables(file)
    if all(row["kind"] == "storage" for row in tables.units):
        raise InputError(f"{path} holds no generator with any capacity.")
    notes = tables.notes
    if file.step_hours < 1:
        notes.append(f"Steps of {60 * file.step_hours:g} minutes are averaged to hours, which hides shorter peaks.")
    if file.unread:
        notes.append(f"No use is made of {listed(file.unread, most=20)}.")

    time = np.char.replace(np.datetime_as_string(file.time), "T", " ")
    loads = [pd.DataFrame({"time": time, "area": area, "load_mw": mw}) for area, mw in tables.loads.items()]
    frames = {"units": pd.DataFrame(tables.units), "load": pd.concat(loads)}
    if tables.profiles:
        frames["profiles"] = pd.DataFrame({"time": time, **tables.profiles})
    if tables.ties:
        frames["ties"] = pd.DataFrame(tables.ties)

    name = _printable(path.stem)
    comments = ["Converted from a PRAS system. As there, stores start empty: see initial_pct in units.csv.", *notes]
    lines = [f"# {line}" for comment in comments for line in textwrap.wrap(_printable(comment), 118)]
    lines += ["", f"name = {json.dumps(name, ensure_ascii=False)}"]
    for role in frames:
        lines += ["", f"[{role}]", f'file = "{role}.csv"' if role in ("units", "ties") else f'files = ["{role}.csv"]']
    lines += ["", "[simulation]", "samples = 10000", ""]
    texts = {
        f"{role}.csv": frame.to_csv(index=False, float_format="%.12g", lineterminator="\n")
        for role, frame in frames.items()
    }
    return Converted({"study.toml": "\n".join(lines), **texts}, notes)


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))
