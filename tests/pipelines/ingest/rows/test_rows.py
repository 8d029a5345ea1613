import ast
import inspect
from pathlib import Path

import numpy as np
import pandas as pd

import firmwatt.pipelines
from firmwatt.pipelines.ingest.rows.file_notes import FileNotes
from firmwatt.pipelines.ingest.rows.row_checks import drop_duplicates
from firmwatt.pipelines.ingest.rows.rows import Rows
from firmwatt.schemas.study.inputs import Reading


def test_a_step_leaves_the_rows_that_it_took_as_they_were():
    frame = pd.DataFrame({"file": 0, "line": [2, 3], "load_mw": [1.0, -1.0]})
    rows = Rows("load", Reading(max_rejected_pct=100), (FileNotes("a.csv", "", rows=2),), frame.copy())
    after = rows.with_columns(load_mw=rows["load_mw"] * 2).set_aside([False, True], "bad", "no.").say("twice")
    assert (after["load_mw"].tolist(), after.rejected, after.files[0].words) == ([2], (0,), ["twice"])
    assert rows.frame.equals(frame) and not (rows.findings or rows.rejected or rows.files[0].words)


def test_no_step_is_called_for_a_result_that_is_thrown_away():
    """That would lose its findings in silence."""
    texts = {path: path.read_text("utf-8") for path in Path(firmwatt.pipelines.__path__[0]).rglob("*.py")}
    trees = {path: ast.parse(text) for path, text in texts.items() if "Rows" in text or "ingest" in text}
    steps = {
        node.name
        for tree in trees.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef) and node.returns and ast.unparse(node.returns) == "Rows"
    }
    steps |= {f"rows.{name}" for name, method in inspect.getmembers(Rows, inspect.isfunction) if name[0] != "_"}
    assert not [
        f"{path.name}:{node.lineno}"
        for path, tree in trees.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call) and ast.unparse(node.value.func) in steps
    ]


def test_rows_are_sorted_by_a_key_of_many_wide_columns():
    frame = pd.DataFrame(np.random.default_rng(0).integers(0, 10**9, (300, 9)), columns=list("abcdefghi"))
    rows = Rows("logs", Reading(), (FileNotes("a", ""),), frame.assign(file=0, line=range(300)))
    assert drop_duplicates(rows, list(frame), [])["a"].is_monotonic_increasing
