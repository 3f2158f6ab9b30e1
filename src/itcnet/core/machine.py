"""How much memory this machine has, so that a job that cannot fit is refused before it is begun."""

import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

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
