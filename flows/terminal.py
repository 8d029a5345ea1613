"""What the command shows: progress on standard error, results on standard output, faults in a sentence."""

import contextlib
import errno
import os
import re
import shlex
import sys
import traceback
from collections.abc import Callable, Iterator
from typing import TextIO

from firmwatt.schemas.errors import InputError, OperationError, SolverError

DONE, FAILED, BAD_INPUT, ALERT = 0, 1, 2, 3

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _plain(text: str) -> str:
    """Users' text stays text: no name can move the cursor or colour the screen."""
    return _CONTROL.sub(lambda found: repr(found.group())[1:-1], text)


def _print(text: str, stream: TextIO) -> None:
    """A reader that has left, as `head` does, neither stops a run nor changes its exit status."""
    try:
        print(_plain(text), file=stream, flush=True)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is Windows' word for it
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def quoted(word: object) -> str:
    """A path or name as one word of a command that we suggest: for PowerShell on Windows, and elsewhere for sh."""
    text = str(word)
    if sys.platform != "win32":
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w.:/\\][-\w.:/\\]*", text) else "'" + re.sub("['‘’]", r"\g<0>\g<0>", text) + "'"


def say(text: str) -> None:
    _print(text, sys.stdout)


def warn(text: str) -> None:
    _print(text, sys.stderr)


@contextlib.contextmanager
def progress(title: str, animated: bool = True) -> Iterator[Callable[[str], None]]:
    """Yields a function to tell of each step: one changing line on a terminal, and a line a step in a log."""
    if not (animated and sys.stderr.isatty()):
        yield lambda step: warn(f"{title}: {step}")
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status(Text(_plain(title))) as status:
        yield lambda step: status.update(Text(_plain(f"{title}: {step}")))


def explain(error: Exception, about: str = "") -> int:
    """Tell of a fault, and return its exit status. Only a fault of firmwatt's own gets a traceback."""
    prefix = f"Error in {about}: " if about else "Error: "
    if isinstance(error, InputError | OperationError | SolverError):
        warn(f"{prefix}{error}")
    elif isinstance(error, OSError):
        cause = "the disk is full" if error.errno in (errno.ENOSPC, errno.EDQUOT) else error.strerror or str(error)
        warn(f"{prefix}{f'{error.filename}: ' if error.filename else ''}{cause}. No half-made run was published.")
    elif isinstance(error, MemoryError):
        warn(f"{prefix}out of memory. No half-made run was published.")
    else:
        warn("".join(traceback.format_exception(error)) + f"{prefix}this is a fault in firmwatt. Please report it.")
    return BAD_INPUT if isinstance(error, InputError) else FAILED


def gravest(statuses: list[int]) -> int:
    """The exit status of several studies together."""
    return next((status for status in (FAILED, BAD_INPUT, ALERT) if status in statuses), DONE)
