"""Reads study.toml, with any `--set` changes, into a `Study`."""

import copy
import itertools
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from firmwatt.pipelines.common import phrases
from firmwatt.pipelines.study.formats import with_formats
from firmwatt.pipelines.study.key_faults import explained
from firmwatt.pipelines.study.open_lines import refuse_open_lines
from firmwatt.pipelines.study.toml_text import read_toml
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study import Study
from firmwatt.schemas.study.sweeps import Sweep
from firmwatt.schemas.tables import MEASURE_KINDS


def study_path(given: str | Path) -> Path:
    """The study file that a file or folder name stands for."""
    path = Path(given)
    path = path / "study.toml" if path.is_dir() else path
    if not path.is_file():
        raise InputError(f"{path}: no such study. Start one with `firmwatt init`.")
    return path


def load_study(path: Path, changes: Mapping[str, Any] | None = None) -> Study:
    """The study in `path`, with values set by dotted key, and with the keys of its formats written out."""
    settings = read_toml(path)
    settings.setdefault("name", path.resolve().parent.name if path.stem == "study" else path.stem)
    return build_study(settings, changes, str(path), path.parent)


def build_study(
    settings: Mapping[str, Any], changes: Mapping[str, Any] | None, where: str, folder: Path | None = None
) -> Study:
    """A study from plain values and changes by dotted key. Errors begin with `where`.

    Formats are applied only with `folder`, in which their paths begin. A manifest's study holds their keys already.
    """
    changed = copy.deepcopy(dict(settings))
    for key, value in (changes or {}).items():
        _set(changed, key, value)
    if folder is not None:
        refuse_open_lines(changed, where)
        changed = with_formats(changed, folder, where)
    try:
        study = Study.model_validate(changed)
    except ValidationError as error:
        raise InputError(explained(error, where)) from None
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
