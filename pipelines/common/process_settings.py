"""Settings of the whole process: one thread for linear algebra, and quicker memory in firmwatt's own processes."""

import contextlib
import ctypes
import gc
import os
import sys
from contextlib import AbstractContextManager

_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8
_tuned = False


def tune_this_process() -> None:
    """For the command, before NumPy loads. A program that imports firmwatt keeps its own settings."""
    global _tuned
    if "numpy" in sys.modules:
        return
    os.environ.update(dict.fromkeys(_BLAS_THREADS, "1"))
    _tuned = True
    gc.set_threshold(100_000)  # imports make very many objects and next to no garbage
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError):
            _reuse_freed_memory()


def _reuse_freed_memory() -> None:
    """glibc hands each large array back to the system, which must then clear fresh pages for the next one."""
    mallopt = ctypes.CDLL(None).mallopt
    for setting, value in ((_M_MMAP_MAX, 0), (_M_TRIM_THRESHOLD, 2**31 - 1), (_M_ARENA_MAX, 1)):
        mallopt(setting, value)
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


def single_threaded_blas() -> AbstractContextManager[object]:
    """A threaded BLAS adds in an order that depends on the number of cores, and the bytes would follow."""
    if _tuned:
        return contextlib.nullcontext()
    import scipy.linalg  # noqa: F401 - SciPy has a BLAS of its own, and only a loaded one can be limited
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1, "blas")
