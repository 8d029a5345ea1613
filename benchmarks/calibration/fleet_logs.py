"""Writes a simulated fleet's history as a study, in each of four kinds of log."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from fleet_laws import FORCED, HOURS, IN_SERVICE, MAINTENANCE, PLANNED, RESERVE

STATUSES = np.array(["in_service", "reserve", "planned", "maintenance", "forced"])
FARMS = {"solar": "Farm A", "wind": "Farm B"}
"""Names that don't give the kind away."""
LOAD_TIME = np.datetime64("2025-01-01T00", "s") + np.arange(HOURS) * np.timedelta64(1, "h")


def _write(folder, name, columns):
    table = pa.Table.from_pandas(pd.DataFrame(columns), preserve_index=False)
    pyarrow.csv.write_csv(table, folder / name, pyarrow.csv.WriteOptions(quoting_style="none"))


def _runs(history, name):
    """The first hour of each run of one status and capacity, and the hour after its last."""
    status, mw = history.status[name], history.available_mw[name]
    first = np.flatnonzero(np.r_[True, (np.diff(status) != 0) | (np.diff(mw) != 0)])
    return first, np.r_[first[1:], len(status)]


def state_changes(history, time):
    parts = []
    for name, status in history.status.items():
        first = _runs(history, name)[0]
        words = np.where(status[first] < 0, "inactive", STATUSES[status[first]])
        mw = history.available_mw[name][first]
        parts.append(pd.DataFrame({"time": time[first], "unit": name, "status": words, "available_mw": mw}))
    return pd.concat(parts), 'layout = "events"\nend = 2024-12-31'


def outage_list(history, time):
    """With the event types of GADS."""
    codes = {-1: "RU", IN_SERVICE: "D1", RESERVE: "RS", PLANNED: "PO", MAINTENANCE: "MO", FORCED: "U1"}
    edges, parts = np.r_[time, time[-1] + np.timedelta64(1, "h")], []
    for name, status in history.status.items():
        first, stop = _runs(history, name)
        mw = history.available_mw[name][first]
        rows = {"unit": name, "event_type": pd.Series(status[first]).map(codes), "start": edges[first]}
        rows = pd.DataFrame(rows | {"end": edges[stop], "available_mw": np.where(status[first] == 0, mw, np.nan)})
        parts.append(rows[(status[first] != IN_SERVICE) | (mw < mw.max())])
    headers = {"event_type": "Event Type", "start": "Start of Event", "end": "End of Event"}
    rows = pd.concat(parts).rename(columns=headers | {"available_mw": "Net Available Capacity"})
    return rows, f'format = "gads"\nstart = {time[0].astype("datetime64[D]")}\nend = 2024-12-31'


def daily_report(history, time):
    """Each unit's status and capacity at 18:00. A unit that is not there has no row."""
    parts = []
    for name, status in history.status.items():
        hours = np.arange(18, len(time), 24)[status[18::24] >= 0]
        rows = {"date": time[hours].astype("datetime64[D]").astype(str), "unit": name}
        parts.append(
            pd.DataFrame(rows | {"status": STATUSES[status[hours]], "available_mw": history.available_mw[name][hours]})
        )
    return pd.concat(parts), ""


def hourly_output(history, time):
    """Meter readings with no status. Steam units run at all they have, so their shortfalls are deratings."""
    output = {name: history.available_mw[name] * (status == IN_SERVICE) for name, status in history.status.items()}
    output |= {FARMS[kind]: mw.round(2) for kind, mw in history.weather_mw.items()}
    if "Old steam" in output:
        output["Old steam"] = np.where(history.status["Old steam"] < 0, np.nan, output["Old steam"])
    return {"time": time, **output}, 'layout = "wide"\nquantity = "output_mw"\n[rates]\nderatings = true'


LOGS = {
    "State changes": state_changes,
    "Outage list": outage_list,
    "Daily report": daily_report,
    "Hourly output": hourly_output,
}


def write_study(folder, fleet, history, log, weather_mw):
    """Only the meter's log holds the weather; the others get `weather_mw` as [profiles].

    The meter can't tell a peaker's outages, so with it the unit table gives their true chance of being out when called.
    """
    metered, time = log is hourly_output, history.time.astype("datetime64[s]")
    rows, keys = log(history, time)
    _write(folder, "log.csv", rows)
    _write(folder, "load.csv", {"time": LOAD_TIME, "load_mw": fleet.load_mw})
    units = []
    for machine in [*fleet.machines, *filter(None, [fleet.retired])]:
        units.append({"unit": machine.name, "capacity_mw": machine.capacity_mw})
        if metered and machine.called is not None:
            units[-1]["eford"] = machine.chances()[0][1][machine.called].mean()
    if fleet.first_is_new:
        units[0]["commissioned"] = str(time[181 * 24].astype("datetime64[D]"))
    for kind, mw in fleet.weather.items():
        units.append({"unit": FARMS[kind], "capacity_mw": mw} | ({} if metered else {"kind": kind}))
    _write(folder, "units.csv", units)
    study = f'[units]\nfile = "units.csv"\n[load]\nfiles = ["load.csv"]\n[logs]\nfiles = ["log.csv"]\n{keys}\n'
    if fleet.weather and not metered:
        _write(folder, "profiles.csv", {"time": LOAD_TIME} | {FARMS[kind]: mw for kind, mw in weather_mw.items()})
        study += '[profiles]\nfiles = ["profiles.csv"]\n'
    (folder / "study.toml").write_text(study)
