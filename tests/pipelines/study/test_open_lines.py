import pytest

from firmwatt.pipelines.study.study_file import load_study
from firmwatt.schemas.errors import InputError

STUDY = """
"?" = ["b.csv"]
[logs]
files = ["a.csv"]
date_order = "?"
na_values = ["?"]
columns = { "?" = ["Power"] }
status = { forced = "?", "?" = ["LIG", 7] }
"""
ANSWERS = {
    "load.files": ["b.csv"],
    "logs.date_order": "dmy",
    "logs.columns.output_kw": "Power",
    "logs.status.in_service": "LIG",
    "logs.status.reserve": [7],
}


@pytest.mark.parametrize(
    ("key", "message"),
    list(zip(ANSWERS, ["what 'b.csv' is", 'logs.date_order is still "\\?"', "'Power'", "'LIG'", "'7'"], strict=True)),
)
def test_each_open_line_stops_the_run(write_study, key, message):
    with pytest.raises(InputError, match=message) as error:
        load_study(write_study(STUDY) / "study.toml", {other: it for other, it in ANSWERS.items() if other != key})
    assert len(str(error.value).splitlines()) == 2


def test_set_settles_them(write_study):
    logs = load_study(write_study(STUDY) / "study.toml", ANSWERS).logs
    assert (logs.columns, logs.status.in_service, logs.status.forced) == ({"output_kw": "Power"}, ["LIG"], ["?"])
