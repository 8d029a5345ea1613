"""Answers an auditor: does a kept run still rebuild, and what changed between two runs?"""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.publish.changes import Change, changes_between
from firmwatt.pipelines.publish.folder import OutputFolder, run_number
from firmwatt.pipelines.publish.keep import damaged_inputs, kept_sources
from firmwatt.pipelines.publish.manifest import (
    DamagedManifest,
    altered_files,
    code_sha256,
    library_versions,
    read_manifest,
)
from firmwatt.pipelines.publish.run_folder import read_tables, write_tables
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.execute import run_stages
from firmwatt.pipelines.study.study_file import build_study
from firmwatt.schemas.errors import InputError, SolverError
from firmwatt.schemas.manifest import MANIFEST, Manifest


@dataclass(frozen=True)
class Verdict:
    """A run holds if `faults` is empty. `software` lists what it was made with that is not installed now."""

    run: str
    tables: int
    faults: list[str]
    software: list[str]

    def text(self) -> str:
        if not self.faults:
            return f"Run {self.run} holds: all {self.tables} tables rebuild from the kept inputs, byte for byte."
        lines = [f"Run {self.run} does NOT hold:", *(f"  {fault}" for fault in self.faults)]
        if self.software:
            lines.append(f"It was made with {listed(self.software, most=12)}. Install those to rebuild it exactly.")
        return "\n".join(lines)


@dataclass(frozen=True)
class Comparison:
    before: str
    after: str
    changes: list[Change]
    tables: list[str]

    def text(self) -> str:
        lines = [f"From run {self.before} to run {self.after}"]
        headings = {"input": "Inputs", "setting": "Settings", "software": "Software", "measure": "Headline measures"}
        for kind, heading in headings.items():
            found = [change for change in self.changes if change.kind == kind]
            lines.append(f"{heading}:" if found else f"{heading}: no change")
            lines += [f"  {change.text()}" for change in found]
        return "\n".join([*lines, f"Tables that differ: {listed(self.tables, most=99) or 'none'}"])


def verify_run(out: OutputFolder, run: str = "latest") -> Verdict:
    """Check a run's files against its manifest, rebuild it from the kept inputs alone, and compare hashes."""
    folder = out.find_run(run)
    try:
        manifest = read_manifest(folder)
    except DamagedManifest as error:
        return Verdict(folder.name, 0, [str(error)], [])
    installed = library_versions()
    software = [f"{name} {then}" for name, then in manifest.libraries.items() if installed.get(name, then) != then]
    if code_sha256() != manifest.code_sha256:
        software.insert(0, f"firmwatt {manifest.firmwatt_version} (code {manifest.code_sha256[:8]})")
    faults = [f"{name} is missing or differs from the manifest" for name in altered_files(folder, manifest)]
    if damaged := damaged_inputs(out, manifest.inputs):
        faults.append(f"the kept copy of {listed(kept.name for kept in damaged)} is missing or altered")
    else:
        faults += _rebuilding_faults(out, manifest)
    return Verdict(manifest.run, len(manifest.tables), faults, software)


def _rebuilding_faults(out: OutputFolder, manifest: Manifest) -> list[str]:
    try:
        study = build_study(manifest.study, None, MANIFEST)
        tables = run_stages(Context(study, kept_sources(out, manifest.inputs)))
    except (InputError, SolverError) as error:
        return [f"it can't be rebuilt: {error}"]
    with tempfile.TemporaryDirectory(prefix="firmwatt-verify-") as scratch:
        rebuilt = write_tables(tables, Path(scratch))
    differing = [name for name, table in manifest.tables.items() if rebuilt.get(name) != table]
    return [f"{name}.parquet comes out differently when rebuilt" for name in differing]


def compare_runs(out: OutputFolder, before: str | None = None, after: str = "latest") -> Comparison:
    """What changed from one run to another; by default from the run before `after`."""
    new_folder = out.find_run(after)
    new = read_manifest(new_folder)
    if before is None:
        earlier = [name for name in out.kept_runs() if run_number(name) < run_number(new.run)]
        if not earlier:
            raise InputError(f"{out.root} keeps no run before {new.run}, so there is nothing to compare it with.")
        before = earlier[-1]
    old_folder = out.find_run(before)
    old = read_manifest(old_folder)
    measures = [read_tables(folder, ["measures"])["measures"] for folder in (old_folder, new_folder)]
    tables = [name for name in sorted(old.tables | new.tables) if old.tables.get(name) != new.tables.get(name)]
    return Comparison(old.run, new.run, changes_between(old, new, *measures), tables)
