import pytest

from itcnet.core.machine import machine_memory
from tests.benchmarks import shapes


@pytest.fixture
def small_machine(monkeypatch):
    def having(gigabytes):
        monkeypatch.setenv("ITCNET_MEMORY_GB", str(gigabytes))
        machine_memory.cache_clear()

    yield having
    machine_memory.cache_clear()


def test_the_memory_of_this_machine_is_known():
    assert 1e8 < machine_memory() < 1e14


@pytest.mark.parametrize(
    ("gigabytes", "words"), [(0.001, "O.HAM: reading it needs at least"), (0.0055, "normal equations, this job needs")]
)
def test_a_job_that_cannot_fit_is_refused(run, small_machine, gigabytes, words):
    files = shapes.write(shapes.grid(30), ".")
    small_machine(gigabytes)
    done = run("net adjust", *files)
    assert done.status
    assert words in " ".join(done.err.split())
