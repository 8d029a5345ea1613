"""Reads manifests, and decides whether two runs would give the same tables."""

import hashlib
import json
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from pydantic import ValidationError

import firmwatt
from firmwatt.pipelines.publish.disk import hashes_of
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.manifest import FORMAT_VERSION, MANIFEST, KeptInput, Manifest, Recipe
from firmwatt.schemas.study import Study

_LIBRARIES = ("numba", "numpy", "pandas", "pandera", "plotly", "pyarrow", "python-calamine", "scipy", "tzdata")
_CODE = ("schemas/**/*.py", "pipelines/**/*.py", "pipelines/report/assets/*.*", "data/formats/**/*.toml")
_OPERATIONAL = ("refresh", "alerts")


class DamagedManifest(InputError):
    """A manifest that is missing or can't be understood."""


def read_manifest(run: Path) -> Manifest:
    path = run / MANIFEST
    try:
        record = json.loads(path.read_bytes())
        version = record["format_version"]
        if version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {version}, which is newer than this firmwatt reads ({FORMAT_VERSION}). "
                "Upgrade firmwatt, or use another output folder."
            )
        return Manifest.model_validate(record)
    except (FileNotFoundError, NotADirectoryError):
        raise DamagedManifest(f"{run} holds no {MANIFEST}, so it is not a firmwatt run.") from None
    except (json.JSONDecodeError, UnicodeDecodeError, ValidationError, KeyError, TypeError):
        raise DamagedManifest(f"{path} is damaged, or is not firmwatt's.") from None


def altered_files(run: Path, manifest: Manifest) -> list[str]:
    """The run's files that are missing or differ from its manifest."""
    files = manifest.files()
    found = hashes_of(run / name for name in files)
    return [name for name, sha256 in zip(files, found, strict=True) if sha256 != files[name]]


@cache
def code_sha256() -> str:
    """A hash of the code that makes a run, which tells apart two checkouts of one version number."""
    root = Path(firmwatt.__file__).parent
    files = [path for pattern in _CODE for path in root.glob(pattern)]
    digest = hashlib.sha256()
    for path in sorted(files, key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


@cache
def library_versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in _LIBRARIES}


def recipe_for(study: Study, inputs: list[KeptInput]) -> Recipe:
    return Recipe(
        firmwatt_version=firmwatt.__version__,
        code_sha256=code_sha256(),
        libraries=library_versions(),
        seed=study.seed,
        study=study.model_dump(mode="json"),
        inputs=inputs,
    )


def fingerprint(recipe: Recipe) -> str:
    """Equal for two recipes that give the same tables."""
    record = recipe.model_dump(mode="json", include=set(Recipe.model_fields))
    record["study"] = {key: value for key, value in record["study"].items() if key not in _OPERATIONAL}
    return hashlib.sha256(json.dumps(record).encode()).hexdigest()
