import errno
import io
import os
import tomllib

import pytest

from firmwatt.flows.commands.init import init
from firmwatt.schemas.errors import InputError, OperationError

LOG = "date,G1,G2\n" + "".join(f"2020-01-{day:02},5,6\n" for day in range(1, 32))


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def start(tmp_path):
    (tmp_path / "log.csv").write_text(LOG, encoding="utf-8")
    return lambda pattern="*.csv": init(tmp_path / "my study", files=[tmp_path / pattern])


def test_a_pattern_is_expanded_and_the_commands_suit_any_shell(start, tmp_path, capsys):
    start()
    *_, wrote, check, run = capsys.readouterr().out.splitlines()
    assert "Settle the 1 line marked FILL IN" in wrote
    assert [check, run] == [f"  firmwatt {command} '{tmp_path / 'my study'}'" for command in ("check", "run")]
    with pytest.raises(InputError, match="already holds study.toml"):
        start()
    with pytest.raises(InputError, match="no such file"):
        start("*.xlsx")


def test_a_terminal_is_asked_until_the_answer_is_an_option(start, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", Terminal("99\nmegawatts\noutput_pct\n"))
    monkeypatch.setattr("sys.stderr", Terminal())
    start()
    assert tomllib.loads((tmp_path / "my study" / "study.toml").read_text("utf-8"))["logs"]["quantity"] == "output_pct"


def test_a_full_disk_leaves_nothing_in_the_way(start, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        for attempt in (start, lambda: init(tmp_path / "my study", example="rts79")):
            with pytest.raises(OperationError, match="No study was written"):
                attempt()
    assert list((tmp_path / "my study").iterdir()) == []
    start()
    assert [path.name for path in (tmp_path / "my study").iterdir()] == ["study.toml"]
