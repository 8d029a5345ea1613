"""Copies published runs to a URL: a run's inputs, then its files, then its manifest, and the pointer last.

So whatever `latest.json` names is whole. Nothing there is ever deleted.
"""

import json
import re
from collections.abc import Callable
from typing import Any

from firmwatt.pipelines.ingest.sources.object_store import opened
from firmwatt.pipelines.ingest.sources.retries import with_retries
from firmwatt.pipelines.publish.folder import OutputFolder, run_number
from firmwatt.pipelines.publish.manifest import DamagedManifest, altered_files, read_manifest
from firmwatt.schemas.errors import InputError, OperationError
from firmwatt.schemas.manifest import MANIFEST, RUN_NAME, Manifest

POINTER = "latest.json"
_WITH_FOLDERS = ("file", "local", "ftp", "sftp", "ssh", "smb")
"""An object store needs none, and would make a mistyped bucket if it were asked for one."""


def copy_runs(out: OutputFolder, newest: str, url: str, tell: Callable[[str], None]) -> list[str]:
    """Copy the kept runs that are newer than the pointer at `url`, up to `newest`, and return their names."""
    outcome = f"Run {newest} is published in {out.root}, and the next refresh will copy it."
    try:
        return with_retries(lambda: _copy(out, newest, url.rstrip("/"), tell), tell, outcome)
    except (InputError, OperationError) as error:  # an InputError would say that nothing was published
        raise OperationError(str(error) if str(error).endswith(outcome) else f"{error} {outcome}") from None


def _copy(out: OutputFolder, newest: str, url: str, tell: Callable[[str], None]) -> list[str]:
    with opened(url) as (system, root):
        there = _pointed_at(system, root, url)
        if there == newest:
            return []
        names = out.run_names()
        if there and there not in names and run_number(there) >= run_number(names[0]):
            raise OperationError(
                f"{url} holds run {there}, which {out.root} never made. Each output folder needs a URL of its own."
            )
        behind = [name for name in out.kept_runs() if not there or run_number(name) > run_number(there)]
        manifests = [manifest for name in behind if (manifest := _whole(out, name, tell))]
        inputs: set[str] = set()
        if manifests and system.exists(f"{root}/inputs"):
            inputs = {path.rpartition("/")[2] for path in system.ls(f"{root}/inputs", detail=False)}
        for manifest in manifests:
            if not _is_atomic(system):
                for folder in ("inputs", f"runs/{manifest.run}"):
                    system.makedirs(f"{root}/{folder}", exist_ok=True)
            _copy_run(out, manifest, system, root, inputs)
            inputs |= manifest.input_hashes()
        return [manifest.run for manifest in manifests]


def _copy_run(out: OutputFolder, manifest: Manifest, system: Any, root: str, inputs_there: set[str]) -> None:
    def put(name: str) -> None:
        system.put_file(str(out.root / name), f"{root}/{name}")

    for sha256 in sorted(manifest.input_hashes()):
        name = f"inputs/{sha256}"
        cut_short = sha256 in inputs_there and not _is_atomic(system) and _differs(system, root, out, name)
        if sha256 not in inputs_there or cut_short:
            put(name)
    for name in (*manifest.files(), MANIFEST):
        put(f"runs/{manifest.run}/{name}")
    pointer = json.dumps({"run": manifest.run}).encode() + b"\n"
    if _is_atomic(system):
        system.pipe_file(f"{root}/{POINTER}", pointer)
    else:
        system.pipe_file(f"{root}/{POINTER}.tmp", pointer)
        system.mv(f"{root}/{POINTER}.tmp", f"{root}/{POINTER}")


def _is_atomic(system: Any) -> bool:
    """Whether a file appears whole or not at all, as in an object store."""
    protocols = [system.protocol] if isinstance(system.protocol, str) else system.protocol
    return not set(protocols) & set(_WITH_FOLDERS)


def _differs(system: Any, root: str, out: OutputFolder, name: str) -> bool:
    return system.size(f"{root}/{name}") != (out.root / name).stat().st_size


def _pointed_at(system: Any, root: str, url: str) -> str | None:
    try:
        run = json.loads(system.cat_file(f"{root}/{POINTER}"))["run"]
        if re.match(RUN_NAME, run):
            return run
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, TypeError):
        pass
    raise OperationError(f"{url}/{POINTER} was not written by firmwatt. Move it away, or choose another URL.")


def _whole(out: OutputFolder, name: str, tell: Callable[[str], None]) -> Manifest | None:
    try:
        manifest = read_manifest(out.runs / name)
        kept = all((out.inputs / sha256).is_file() for sha256 in manifest.input_hashes())
        if kept and not altered_files(out.runs / name, manifest):
            return manifest
    except DamagedManifest:
        pass
    tell(f"run {name} is damaged, so it is not copied")
    return None
