"""The second core. NumPy and SciPy let another thread run while they work through a large array."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

WORKERS = 2
Item = TypeVar("Item")
Result = TypeVar("Result")


@contextmanager
def meanwhile(task: Callable[[], object]) -> Iterator[None]:
    """Runs the task beside the block. Both have ended after it, and the task's exception is raised there."""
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
