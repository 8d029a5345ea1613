"""The last run's maintenance plan as an input of the next, so that a plan people work to moves only for a reason."""

import shutil

from firmwatt.pipelines.publish.disk import hashes_of
from firmwatt.pipelines.publish.folder import OutputFolder
from firmwatt.schemas.manifest import KeptInput, Manifest
from firmwatt.schemas.study import Study

ROLE = "last_plan"
_TABLE = "maintenance_plan"


def plan_read_by(run: Manifest) -> list[KeptInput]:
    """The plan that a run started from. Judged against the plan that it made, no run would ever be "nothing new"."""
    return [kept for kept in run.inputs if kept.role == ROLE]


def keep_last_plan(study: Study, out: OutputFolder, previous: Manifest | None) -> list[KeptInput]:
    """A copy in `out.work` of the plan that `previous` made, if the study asks for it and it is whole."""
    wanted = study.maintenance and study.maintenance.keep_unless_better_pct is not None
    if not wanted or previous is None or _TABLE not in previous.tables:
        return []
    path, sha256 = out.runs / previous.run / f"{_TABLE}.parquet", previous.tables[_TABLE].sha256
    if hashes_of([path]) != [sha256]:
        return []
    shutil.copyfile(path, out.work / sha256)
    return [KeptInput(role=ROLE, name=path.name, sha256=sha256, size_bytes=path.stat().st_size)]
