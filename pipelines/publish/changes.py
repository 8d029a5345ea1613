"""What changed between two runs: software, inputs, settings and headline measures."""

import contextlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from pydantic import ValidationError

from firmwatt.pipelines.publish.headlines import headlines
from firmwatt.schemas.manifest import Recipe
from firmwatt.schemas.study import Study


@dataclass(frozen=True)
class Change:
    """One difference. `kind` is software, input, setting or measure; a side that lacks the thing is None."""

    kind: str
    what: str
    before: str | None
    after: str | None

    def text(self) -> str:
        if self.before is None:
            return f"{self.what}: added ({self.after})"
        if self.after is None:
            return f"{self.what}: removed (was {self.before})"
        return f"{self.what}: {self.before} -> {self.after}"


def changes_between(
    before: Recipe, after: Recipe, measures_before: pd.DataFrame, measures_after: pd.DataFrame
) -> list[Change]:
    """Every difference in the recipes, then each headline measure whose value moved."""
    changes = [
        *_differences("software", _software(before), _software(after)),
        *_differences("input", _inputs(before), _inputs(after)),
        *_differences("setting", _all_settings(before), _all_settings(after)),
    ]
    old, new = ({line.label: line for line in headlines(measures)} for measures in (measures_before, measures_after))
    for label in old | new:
        if label not in old or label not in new:
            texts = [side[label].text() if label in side else None for side in (old, new)]
            changes.append(Change("measure", label, *texts))
        elif old[label].value != new[label].value:
            # The digits that a figure has earned may hide a small move: show enough to tell the two apart.
            pairs = ((old[label].text(extra), new[label].text(extra)) for extra in range(4))
            if shown := next((pair for pair in pairs if pair[0] != pair[1]), None):
                changes.append(Change("measure", label, *shown))
    return changes


def _differences(kind: str, before: Mapping[str, str], after: Mapping[str, str]) -> list[Change]:
    keys = [key for key in {**before, **after} if before.get(key) != after.get(key)]
    return [Change(kind, key, before.get(key), after.get(key)) for key in keys]


def _software(recipe: Recipe) -> dict[str, str]:
    return {"firmwatt": f"{recipe.firmwatt_version} (code {recipe.code_sha256[:8]})", **recipe.libraries}


def _inputs(recipe: Recipe) -> dict[str, str]:
    """Each file's newest version."""
    return {kept.name: f"{kept.size_bytes:,} bytes, sha256 {kept.sha256[:12]}" for kept in recipe.inputs}


def _all_settings(recipe: Recipe) -> dict[str, str]:
    """With the defaults of keys that its release did not have, so that an upgrade does not list them as changes."""
    settings = dict(_settings(recipe.study))
    with contextlib.suppress(ValidationError):
        return dict(_settings(Study.model_validate(recipe.study).model_dump(mode="json"))) | settings
    return settings


def _settings(node: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in node.items():
        if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            value = dict(enumerate(value))
        if isinstance(value, dict):
            yield from _settings(value, f"{prefix}{key}.")
        elif value is not None:
            yield f"{prefix}{key}", json.dumps(value, ensure_ascii=False)
