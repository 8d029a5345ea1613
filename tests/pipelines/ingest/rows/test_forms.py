"""One log, written in many forms, gives the same days."""

import csv
import datetime
import gzip
import io
import json
import zipfile

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

CAPACITY_MW = {"Xingó 1": 200, "01": 100}
UNIT_TABLE = "unit,capacity_mw\n" + "".join(f"{unit},{mw}\n" for unit, mw in CAPACITY_MW.items())
DAYS = [datetime.date(2020, 2, 10) + datetime.timedelta(day) for day in range(6)]
DATE_FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%Y", "%B %d, %Y", "%Y%m%d", "%Y-%m-%dT00:00:00"]
QUANTITIES = {
    "output_pct": ("Output (%)", lambda mw: 1),
    "output_mw": ("Power [MW]", lambda mw: mw / 100),
    "energy_kwh": ("Generation kWh", lambda mw: mw * 240),
    "energy_mwh": ("Energy (MWh)", lambda mw: mw * 0.24),
}

logs = st.fixed_dictionaries(
    {
        (unit, day): st.sampled_from([0, 12.5, 50, 99.75, 100] + [None] * (day != DAYS[-1]))
        for unit in CAPACITY_MW
        for day in DAYS
    }
)
text_forms = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t|"),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "marks": st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ",")]),
        "blank": st.sampled_from(["", "NA", "-999", "#N/A"]),
        "margins": st.sets(st.sampled_from(["title", "blank", "header", "total", "footnote", "spare"])),
        "container": st.sampled_from(["text", "text", "text", "gzip", "zip", "xlsx", "parquet"]),
    }
)


def tables_of(log, layout, quantity):
    """Each file's name and rows, the header first."""
    header, factor = QUANTITIES[quantity]
    value = {key: None if pct is None else pct * factor(CAPACITY_MW[key[0]]) for key, pct in log.items()}
    if layout == "wide":
        return {"log": [["Date", *CAPACITY_MW], *([day, *(value[unit, day] for unit in CAPACITY_MW)] for day in DAYS)]}
    if layout == "a file a unit":
        return {unit: [["Date", header], *([day, value[unit, day]] for day in DAYS)] for unit in CAPACITY_MW}
    rows = [[day, unit.upper() if day.day % 2 else unit, value[unit, day], 'a "b", c\nd'] for unit, day in log]
    head = ["ReportDt", "Generator", header, "Remarks"]
    if layout == "long":
        return {"log": [head, *reversed(rows), rows[0]]}
    return {"a": [head, *rows[:2]], "b": [cells[::-1] for cells in (head, *rows[2:])]}


def written(rows, form, date_form):
    def text(cell):
        if isinstance(cell, datetime.date):
            return cell.strftime(date_form)
        if isinstance(cell, int | float):
            return f"{cell:,.2f}".translate(dict(zip(b",.", form["marks"], strict=True)))
        return form["blank"] if cell is None else cell

    buffer = io.BytesIO()
    if form["container"] in ("xlsx", "parquet"):
        frame = pd.DataFrame(rows[1:], columns=rows[0])
        if form["container"] == "parquet":
            return frame.to_parquet()
        frame.to_excel(buffer, index=False, startrow=2 * ("title" in form["margins"]))
        return buffer.getvalue()
    head, *body = [[*map(text, cells), *[""] * ("spare" in form["margins"])] for cells in rows]
    total = [{"Date": "Total", "ReportDt": "Total", "Generator": ""}.get(header, "7") for header in rows[0]]

    def margin(name, *lines):
        return lines if name in form["margins"] else ()

    lines = [*margin("title", ["Daily log, February"], ["# from the control room"], []), head, body[0]]
    lines += [*margin("blank", [], [""] * len(head)), *margin("header", head), *body[1:]]
    lines += [*margin("total", total), *margin("footnote", [], ["* provisional"])]
    out = io.StringIO()
    for cells in lines:
        csv.writer(out, delimiter=form["delimiter"], quoting=form["quoting"]).writerow(cells)
    data = out.getvalue().replace("\r\n", form["end"]).encode(form["encoding"])
    if form["container"] == "zip":
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr("log.csv", data)
        return buffer.getvalue()
    return gzip.compress(data) if form["container"] == "gzip" else data


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    log=logs,
    layout=st.sampled_from(["long", "two files", "wide", "a file a unit"]),
    quantity=st.sampled_from(list(QUANTITIES)),
    date_form=st.sampled_from(DATE_FORMS),
    forms=st.tuples(text_forms, text_forms),
)
def test_every_form_gives_the_same_days(write_study, study_tables, log, layout, quantity, date_form, forms):
    tables = tables_of(log, layout, quantity)
    files = {f"{name}.csv": written(tables[name], form, date_form) for name, form in zip(tables, forms, strict=False)}
    keys = f'layout = "wide"\nquantity = "{quantity}"' if layout == "wide" else ""
    study = f'[units]\nfile = "units.txt"\n[logs]\nfiles = {json.dumps(list(files))}\n{keys}'
    days = study_tables(write_study(study, files | {"units.txt": UNIT_TABLE}), only="read_logs")["log_days"]
    read = {(row.unit, row.date.date()): row.output_pct for row in days.itertuples()}
    assert read == pytest.approx({key: pct for key, pct in log.items() if pct is not None})
