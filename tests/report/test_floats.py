import numpy as np

from itcnet.report.floats import float_codes


def texts(values):
    return [bytes(row).replace(b"\0", b"").decode() for row in float_codes(np.array(values, float), "null")]


def test_every_float_reads_back_unchanged():
    rng = np.random.default_rng(0)
    powers = np.array([float(f"1e{k}") for k in range(-9, 18)])
    edges = [powers, np.nextafter(powers, 0), np.nextafter(powers, np.inf), 2.0 ** np.arange(-30, 60), [5e-324, 1e308]]
    values = np.concatenate([rng.normal(size=30_000) * 10 ** rng.uniform(-9, 17, 30_000), *edges])
    assert list(map(float, texts(values))) == values.tolist()


def test_short_numbers_stay_short():
    values = [0.0, -0.0, 1.0, -120.0, 0.1, 0.001, -0.00025, 1002.413, 5814000.1234, 1e-9, 1e20]
    assert texts(values) == list(map(repr, values))
    assert texts([np.nan, 2.5, -np.inf]) == ["null", "2.5", "null"]
