"""What this machine offers a job: its memory, which refuses one that cannot fit, and a second core."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

from itcnet.core.errors import LimitError

GB = 1e9
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def _installed() -> float:
    if sys.platform == "win32":
        import ctypes

        kilobytes = ctypes.c_ulonglong()
        is_known = ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return 1024.0 * kilobytes.value if is_known else float("inf")
    with suppress(ValueError, OSError):
        return float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return float("inf")


@cache
def machine_memory() -> float:
    """In bytes; infinite where the system does not tell. ITCNET_MEMORY_GB overrules it, as for a machine that swaps."""
    with suppress(KeyError, ValueError):
        return float(os.environ["ITCNET_MEMORY_GB"]) * GB
    limits = [_installed()]
    for name in CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(float(Path(name).read_text(encoding="ascii")))
    return min(limits)


def require_memory(needed: float, what: str, file: str = "") -> None:
    """`needed` is a lower bound in bytes, so that no job is refused that would have fitted."""
    if needed > machine_memory():
        raise LimitError(
            f"{what} needs at least {needed / GB:.1f} GB of memory, and this machine has {machine_memory() / GB:.1f}. "
            "Adjust the network in parts and join them with CONNECT. To try it anyway, set ITCNET_MEMORY_GB higher.",
            file=file,
        )


WORKERS = 2
Item = TypeVar("Item")
Result = TypeVar("Result")


@contextmanager
def meanwhile(task: Callable[[], object]) -> Iterator[None]:
    """Runs the task beside the block, as NumPy and SciPy let another thread run while they work through a large array.

    Both have ended after the block, and the task's exception is raised there.
    """
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(task)
        yield
        running.result()


def mapped(function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """As `map`, with a few results made ahead of their use."""
    if len(items) < 2:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(WORKERS) as pool:
        ahead: deque[Future[Result]] = deque()
        for item in items:
            ahead.append(pool.submit(function, item))
            if len(ahead) > WORKERS:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()
