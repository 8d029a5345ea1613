"""The one rule for whether a label names a total."""

import re

_SCOPE = r"(?:(?:grand|sub|plant|fleet|station|system|monthly|annual)[- ]?)?"
_TOTAL = re.compile(
    rf"\b{_SCOPE}(?:totals?|totale|sum|summe|gesamt|average|mean|promedio)\b(?: of\b| for\b)?|[小合総總总][計计]", re.I
)
_EVERY_UNIT = re.compile(r"(?:all|fleet)(?: units)?", re.I)
_STATISTIC = re.compile(rf"(?:\d{{4}} )?{_SCOPE}(?:avg|median|min|max|m[ií]nim(?:um|[oa])|m[aá]xim(?:um|[oa]))\b", re.I)


def total_of(label: str, is_name: bool = True) -> str | None:
    """What `label` is a total of: `Shiroro` for `Shiroro total`, "" for `Grand total`, and None if it is no total.

    A unit may be called Max, so such words count only in a label that `is_name` says is no unit's name.
    """
    label = label.replace("_", " ")
    found = _TOTAL.search(label) or (_EVERY_UNIT.fullmatch(label) if is_name else _STATISTIC.match(label))
    if found is None:
        return None
    return re.sub(r"^\d{4}$", "", (label[: found.start()] + label[found.end() :]).strip(" :.-()"))
