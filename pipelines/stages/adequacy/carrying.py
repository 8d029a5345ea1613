"""The peak that meets the target, and each unit's ELCC."""

from collections.abc import Iterator

import pandas as pd

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.adequacy import Adequacy
from firmwatt.pipelines.models.capacity import SMALLEST_LISTED
from firmwatt.pipelines.stages.contract import Measure, Result
from firmwatt.pipelines.stages.system.fleet import Fleet
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study import capacity

_MOST_ELCC_KINDS = 1_000
_MOST_KINDS_CROSS_CHECKED = 30
_ELCC_APART = 0.25  # of the unit's capacity


def add_target(result: Result, risk: Adequacy, target: float, note: str | None) -> None:
    result.measures.append(Measure("adequacy", "target_lole_days_per_year", target))
    peak_mw = risk.peak_mw_at(target)
    if peak_mw is not None:
        result.measures.append(Measure("adequacy", "peak_load_at_target_mw", peak_mw, note=note))
    if peak_mw is None:
        message = "The load is zero on so many days that any peak meets the target LOLE, so none is given."
        result.findings.append(Finding("info", "no_target_peak", message))
    elif peak_mw == 0:
        message = (
            f"No load at all can be carried at a LOLE of {target:g} days a year: the whole fleet is without capacity "
            "more often than that. Set [adequacy] target_lole_days_per_year to a target that suits it."
        )
        result.findings.append(Finding("warning", "target_out_of_reach", message))


def add_elcc(result: Result, fleet: Fleet, risk: Adequacy, settings: capacity.Adequacy) -> None:
    if settings.elcc is False:
        return
    one_bus = not risk.system.beyond_one_bus
    if settings.elcc_index != "lole_days" and not risk.load.hourly:
        raise InputError(
            f'[adequacy] elcc_index = "{settings.elcc_index}" needs hourly load, and the load is daily peaks. '
            "Leave the key out."
        )
    kinds = len(risk.standing.lineups.kinds()) + len(risk.standing.apart)
    if settings.elcc is None and kinds > _MOST_ELCC_KINDS:
        why = f"it is slow for {kinds:,} unlike units. Set [adequacy] elcc = true to have it"
    elif (elcc_mw := risk.elcc_mw(settings.elcc_index)) is not None:
        units = fleet.table[["unit", "plant", "capacity_mw"]]
        result.tables["elcc"] = units.assign(elcc_mw=elcc_mw, matched_on=settings.elcc_index)
        if one_bus and risk.load.hourly and settings.elcc_index != "eue_mwh" and kinds <= _MOST_KINDS_CROSS_CHECKED:
            result.findings += _coarse_elcc(result.tables["elcc"], risk.elcc_mw("eue_mwh"))
        return
    elif getattr(risk, settings.elcc_index) < SMALLEST_LISTED:
        why = "the fleet has no risk to hold level at this load"
    else:
        why = 'loss is certain with or without any unit. With hourly load, set [adequacy] elcc_index = "eue_mwh"'
    result.findings.append(Finding("info", "no_elcc", f"ELCC is not given: {why}."))


def _coarse_elcc(table: pd.DataFrame, smooth_mw: Floats | None) -> Iterator[Finding]:
    """LOLE and LOLH move in steps, which in a small fleet can be as wide as a unit."""
    if smooth_mw is None:
        return
    apart = (table["elcc_mw"] - smooth_mw).abs() / table["capacity_mw"]
    if (doubtful := apart > _ELCC_APART).any():
        worst = table.assign(smooth_mw=smooth_mw).iloc[int(apart.argmax())]
        message = (
            f"The ELCC of {listed(table['unit'][doubtful])} rests on the index chosen: {worst['unit']} carries "
            f"{worst['elcc_mw']:.4g} MW at equal {worst['matched_on']}, but {worst['smooth_mw']:.4g} MW at equal "
            'unserved energy. With few units, prefer [adequacy] elcc_index = "eue_mwh", which does not move in steps.'
        )
        yield Finding("warning", "elcc_coarse", message)
