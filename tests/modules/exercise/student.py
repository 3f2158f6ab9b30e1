"""A student who reads the files of an exercise and solves it with dense matrices, using nothing of itcnet."""

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np

GON = np.pi / 200
SIZES = {"gon": GON, "dmgr": GON / 1e4, "arcsec": np.pi / 648_000, "cm": 0.01, "mm": 0.001}
ANGULAR = ("bearing", "azimuth", "angle")


def wrapped(angle):
    return (angle + np.pi) % (2 * np.pi) - np.pi


def table(lines):
    return [line.split() for line in lines if not line.startswith("#")]


def read_points(lines):
    """The coordinates by id, and the ids of the fixed points."""
    _, header, *rows = table(lines)
    count = sum(word in "XYZ" for word in header)
    points = {row[0]: np.array(row[1 : 1 + count], float) for row in rows}
    return points, [row[0] for row in rows if row[-1].startswith("xy")]


@dataclass(frozen=True)
class Sight:
    kind: str
    ends: tuple
    value: float
    sigma: float
    km: float = 0.0
    epoch: int = 0


def read_sights(lines, weight_lines, epoch=0):
    (_, small_angle, small_length), *rows = table(weight_lines)
    precision = {row[0]: (float(row[1]), float(row[2])) for row in rows}
    sights = []
    for row in table(lines)[1:]:
        if len(row) == 1:
            section = row[0]
            continue
        kind = section.lower().removesuffix("s")
        count = 3 if kind == "angle" else 2
        value, km, sigma = 0.0, 0.0, precision[section][0]
        if kind == "levelling":
            km = float(row[-1].removeprefix("km="))
            sigma = precision[section][1] * km**0.5
        if kind == "angle":
            value = np.radians(np.array(row[count].split("-"), float) @ [1, 1 / 60, 1 / 3600])
        elif len(row) > count:
            value = float(row[count]) * (GON if kind in ANGULAR else 1)
        sigma *= SIZES[small_angle if kind in ANGULAR else small_length]
        sights.append(Sight(kind, tuple(row[:count]), value, sigma, km, epoch))
    return sights


def equation(sight, value):
    """The computed value, and its derivatives by the unknowns' names."""
    if sight.kind in "xy":
        return value[sight.kind, sight.ends[0]], {(sight.kind, sight.ends[0]): 1}
    start, end = sight.ends
    if sight.kind == "levelling":
        return value["z", end] - value["z", start], {("z", end): 1, ("z", start): -1}
    dx, dy = value["x", end] - value["x", start], value["y", end] - value["y", start]
    length = np.hypot(dx, dy)
    if sight.kind == "distance":
        scale = value.get(("scale", sight.epoch), 1.0)
        computed, by_x, by_y = scale * length, scale * dx / length, scale * dy / length
        own = {("scale", sight.epoch): length}
    else:
        turn = ("turn", sight.epoch, start)
        computed, by_x, by_y = np.arctan2(dx, dy), dy / length**2, -dx / length**2
        own = {turn: 1}
        if sight.kind == "bearing":
            computed += value.setdefault(turn, sight.value - computed)
    return computed, own | {("x", end): by_x, ("y", end): by_y, ("x", start): -by_x, ("y", start): -by_y}


class Fit:
    def __init__(self, points, fixed, sights, scales=0, steps=3, held=()):
        """With no steps it is a design. `held` are single coordinates that are fixed."""
        axes = "z" if sights[0].kind == "levelling" else "xy"
        self.value = {(axis, name): xyz["xyz".index(axis)] for name, xyz in points.items() for axis in axes}
        self.value |= {("scale", epoch): 1.0 for epoch in range(scales)}
        for sight in sights:
            equation(sight, self.value)
        self.names = [name for name in self.value if name[1] not in fixed and name not in held]
        self.sigma = np.array([sight.sigma for sight in sights])
        self.linearise(sights)
        for _ in range(steps):
            for name, step in zip(self.names, self.q @ self.a.T @ (-self.v / self.sigma**2)):
                self.value[name] += step
            self.linearise(sights)
        self.freedom = len(sights) - len(self.names)
        self.vtpv = float(((self.v / self.sigma) ** 2).sum())
        self.factor = self.vtpv / max(self.freedom, 1)

    def linearise(self, sights):
        rows = [equation(sight, self.value) for sight in sights]
        self.a = np.array([[slopes.get(name, 0.0) for name in self.names] for _, slopes in rows])
        gaps = np.array([computed - sight.value for (computed, _), sight in zip(rows, sights)])
        self.v = np.where([sight.kind in ANGULAR for sight in sights], wrapped(gaps), gaps)
        self.q = np.linalg.inv(self.a.T / self.sigma**2 @ self.a)

    def xy(self, name):
        return np.array([self.value["x", name], self.value["y", name]])

    def block(self, *points):
        """In cm²."""
        rows = [self.names.index((axis, name)) for name in points for axis in "xyz" if (axis, name) in self.names]
        return 1e4 * self.q[np.ix_(rows, rows)]


def half_axes(block):
    return np.sqrt(np.linalg.eigvalsh(block))[::-1]


class Student:
    """A method for each kind gives its answers, in the order of the task."""

    def __init__(self, texts):
        self.texts = texts
        self.task = "\n".join(texts["TASK.TXT"])
        self.points, self.fixed = read_points(texts["P.HAM"])
        self.sights = read_sights(texts["O.HAM"], texts["G.HAM"])

    def setting(self, name):
        return re.search(f"(?m)^{name}: (.*)", self.task)[1]

    def fit(self, **changes):
        return Fit(**{"points": self.points, "fixed": self.fixed, "sights": self.sights} | changes)

    def sheet(self, answers=None):
        """Numbered lines, rounded as the task says."""
        if answers is None:
            answers = getattr(self, self.setting("Exercise"))()
        lines = []
        for (number, asked), answer in zip(re.findall(r"(?m)^(\d+)\. (.*)", self.task), answers, strict=True):
            if "D-M-S, to the second" in asked:
                seconds = round(answer * 3600)
                answer = f"{seconds // 3600}-{seconds // 60 % 60:02d}-{seconds % 60:02d}"
            elif not isinstance(answer, str | int):
                digits = re.search(r"to (?:(\d) decimals?|a whole number)", asked)
                answer = f"{answer:.{digits[1] or 0}f}"
            lines.append(f"{number}. {answer}")
        return "\n".join(lines)

    def adjusted(self, fit=None):
        fit = fit or self.fit()
        coordinates = [fit.value[name] for name in fit.names if name[0] in ("x", "y", "z")]
        middle = [fit.v[0] / SIZES["cm"]]
        if self.sights[0].kind == "bearing":
            start, end = self.sights[-1].ends
            middle = [fit.v[0] / SIZES["dmgr"], np.arctan2(*(fit.xy(end) - fit.xy(start))) / GON % 400]
        sigma = 100 * fit.q[0, 0] ** 0.5
        return [fit.freedom, *coordinates, *middle, fit.factor, sigma, sigma * fit.factor**0.5]

    mean = levelling = traverse = resection = adjusted

    def propagation(self):
        azimuth, distance = sorted(self.sights, key=lambda sight: sight.kind)
        sine, cosine, d = np.sin(azimuth.value), np.cos(azimuth.value), distance.value
        j = np.array([[sine, d * cosine], [cosine, -d * sine]])
        q = 1e4 * j @ np.diag([distance.sigma**2, azimuth.sigma**2]) @ j.T
        sx, sy = np.sqrt(np.diag(q))
        return [*(self.points["A"] + d * np.array([sine, cosine])), 100 * d * azimuth.sigma, sx, sy, q[0, 1] / sx / sy]

    def conditions(self):
        """By parameters, with the correlates found back from the corrections."""
        b = np.array([[1, 0, 0, -1, 1, 0], [0, 1, 0, 0, -1, 1], [0, 0, 1, 1, 0, -1]])
        assert ["".join(sight.ends) for sight in self.sights] == ["A1", "12", "2A", "A3", "13", "23"]
        v = 1000 * self.fit().v
        k = np.linalg.lstsq(b.T, v / [sight.km for sight in self.sights], rcond=None)[0]
        return [*(1000 * b @ [sight.value for sight in self.sights]), *k, *v]

    def closures(self):
        a, b, _, _, c, d = self.points.values()
        angles = np.array([sight.value for sight in self.sights if sight.kind == "angle"])
        lengths = np.array([sight.value for sight in self.sights if sight.kind == "distance"])
        angular = wrapped(np.arctan2(*(b - a)) + angles.sum() - np.arctan2(*(d - c)))
        azimuths = (np.arctan2(*(b - a)) + np.cumsum(angles - angular / 4 + np.pi))[:3]
        gap = b - c + np.array([np.sin(azimuths), np.cos(azimuths)]) @ lengths
        linear = np.hypot(*gap)
        second = np.degrees(azimuths[1]) % 360
        return [angular / SIZES["arcsec"], second, *(1000 * gap), 1000 * linear, lengths.sum() / linear]

    def ellipses(self):
        block = self.fit().block("1")
        return [*np.sqrt(np.diag(block)), *half_axes(block), np.arctan2(*np.linalg.eigh(block)[1][:, 1]) / GON % 200]

    def error(self):
        fit = self.fit()
        r = 1 - np.diag(fit.a @ fit.q @ fit.a.T) / fit.sigma**2
        w = fit.v / fit.sigma / r**0.5
        row = np.abs(w).argmax()
        sight = self.sights[row]
        error = -fit.v[row] / r[row] / SIZES["dmgr" if sight.kind == "bearing" else "cm"]
        without = self.fit(sights=[other for other in self.sights if other is not sight])
        return [" ".join([sight.kind, *sight.ends]), w[row], error, without.factor]

    def control(self):
        trials = {name: self.fit(fixed=set(self.fixed) - {name}) for name in self.fixed}
        wrong = min(trials, key=lambda name: trials[name].vtpv)
        across = "xy"[np.abs(self.points["3"] - self.points["1"]).argmin()]
        free = self.fit(fixed=["1"], held=[(across, "3")])
        return [self.fit().factor, free.factor, wrong, *(100 * (self.points[wrong] - trials[wrong].xy(wrong)))]

    def sbase(self):
        """By a new design on the new base."""
        old = self.fit(scales=1, steps=0)
        new = self.fit(scales=1, steps=0, fixed=self.setting("New S-base").split())
        precision = [half_axes(old.block("2"))[0], half_axes(new.block("1"))[0], new.block("3")[0, 0] ** 0.5]
        return [*precision, "no", "yes", "no", "yes", "yes"]

    def connection(self):
        """By one adjustment, with the control as observations."""
        control, _ = read_points(self.texts["CONTROL.HAM"])
        alone = self.fit(scales=1)
        given = [Sight(axis, (name,), xy[k], 0.01) for name, xy in control.items() for k, axis in enumerate("xy")]
        start = control | {"5": np.mean(list(control.values()), axis=0)}
        whole = Fit(start, [], self.sights + given, scales=1, steps=6)
        freedom = whole.freedom - alone.freedom
        factor = (whole.vtpv - alone.vtpv) / freedom
        return [alone.factor, freedom, factor, *whole.xy("5"), whole.block("5")[0, 0] ** 0.5]

    def displacement(self, name):
        """vᵀWv of one adjustment of both epochs in which this point has two positions, and their difference."""
        later = [
            Sight(s.kind, tuple("twin" if end == name else end for end in s.ends), s.value, s.sigma, epoch=1)
            for s in read_sights(self.texts["O2.HAM"], self.texts["G.HAM"])
        ]
        fit = Fit(self.points | {"twin": self.points[name]}, self.fixed, self.sights + later, 2, steps=2)
        return fit.vtpv, fit.xy("twin") - fit.xy(name)

    def epochs(self):
        later = read_sights(self.texts["O2.HAM"], self.texts["G.HAM"], epoch=1)
        apart = (
            self.fit(scales=1).vtpv
            + self.fit(sights=read_sights(self.texts["O2.HAM"], self.texts["G.HAM"]), scales=1).vtpv
        )
        together = self.fit(sights=self.sights + later, scales=2)
        trials = {name: self.displacement(name) for name in self.points}
        moved = min(trials, key=lambda name: trials[name][0])
        freedom = 2 * len(self.points) - 4
        shift = 100 * trials[moved][1]
        return [freedom, (together.vtpv - apart) / freedom, moved, *shift]

    def criterion(self, free):
        """H of the free points, in cm², in the S-base of the fixed ones."""
        names = [*self.fixed, *free]
        xy = np.array([self.points[name] for name in names]) / 1000
        start = np.kron(-float(self.setting("c1")) * np.linalg.norm(xy[:, None] - xy, axis=2), np.eye(2))
        motions = np.vstack([[[1, 0, x, y], [0, 1, y, -x]] for x, y in xy])
        s = np.eye(len(start)) - motions @ np.linalg.inv(motions[:4]) @ np.eye(len(start))[:4]
        return (s @ start @ s.T)[4:, 4:]

    def design(self):
        """The lines of O.HAM. Each step adds the observation that most lowers the large eigenvalues."""
        free = [name for name in self.points if name not in self.fixed]
        whitening = np.linalg.inv(np.linalg.cholesky(self.criterion(free)))
        sigma = {sight.kind: sight.sigma for sight in self.sights}
        taken = {sight.ends for sight in self.sights}
        candidates = []
        for start, end in combinations(self.points, 2):
            is_short = np.linalg.norm(self.points[start] - self.points[end]) <= float(self.setting("Longest sight"))
            if is_short and (start, end) not in taken:
                ways = [("distance", (start, end)), ("bearing", (start, end)), ("bearing", (end, start))]
                candidates += [Sight(kind, ends, 0.0, sigma[kind]) for kind, ends in ways]
        fit = self.fit(sights=self.sights + candidates, scales=1, steps=0)
        rows = fit.a / fit.sigma[:, None]
        shares = rows[:, :, None] * rows[:, None, :]
        chosen = list(range(len(self.sights)))
        while len(chosen) < int(self.setting("Budget")):
            others = [row for row in range(len(rows)) if row not in chosen]
            g = 1e4 * np.linalg.inv(shares[chosen].sum(axis=0) + shares[others])[:, : 2 * len(free), : 2 * len(free)]
            chosen.append(others[(np.linalg.eigvalsh(whitening @ g @ whitening.T) ** 8).sum(axis=1).argmin()])
        plan = [(self.sights + candidates)[row] for row in chosen]
        return "\n".join(f"{sight.kind.upper()}S\n{' '.join(sight.ends)}" for sight in plan)
