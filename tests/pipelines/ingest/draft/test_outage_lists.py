"""Drafts of outage lists, each of which must give the MWh that were lost, or stop and ask."""

import pytest

from firmwatt.schemas.errors import InputError

JANUARY = {"logs.start": "2023-01-01", "logs.end": "2023-01-31"}
UNITS = "unit,capacity_mw\nAlder,100\n"


def listing(header, *rows):
    """Four outages of ten hours, each with these rows. `late` is an end that was expected and did not come true."""
    times = [
        {"n": day, "start": f"2023-01-{day} 00:00", "end": f"2023-01-{day} 10:00", "late": f"2023-01-{day} 20:00"}
        | {"left": left}
        for day, left in ((13, 50), (15, 60), (18, 60), (27, 70))
    ]
    return "".join(f"{line}\n" for line in (header, *(row.format(**some) for some in times for row in rows)))


def lost_mwh(tables):
    losses, capacity = tables["log_losses"], tables["logged_units"].set_index("unit")["capacity_mw"]
    hours = (losses["end"] - losses["start"]).dt.total_seconds() / 3600
    mwh = hours * losses["lost_pct"] / 100 * losses["unit"].astype("str").map(capacity)
    return pytest.approx((mwh[~losses["scheduled"]].sum(), mwh[losses["scheduled"]].sum()))


SIZED = "Unit,Start,End,Installed (MW),Lost (MW)"
FIRST, LAST = "Alder,{start},{late},100,40", "Alder,{start},{end},100,40"


@pytest.mark.parametrize(
    ("text", "mwh"),
    [
        (listing(f"Message ID,{SIZED}", "X{n}_001," + FIRST, "X{n}_002," + LAST), (1600, 0)),
        (listing(f"Message,Published,{SIZED}", "m{n},{n}.01.2023 00:10," + FIRST, "m{n},{end}," + LAST), (1600, 0)),
        (listing(f"Is latest,Planned,{SIZED}", "False,True," + FIRST, "True,True," + LAST), (0, 1600)),
        (listing(f"Report date,{SIZED}", *(f"2023-01-0{day},{LAST}" for day in "123")), (1600, 0)),
        (listing(f"Ticket,Published,{SIZED}", *["{n},2023-01-01," + LAST, "{n},{start}," + LAST] * 2), (1600, 0)),
        (listing(f"Lugar,{SIZED}", "North," + LAST, "South,Alder,{start},{end},300,300"), (13600, 0)),
        (listing("Unit,Time on,Time off,Installed (MW)", "Alder,{start},{end},100"), (4000, 0)),
        (listing("Unit,From,To,Installed,Unavailable", "Alder,{start},{end},100 MW,40 MW"), (1600, 0)),
    ],
    ids=["versioned id", "time as revision", "flags", "reports", "no reports", "namesakes", "alarms", "MW in cells"],
)
def test_the_unedited_draft_gives_the_loss(draft, study_tables, text, mwh):
    assert lost_mwh(study_tables(draft(a=text).folder, JANUARY, only="read_logs")) == mwh


@pytest.mark.parametrize(
    ("files", "answers"),
    [
        ({"a": listing(f"Published,{SIZED}", "{start}," + FIRST, "{end}," + LAST)}, {"revision": "Published"}),
        (
            {"a": listing("Unit,Start,End,Installed,Lost", LAST)},
            {"capacity_mw": "Installed", "derated_mw": "Lost"},
        ),
        (
            {"a": listing("Unit,Start,End,Limit", "Alder,{start},{end},{left}"), "u": UNITS},
            {"available_mw": "Limit"},
        ),
    ],
    ids=["no id", "no unit of measure", "no telling header"],
)
def test_what_a_list_does_not_show_is_asked(draft, study_tables, files, answers):
    folder = draft(**files).folder
    with pytest.raises(InputError, match="FILL IN"):
        study_tables(folder, JANUARY, only="read_logs")
    changes = {f"logs.columns.{key}": header for key, header in answers.items()}
    assert lost_mwh(study_tables(folder, JANUARY | changes, only="read_logs")) == (1600, 0)


def test_no_hint_gives_up_a_large_share_of_the_rows(draft):
    text = draft(a=listing(SIZED, LAST, "Alder,soon,{end},100,40", LAST, LAST)).text
    assert "FILL IN: a trial stopped" in text
    assert "# max_rejected_pct" not in text
