"""The additional parameters: corrections dVx and dVy, in mm, to image coordinates x and y from the principal point."""

import re
from collections.abc import Iterable

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.errors import UsageError, listed
from itcnet.modules.block.network import Camera

INTERIOR = ("c", "x0", "y0")
GROUPS = {"interior": INTERIOR, "brown": ("k1", "k2", "k3", "p1", "p2"), "affinity": ("b1", "b2")}
HIGHEST_ORDER = 9
CONVENTIONS = ("measured", "projected")
MAX_ITERATIONS = 100  # to undo a distortion
UNDONE = 1e-10  # mm


def harmonic(order: int) -> list[str]:
    """The coefficients of El Hakim and Faig's T up to an order. They print it up to 3."""
    return [f"{ab}{i}{j}" for i in range(order + 1) for j in range(i % 2, i + 1, 2) for ab in ("ab" if j else "a")]


PARAMETERS = (*INTERIOR, *GROUPS["brown"], *GROUPS["affinity"], *harmonic(HIGHEST_ORDER))


def expanded(words: Iterable[str]) -> list[str]:
    """From names of parameters, of groups, and `harmonicN`, the parameters in their fixed order."""
    chosen: set[str] = set()
    for word in map(str.lower, words):
        order = re.fullmatch(r"harmonic(\d?)", word, re.ASCII)
        if not order and word not in GROUPS and word not in PARAMETERS:
            raise UsageError(
                f"'{word}' is no camera parameter. Use {listed([*GROUPS, 'harmonic0 to harmonic9'])}, "
                "or single ones such as c, k1 or a20."
            )
        chosen.update(harmonic(int(order[1] or 3)) if order else GROUPS.get(word, [word]))
    return [name for name in PARAMETERS if name in chosen]


def term(name: str, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """dVx and dVy in mm for a coefficient of 1, at x and y in mm from the principal point, with r² = x² + y².

        kₙ   (x, y) r²ⁿ                  radial, after Brown
        p1   (r² + 2x², 2xy)             decentring; p2 likewise, with x and y exchanged
        b1   (x, 0)      b2   (y, 0)     affinity and shear
        aᵢⱼ  (x, y) rⁱ⁻¹ cos jλ          El Hakim and Faig's harmonics, with tan λ = y/x; bᵢⱼ has the sine

    a00 has r⁰. Complex x and y are taken too, which gives the derivatives exactly.
    """
    squared = x * x + y * y
    match name:
        case "p1":
            return squared + 2 * x * x, 2 * x * y
        case "p2":
            return 2 * x * y, squared + 2 * y * y
        case "b1" | "b2":
            return x if name == "b1" else y, 0 * x
        case "k1" | "k2" | "k3":
            factor = squared ** int(name[1])
        case _:  # aᵢⱼ rⁱ⁻¹ cos jλ, or bᵢⱼ rⁱ⁻¹ sin jλ
            r = np.sqrt(squared + 1e-24)
            cosine = 1 + 0 * x
            sine = 0 * x
            for _ in range(int(name[2])):
                cosine, sine = (cosine * x - sine * y) / r, (sine * x + cosine * y) / r
            factor = r ** max(int(name[1]) - 1, 0) * (cosine if name[0] == "a" else sine)
    return x * factor, y * factor


def corrections(camera: Camera, xy: Floats) -> Floats:
    """(n, 2) dV of a camera at these places."""
    total = np.zeros(xy.shape)
    for name, value in camera.distortion:
        total += value * np.column_stack(term(name, *xy.T))
    return total


def undistorted(camera: Camera, measured: Floats) -> Floats:
    """The projected positions ξ = x + dV of measured ones x, (n, 2) in mm from the principal point.

    Where dV is taken at ξ itself, this is iterated. NaN where the distortion is so strong that it cannot be undone.
    """
    ideal = measured + corrections(camera, measured)
    if not camera.projected:
        return ideal
    with np.errstate(all="ignore"):
        for _ in range(MAX_ITERATIONS):
            step = measured + corrections(camera, ideal) - ideal
            ideal += step
            if not (np.abs(step) > UNDONE).any():
                break
        return np.where(np.hypot(*step.T)[:, None] <= 2 * UNDONE, ideal, np.nan)
