"""The unit of measure of a river's flow, which may be a rate or each row's volume, and the way to m3/s."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.ingest.rows import FileNotes, Rows
from firmwatt.pipelines.ingest.values.numbers import scaled
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.inputs import Inflow
from firmwatt.schemas.vocabulary import DAY

_FT3, _ACRE_FOOT, _MEGAGALLON = 0.3048**3, 43_560 * 0.3048**3, 3785.411784
_M3 = r"(?:m\^?[3³]|cubic met(?:er|re)s?)"
_AF = r"(?:acre.?f(?:ee|oo)?t|ac.?ft|af)"
_PER = r"(?: ?/ ?| per )"
_DAY = rf"{_PER}d(?:ay|[ií]a)?"
# Each unit with its size and words. They are sought in this order, so that m3/s is not also found as m3.
_RATES_M3S = {
    "kcfs": (1000 * _FT3, r"kcfs|(?:1,?000|thousand) cfs"),
    "cfs": (_FT3, rf"cfs|cusecs?|(?:ft\^?[3³]|cubic f(?:ee|oo)t){_PER}s(?:ec(?:ond)?)?|\d+ 00060"),
    "m3/s": (1.0, rf"{_M3}(?:{_PER}s(?:e[cg](?:ond)?)?|[ .p]?s\^?(?:-1)?)|cumecs?|cms"),
    "l/s": (1e-3, rf"(?:l|lit(?:er|re)s){_PER}s(?:ec(?:ond)?)?|lps"),
    "m3/h": (1 / 3600, rf"{_M3}{_PER}h(?:r|our)?"),
    "m3/d": (1 / DAY, _M3 + _DAY),
    "Ml/d": (1000 / DAY, rf"(?:ml|megalit(?:er|re)s){_DAY}|mld"),
    "af/d": (_ACRE_FOOT / DAY, _AF + _DAY),
    "mgd": (_MEGAGALLON / DAY, "mgd"),
}
_VOLUMES_M3 = {
    "km3": (1e9, rf"km\^?[3³]|bcm|billion {_M3}"),
    "hm3": (1e6, rf"[hm]m\^?[3³]|mcm|gl|gigalit(?:er|re)s|(?:million|mill?\.?|mio\.?|10\^6) ?{_M3}"),
    "Ml": (1e3, rf"ml|megalit(?:er|re)s|dam[3³]|(?:1,?000|thousand|10\^3) ?{_M3}"),
    "m3": (1.0, _M3),
    "maf": (1e6 * _ACRE_FOOT, rf"maf|million {_AF}"),
    "kaf": (1e3 * _ACRE_FOOT, rf"[kt]af|(?:1,?000|thousand)s? (?:of )?{_AF}"),
    "af": (_ACRE_FOOT, _AF),
    "tmc": (1e9 * _FT3, "tmc(?:ft)?"),
}
_UNITS = _RATES_M3S | _VOLUMES_M3
_IN_HEADERS = {"m3s": "m3/s", "m3sec": "m3/s", "cms": "m3/s", "cumecs": "m3/s", "ls": "l/s", "lps": "l/s"}
_IN_HEADERS |= {"cfs": "cfs", "ft3s": "cfs", "cusecs": "cfs", "kcfs": "kcfs", "m3h": "m3/h", "mld": "Ml/d"}
_IN_HEADERS |= {"mgd": "mgd", "mcm": "hm3", "acreft": "af", "acrefeet": "af", "taf": "kaf", "ml": "Ml"}
_IN_HEADERS |= {unit: unit for unit in ("hm3", "af", "kaf", "maf", "tmc")}
HEADER_FACTORS = dict.fromkeys(("", *_IN_HEADERS), 1.0)
"""The units that a flow's header may end in. Each is applied later, since a volume needs the row's length of time."""
_NO_FLOW = re.compile(r"\b(?:[kmg]wh?|mm)\b|[(\[](?:m|cm|ft|feet|masl|msnm|in|%)[)\]]", re.I)
_LENGTH = re.compile(r"[cm]?m|f(?:ee)?t|in(?:ches)?|met(?:er|re)s|masl|(?:deg|°) ?[cf]|%|percent|[kmg]wh?", re.I)
_AMAZON_M3S = 400_000
_GREAT_RIVER_M3S = 20_000
WAY_OUT = (
    f"Set flow_unit under [inflow]: a rate ({', '.join(_RATES_M3S)}), or the volume that came in each row's month, "
    f"day or hour ({', '.join(_VOLUMES_M3)})."
)


def units_named(text: str) -> list[str]:
    """The units of flow or volume that a header or title names."""
    text, named = text.replace("_", " "), []
    for unit, (_, words) in _UNITS.items():
        text, count = re.subn(rf"(?<![a-z\d])(?:{words})(?![a-z\d])", " ", text, flags=re.I)
        named += [unit] * bool(count)
    return named


def flow_rows(rows: Rows, settings: Inflow) -> Rows:
    """The rows that hold flows, each with its unit in `flow_unit`, which is blank where m3/s is assumed."""
    stated = pd.Series(None, rows.frame.index, dtype="str")
    if "flow_unit" in rows:
        rows = _without_other_quantities(rows)
        named = {word: units_named(word) for word in rows["flow_unit"].dropna().unique()}
        stated = rows["flow_unit"].astype("str").map({word: units[0] for word, units in named.items() if units})
        of_units = stated.notna().any() or "flow_unit" in settings.columns or settings.measure_column
        if of_units and not settings.flow_unit and (unknown := stated.isna() & rows["flow_unit"].notna()).any():
            at = int(unknown.argmax())
            raise InputError(f"{rows.where(at)}: {rows['flow_unit'].iat[at]!r} is no known unit of flow. {WAY_OUT}")
        if settings.flow_unit and (clash := stated.notna() & (stated != settings.flow_unit)).any():
            raise _contradiction(f"{rows.where(int(clash.argmax()))}: the flow", stated[clash].iloc[0], settings)
    units = stated.to_numpy(dtype=object, copy=True)
    for file, places in rows.frame.groupby("file").indices.items():
        told = stated.iloc[places].dropna().unique().tolist()
        unit = told[0] if len(told) == 1 else _unit_of(rows.files[file], settings, told)
        units[places] = stated.iloc[places].astype(object).fillna(unit)
        rows = rows.say(f"flow in {listed(told or [unit])}" if told or unit else "flow taken as m3/s", file)
    return rows.with_columns(flow_unit=units)


def _without_other_quantities(rows: Rows) -> Rows:
    """A gauge's export may hold its height or temperature in the same column."""
    other = rows["flow_unit"].astype("str").str.fullmatch(_LENGTH).fillna(False).to_numpy(dtype=bool)
    if not other.any():
        return rows
    row = rows.frame.iloc[int(other.argmax())]
    what = f"parameter {row['parameter']}, " if pd.notna(row.get("parameter")) else ""
    if not (~other & rows["flow_unit"].notna()).any():
        raise InputError(
            f"{rows.where(int(other.argmax()))}: the values are {what}in {row['flow_unit']}, which is no flow. "
            "Export the discharge instead."
        )
    return rows.skip(other, "not_a_flow", f"left out for holding no flow, such as {what}in {row['flow_unit']}")


def _contradiction(what: str, unit: str, settings: Inflow) -> InputError:
    return InputError(
        f'{what} is in {unit}, but the study has flow_unit = "{settings.flow_unit}". Correct or remove `flow_unit`.'
    )


def _unit_of(notes: FileNotes, settings: Inflow, in_cells: list[str]) -> str:
    """The study's unit, else the header's, else the title's, else ""."""
    header = notes.headers.get("flow", "")
    in_header = [_IN_HEADERS[key]] if (key := notes.units.get("flow")) else units_named(header)
    if settings.flow_unit:
        # A bare m3 is as often a careless m3/s as it is a volume.
        if in_header not in ([], ["m3"]) and settings.flow_unit not in in_header:
            raise _contradiction(f"{notes.name}: the column {header!r}", in_header[0], settings)
        return settings.flow_unit
    around = " ".join([*notes.above, *([] if header else [*notes.unused, *notes.headers.values()])])
    named = in_header or in_cells[:1] or units_named(around)
    if rates := [unit for unit in named if unit in _RATES_M3S]:
        named = rates
    elif notes.layout == "GRDC":
        return "m3/s"
    other = _NO_FLOW.search(header.replace("_", " ")) or re.search(r"\b(?:[mg]wh|mm)\b", around, re.I)
    volume_of_anything = named and not rates and (not in_header or named == ["m3"])
    if len(named) > 1 or volume_of_anything or (other and not named):
        mention = other[0] if other and not named else listed(named)
        raise InputError(f"{notes.name}: the file mentions {mention}, so the flow's unit is in doubt. {WAY_OUT}")
    return named[0] if named else ""


def in_m3s(rows: Rows, steps: NDArray[np.int64]) -> Rows:
    """With `flow` in m3/s. A volume came over its row's step in seconds, or over its month where that is over a day."""
    months = rows["time"].to_numpy().astype("datetime64[M]")
    month_seconds = ((months + 1).astype("datetime64[s]") - months.astype("datetime64[s]")).astype(np.int64)
    seconds = np.where(rows["flow_unit"].isin(_VOLUMES_M3), np.where(steps > DAY, month_seconds, steps), 1)
    sizes = rows["flow_unit"].map({"": 1.0} | {unit: size for unit, (size, _) in _UNITS.items()}).to_numpy(float)
    flows = scaled(rows["flow"].to_numpy(), sizes) / seconds
    rows, impossible = rows.with_columns(flow=flows), flows > _AMAZON_M3S
    why = "m3/s, which is more than the Amazon in flood. If the column holds volumes, or is in another unit:"
    if impossible.mean() > 0.01:
        raise InputError(f"{rows.where(int(flows.argmax()))}: the flow is {flows.max():,.0f} {why} {WAY_OUT}")
    rows = rows.set_aside(impossible, "impossible_value", lambda row: f"the flow is {row.flow:,.0f} {why} {WAY_OUT}")
    assumed = (rows["flow_unit"] == "").to_numpy()
    if assumed.any() and (mean := rows["flow"][assumed].mean()) > _GREAT_RIVER_M3S:
        message = f"No unit is named, and a mean of {mean:,.0f} m3/s is that of the world's greatest rivers. {WAY_OUT}"
        rows = rows.report_at(int(assumed.argmax()), "warning", "doubtful_value", message)
    return rows
