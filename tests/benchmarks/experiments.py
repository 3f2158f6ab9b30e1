"""The tables of docs/block.md: python -m tests.benchmarks.experiments"""

import numpy as np

import itcnet
from itcnet.modules.block import synthetic
from tests.modules.block.test_block import unknown

AERIAL = {
    "full control: 20 in position, 25 in height": ({"control": "CONTROL"}, ()),
    "reduced control: 12 and 12": ({"control": "REDUCED"}, ()),
    "reduced control and geodetic observations": ({"control": "REDUCED", "geodetic": True}, ()),
}
INDUSTRIAL = {
    "4 photos, 4 control points": ({"control": "CONTROL", "photos": 4}, ()),
    "the same with `harmonic3`": ({"control": "CONTROL", "photos": 4}, ["harmonic3"]),
    "7 photos with `harmonic3`": ({"control": "CONTROL"}, ["harmonic3"]),
    "the same with levelling and 150 distances": ({"control": "CONTROL", "geodetic": True}, ["harmonic3"]),
}


def table(title, maker, cases, factor):
    print(f"| {title} | x | y | z | all three |\n| --- | --- | --- | --- | --- |")
    blocks = [maker(seed) for seed in range(1, 11)]
    for case, (options, calibrate) in cases.items():
        results = [
            itcnet.block(unknown(made, **options), calibrate=calibrate, check=made.network.points) for made in blocks
        ]
        rms = factor * np.sqrt(np.mean([result.check_rms**2 for result in results], axis=0))
        print(f"| {case} | " + " | ".join(f"{value:.2f}" for value in [*rms, np.linalg.norm(rms)]) + " |")
    print()


if __name__ == "__main__":
    table("25 aerial photos at 1 : 60,000, errors in m", synthetic.aerial, AERIAL, 1)
    table("70 points on 15 × 15 m, errors in mm", synthetic.industrial, INDUSTRIAL, 1000)
