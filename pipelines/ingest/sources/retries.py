"""Tries again when a server is away for a moment."""

import time
from collections.abc import Callable
from typing import TypeVar

from firmwatt.schemas.errors import OperationError

RETRY_DELAYS_SECONDS = [1.0, 5.0, 15.0]

Value = TypeVar("Value")


class Interrupted(Exception):
    """A fault that may pass. The message says where and what, and holds no password."""


def with_retries(attempt: Callable[[], Value], tell: Callable[[str], None], outcome: str) -> Value:
    """`attempt`, begun afresh each time that it is interrupted. `outcome` ends the message when we give up."""
    delays = list(RETRY_DELAYS_SECONDS)
    while True:
        try:
            return attempt()
        except Interrupted as fault:
            if not delays:
                raise OperationError(f"{fault}. Tried {len(RETRY_DELAYS_SECONDS) + 1} times. {outcome}") from None
            tell(f"{fault}; trying again in {delays[0]:g} s")
        time.sleep(delays.pop(0))
