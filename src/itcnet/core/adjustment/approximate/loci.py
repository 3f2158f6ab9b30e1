"""Where a point can be, given what is known around it.

Every observation puts it on a line or a circle. Polar points, intersections, resections and trilateration are then
one method: intersect the loci in pairs, and keep the point that contradicts the fewest.
"""

from cmath import phase, rect
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from math import pi, remainder, sin, sqrt, tau

from itcnet.core.adjustment.approximate.plane_observations import GROSS

MAX_LOCI = 4  # of each sort that are intersected; all of them judge the candidates
ON_A_KNOWN_POINT = 1e5  # the ratio of gradients which shows that a candidate has fallen on one
WELL_CUT = 1e-4  # the least determinant, over the squared trace, for a least-squares step
STRAIGHT = 1e-6  # the sine of an angle whose arc is a line
PARALLEL = 1e-4  # the sine of the angle below which two lines do not meet
CONCENTRIC = 1e-4  # the distance of two centres, as a share of the radius
MIN_AGREEING = 1.5  # loci that must fit a candidate: two, less some noise
MAX_CANDIDATES = 3  # that are refined
Circle = tuple[complex, float]


def alike(least: float, other: float) -> bool:
    """Whether a misfit is as good as the least. Whole numbers count gross errors; the rest is noise."""
    return other < least + min(0.3, 0.01 + 5 * (least % 1))


@dataclass
class Loci:
    """The lines and circles on which one point must lie. `circles` are distances from known positions."""

    rays: list[tuple[complex, float]] = field(default_factory=list)
    """From a known position, at an azimuth."""
    circles: list[Circle] = field(default_factory=list)
    arcs: list[tuple[complex, complex, float]] = field(default_factory=list)
    """Two known positions, and the clockwise angle between them at the point."""

    def __len__(self) -> int:
        return len(self.rays) + len(self.circles) + len(self.arcs)

    def _errors(self, z: complex) -> list[tuple[float, complex]]:
        """Each observation's relative error at z, and its gradient."""
        errors = [(remainder(phase(z - a) - way, tau), 1j / (z - a).conjugate()) for a, way in self.rays]
        errors += [(abs(z - a) / radius - 1, (z - a) / abs(z - a) / radius) for a, radius in self.circles]
        for a, b, angle in self.arcs:
            errors.append(
                (remainder(phase((b - z) / (a - z)) - angle, tau), 1j * (1 / (z - b) - 1 / (z - a)).conjugate())
            )
        return errors

    def misfit(self, z: complex) -> float:
        """About the number of loci that z grossly contradicts. A position on a known point counts one more."""
        try:
            errors = self._errors(z)
        except ZeroDivisionError:
            return float(len(self) + 1)
        sizes = [abs(gradient) for _, gradient in errors]
        total = sum(min(abs(error) / GROSS, 1) for error, _ in errors)
        if max(sizes) > ON_A_KNOWN_POINT * min(sizes):
            total += 1
        return total

    def refined(self, z: complex) -> complex:
        """One least-squares step on the observations that agree with z.

        With errors e and complex gradients g, the 2 × 2 normal equations read Σ|g|² Δz + Σg² conj(Δz) = −2 Σ e g.
        """
        if self.misfit(z) > len(self):
            return z
        agreeing = [(error, gradient) for error, gradient in self._errors(z) if abs(error) < GROSS]
        trace, skew = sum(abs(gradient) ** 2 for _, gradient in agreeing), sum(gradient**2 for _, gradient in agreeing)
        right = -2 * sum(error * gradient for error, gradient in agreeing)
        determinant = trace**2 - abs(skew) ** 2
        if determinant > WELL_CUT * trace**2:
            return z + (trace * right - skew * right.conjugate()) / determinant
        return z

    def _shapes(self) -> tuple[list[tuple[complex, complex]], list[Circle]]:
        """Lines, as a point and a unit direction, and circles.

        An angle β between a and b puts the point on a circle through both, at whose centre they subtend 2β.
        """
        lines = [(a, rect(1, way)) for a, way in self.rays[:MAX_LOCI]]
        circles = self.circles[:MAX_LOCI]
        for a, b, angle in self.arcs[:MAX_LOCI]:
            if abs(sin(angle)) < STRAIGHT:
                lines.append((a, (b - a) / abs(b - a)))
            else:
                turn = rect(1, 2 * angle)
                centre = (a * turn - b) / (turn - 1)
                circles.append((centre, abs(a - centre)))
        return lines, circles

    def candidates(self) -> list[complex]:
        """The best position, followed by any other that fits about as well."""
        lines, circles = self._shapes()
        found = [z for line in lines for circle in circles for z in _line_and_circle(line, circle)]
        found += [z for pair in combinations(lines, 2) for z in _two_lines(*pair)]
        found += [z for pair in combinations(circles, 2) for z in _two_circles(*pair)]
        scored = sorted(((self.misfit(z), z) for z in found), key=lambda pair: pair[0])
        if not scored or scored[0][0] > len(self) - MIN_AGREEING:
            return []
        places: list[complex] = []
        for misfit, z in scored:
            if (
                misfit < scored[0][0] + 1
                and len(places) < MAX_CANDIDATES
                and all(self._apart(z, other) for other in places)
            ):
                places.append(z)
        (least, best), *others = sorted(((self.misfit(z), z) for z in map(self.refined, places)), key=lambda p: p[0])
        return [best, *[z for misfit, z in others if alike(least, misfit) and self._apart(z, best)][:1]]

    def _apart(self, z: complex, other: complex) -> bool:
        return abs(z - other) * max(abs(gradient) for _, gradient in self._errors(other)) > GROSS

    def any_point(self) -> complex | None:
        """Some point on the loci, where they do not settle one."""
        lines, circles = self._shapes()
        trials = [a + 100 * way for a, way in lines] + [
            c + rect(r, 0.3 + k * pi / 12) for c, r in circles for k in range(24)
        ]
        return min(trials, key=self.misfit, default=None)

    def add_angles(self, targets: list[tuple[complex, float]]) -> None:
        """The angles between successive known targets of one bundle."""
        ring = list(targets)
        if len(targets) > 3:
            ring.append(targets[0])
        self.arcs += [(a, b, to_b - to_a) for (a, to_a), (b, to_b) in pairwise(ring) if a != b]


def _two_lines(first: tuple[complex, complex], second: tuple[complex, complex]) -> list[complex]:
    a, u = first
    b, v = second
    sine = (u / v).imag
    return [a + u * ((b - a) / v).imag / sine] if abs(sine) > PARALLEL and a != b else []


def _line_and_circle(line: tuple[complex, complex], circle: Circle) -> list[complex]:
    a, u = line
    centre, radius = circle
    local = (centre - a) / u
    half = sqrt(max(radius**2 - local.imag**2, 0))
    return [a + u * (local.real + half), a + u * (local.real - half)]


def _two_circles(first: Circle, second: Circle) -> list[complex]:
    """Both intersections. Circles that just miss each other give two points beside the line of their centres."""
    a, r = first
    b, s = second
    apart = abs(b - a)
    if apart < CONCENTRIC * r:
        return []
    along = (r * r - s * s + apart * apart) / (2 * apart)
    across = sqrt(max(r * r - along * along, 1e-6 * r * r))
    return [a + (b - a) / apart * complex(along, side) for side in (across, -across)]
