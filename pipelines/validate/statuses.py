"""Gives every row a status: from its code, or else from what it made and what it had available."""

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.common.table_arrays import codes_of, labels
from firmwatt.pipelines.ingest.logs import Log, Meaning, is_gads, meanings, step
from firmwatt.pipelines.ingest.values.numbers import no_value_words
from firmwatt.pipelines.ingest.values.spellings import DAILY, RECURS_ADVICE
from firmwatt.pipelines.study.toml_text import toml_value
from firmwatt.pipelines.validate.capacity_lost import SIZES
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import FORCED, IN_SERVICE, INACTIVE, MAINTENANCE, PLANNED, RESERVE, STATUSES

_BLANK, _UNKNOWN = Meaning(-1), Meaning(-2)


@step(needs="file line", adds="derating failed_start gads")
def read_codes(log: Log) -> Log:
    """Puts one of STATUSES, or null, in place of each code. The flags that it adds hold what else a code says."""
    if "status" not in log:
        return log
    written, codes = list(log["status"].cat.categories), codes_of(log["status"])
    blank = no_value_words(log.settings.na_values)
    meant = [
        meaning or (_BLANK if code.casefold() in blank else _UNKNOWN)
        for code, meaning in zip(written, meanings(written, log.settings.status), strict=True)
    ]

    def of_rows(name: str, dtype: type = bool) -> NDArray:
        return np.array([getattr(meaning, name) for meaning in (*meant, _BLANK)], dtype=dtype)[codes]

    status = of_rows("status", np.int8)
    _refuse_unknown(log, status == _UNKNOWN.status)
    if log.timing.kind == "outages":
        log = _warn_of_codes(log, written, serving=(status == IN_SERVICE) & ~of_rows("no_loss"))
    flags = [name for name in ("derating", "failed_start") if any(getattr(meaning, name) for meaning in meant)]
    log = log.with_columns(status=labels(status, STATUSES), **{name: of_rows(name) for name in flags})
    if is_gads(written):
        log = log.with_columns(gads=True).say("statuses as the event types of GADS")
    if any(meaning.no_loss for meaning in meant):
        log = log.with_columns(**{name: log[name].mask(of_rows("no_loss")) for name in SIZES if name in log})
    if "derating" in log:
        unsized = log["derating"].to_numpy() & log.frame.filter(SIZES).isna().all(axis=1).to_numpy()
        what = "with a derating's code but no MW, taken as full outages since [logs.status] lists the code as one"
        log = log.note(unsized & of_rows("listed"), "status_conflict", what, "warning")
        reason = "the row is a derating, but has no MW. Map the column that has them as available_mw or derated_mw."
        log = log.set_aside(unsized & ~of_rows("listed"), "missing_value", reason)
    return log


def _warn_of_codes(log: Log, written: list[str], serving: NDArray[np.bool_]) -> Log:
    """Of an outage list whose codes show that its rows are not outages from start to end."""
    if "recurs" not in log and (daily := [code for code in written if code.casefold() in DAILY]):
        what = f"with the status {daily[0]!r}, which may {RECURS_ADVICE} map its column as `recurs` too"
        log = log.note(log["status"].isin(daily), "recurring", what, "warning")
    serving = serving & ~(log.frame.filter(SIZES).notna().any(axis=1)).to_numpy()
    if serving.mean() <= 0.5:
        return log
    message = (
        f"{counted(serving.sum(), 'row')} of {len(serving):,} are in service, but in an outage list the time between "
        "rows is service too. If these are the hours in which the units ran, their stops are lost and availability is "
        'too high: give each start and each stop a row, and set layout = "events".'
    )
    return log.report_at(int(serving.argmax()), "warning", "hours_of_service", message)


def _refuse_unknown(log: Log, unknown: NDArray[np.bool_]) -> None:
    if not unknown.any():
        return
    written, counts = log["status"].cat.categories, np.bincount(codes_of(log["status"])[unknown])
    found = [
        f"{written[at]!r} ({counted(counts[at], 'row')})" for at in np.argsort(-counts, kind="stable") if counts[at]
    ]
    example = f"{'forced' if log.timing.kind == 'outages' else 'in_service'} = {toml_value([written[counts.argmax()]])}"
    raise InputError(
        f"{log.where(int(unknown.argmax()))}: unknown status {'code' if len(found) == 1 else 'codes'} "
        f"{listed(found, 40)}. List each under [logs.status] as one of {', '.join(STATUSES)}, as in "
        f'{example}. If the column is no status, set columns = {{ status = "" }}.'
    )


@step(needs="file line", adds="status status_assumed scheduled_pct", drops="derating")
def fill_statuses(log: Log) -> Log:
    """Leaves no row without a status. In an outage list a derating keeps the status of its kind, such as planned."""
    status = codes_of(log["status"]).copy() if "status" in log else np.full(len(log.frame), -1, dtype=np.int8)
    if log.timing.kind == "outages":
        return _of_outages(log, status).without("derating")
    output, available = (
        log[name].to_numpy() if name in log else np.float64("nan") for name in ("output_pct", "available_pct")
    )
    if (assumed := status < 0).any():
        status[assumed] = IN_SERVICE
        idle = assumed & (output == 0)
        status[idle] = FORCED
        if "available_pct" in log:
            status[assumed & (available == 0) & ~(output > 0)] = FORCED
            status[idle & (available > 0)] = RESERVE
        log = log.with_columns(status_assumed=assumed).report(_assumption(log, assumed))
    if "available_pct" in log:
        if "derating" in log:
            derated = log["derating"].to_numpy() & (available > 0)
            scheduled = derated & ((status == PLANNED) | (status == MAINTENANCE))
            log = log.with_columns(scheduled_pct=np.where(scheduled, 100 - available, 0))
            status[derated & (status != RESERVE)] = IN_SERVICE
        if (partly := (status >= PLANNED) & (status != INACTIVE) & (available > 0)).any():
            message = (
                f"{counted(partly.sum(), 'row')}, from this one on: out, but with capacity available. They count as "
                "full outages; if a code means a derating, list it under `derating` too."
            )
            log = log.report_at(int(partly.argmax()), "warning", "status_conflict", message)
        log = log.with_columns(available_pct=np.where(status >= PLANNED, 0, available))
    log = log.with_columns(status=labels(status, STATUSES)).without("derating")
    return _check_against_output(log, status) if "output_pct" in log and not assumed.all() else log


def _assumption(log: Log, assumed: NDArray[np.bool_]) -> Finding:
    share = "The log has" if assumed.all() else f"{counted(int(np.count_nonzero(assumed)), 'row')} of the log have"
    span = "a day" if log.timing.kind == "days" else "time"
    rule = f"{span} of zero output counts as a forced outage for a unit that runs whenever it can"
    if "available_pct" in log:
        rule = "no available capacity counts as a forced outage, and zero output with some available as reserve"
    message = (
        f"{share} no status, so {rule}. Planned outages and idle days then raise the forced outage rate; "
        "a status column would tell them apart."
    )
    return Finding("warning", "assumed_forced", message)


def _check_against_output(log: Log, status: NDArray) -> Log:
    output_pct = log["output_pct"].to_numpy()
    unknown = np.isnan(output_pct)
    if unknown.any():
        log = log.with_columns(output_pct=np.where(unknown & (status != IN_SERVICE), 0, output_pct))
    oddities = {
        "output_unknown": (unknown & (status == IN_SERVICE), "in service with no output, and may be taken for `high`"),
        "status_conflict": (
            (status != IN_SERVICE) & (output_pct > 0),
            "out or in reserve but with output; the status holds",
        ),
    }
    for code, (odd, what) in oddities.items():
        if odd.any():
            message = f"{counted(odd.sum(), 'row')}, from this one on: {what}."
            log = log.report_at(int(odd.argmax()), "warning", code, message)
    return log


def _of_outages(log: Log, status: NDArray) -> Log:
    """An outage with no status is forced, and with no MW it is full. Reserve and service lose only what they state."""
    if (assumed := status < 0).any():
        status[assumed] = FORCED
        message = f"No status is given for {counted(assumed.sum(), 'outage')}, so they count as forced."
        log = log.with_columns(status_assumed=assumed)
        log = log.report_at(int(assumed.argmax()), "warning", "assumed_forced", message)
    if "available_pct" in log:
        available = log["available_pct"].to_numpy()
        unstated = np.isnan(available) | ((status == RESERVE) & (available == 0))
        log = log.with_columns(available_pct=np.where(unstated, 100.0 * (status <= RESERVE), available))
    return log.with_columns(status=labels(status, STATUSES))
