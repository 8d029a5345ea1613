"""The errors that firmwatt raises on purpose."""

import errno

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
"""The system's numbers for a write that there is no room for."""


class InputError(ValueError):
    """The input is at fault. The message says where, what and the way out; the command exits with 2."""


class SolverError(RuntimeError):
    """A solver could not reach its stated accuracy; the command exits with 1 and publishes nothing."""


class OperationError(RuntimeError):
    """The machine or a server is at fault, not the input; the command exits with 1."""


class Lacks(Exception):
    """The study does not hold a stage's inputs. The message ends the sentence "It needs ..."."""
