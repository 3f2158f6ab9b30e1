"""The kinds of exercise: how each is drawn, what it asks, and which results make its worked solution."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from itcnet.core.errors import InputError, listed, suggestion
from itcnet.core.quality.closures.closures import Conditions
from itcnet.modules.connect.compute import Connection
from itcnet.modules.eig.compute import Spectrum, eig
from itcnet.modules.exercise.marking.designs import model_design
from itcnet.modules.exercise.questions import by_hand, datums, faults
from itcnet.modules.exercise.questions.adjustment import on_adjustment
from itcnet.modules.exercise.questions.question import SECONDS, Question
from itcnet.modules.exercise.setting import networks
from itcnet.modules.exercise.setting.exercise import Exercise, Wish
from itcnet.modules.exercise.setting.results import adjusted, connection_of, planned
from itcnet.modules.exercise.setting.template import Template
from itcnet.modules.net.result import Analysis
from itcnet.modules.recon.compute import recon
from itcnet.modules.stransf.compute import Transformation

MAX_KEYS_LISTED = 20


@dataclass(frozen=True)
class WithConditions:
    """An adjustment whose task says which conditions to take."""

    result: Analysis
    conditions: Conditions


Result = Analysis | WithConditions | Transformation | Spectrum | Connection
Results = dict[str, Result]
"""The results of modules that make a worked solution, each under its heading."""


def _on_adjustment(exercise: Exercise) -> list[Question]:
    return on_adjustment(adjusted(exercise.network), exercise.scheme.questions)


def _adjusted(exercise: Exercise) -> Results:
    return {"The adjustment": adjusted(exercise.network)}


def _by_conditions(exercise: Exercise) -> Results:
    return {"The adjustment": WithConditions(adjusted(exercise.network), by_hand.prescribed_loops(exercise.network))}


def _snooped(exercise: Exercise) -> Results:
    result = adjusted(exercise.network)
    return {"With all observations": result, "Without the faulty observation": faults.without_the_worst(result)}


def _freed(exercise: Exercise) -> Results:
    (point, best), *_ = faults.with_each_point_freed(exercise.network).items()
    return {
        "On all the fixed points": adjusted(exercise.network),
        "As a free network": adjusted(exercise.network, free=True),
        f"With point {point} freed": best,
    }


def _transformed(exercise: Exercise) -> Results:
    plan, transformation = datums.transformed(exercise)
    return {"In the old S-base": plan, "The S-transformation": transformation}


def _designed(exercise: Exercise) -> Results:
    plan = planned(model_design(exercise), scales=1)
    spectrum = eig(plan.matrix, recon(plan.matrix, 0, float(exercise.settings["c1"])).h)
    return {"One design that will do": plan, "Against the criterion": spectrum}


def _connected(exercise: Exercise) -> Results:
    own, connection = datums.connected(exercise)
    return {"The network alone": own, "The connection": connection}


def _compared(exercise: Exercise) -> Results:
    first, second, on_the_stable = datums.compared(exercise)
    return {
        "The earlier epoch": first,
        "The later epoch": second,
        "The comparison over all points": connection_of(first.matrix, second.matrix),
        "The comparison on the stable points": on_the_stable,
    }


@dataclass(frozen=True)
class ExerciseKind:
    draw: Callable[[Generator], Exercise | None] | None
    """None for the kind that only a template makes."""
    ask: Callable[[Exercise], Iterable[Question]] = _on_adjustment
    solve: Callable[[Exercise], Results] = _adjusted


KINDS = {
    "mean": ExerciseKind(networks.mean, by_hand.on_mean),
    "propagation": ExerciseKind(networks.propagation, by_hand.on_propagation),
    "levelling": ExerciseKind(networks.levelling),
    "conditions": ExerciseKind(networks.conditions, by_hand.on_conditions, _by_conditions),
    "closures": ExerciseKind(networks.closures, by_hand.on_closures),
    "traverse": ExerciseKind(networks.traverse),
    "resection": ExerciseKind(networks.resection),
    "ellipses": ExerciseKind(networks.ellipse, by_hand.on_ellipses),
    "error": ExerciseKind(networks.planted_error, faults.on_error, _snooped),
    "control": ExerciseKind(networks.wrong_control, faults.on_control, _freed),
    "sbase": ExerciseKind(networks.s_base, datums.on_s_base, _transformed),
    "design": ExerciseKind(networks.weak_design, lambda _: (), _designed),
    "connection": ExerciseKind(networks.connection, datums.on_connection, _connected),
    "epochs": ExerciseKind(networks.epochs, datums.on_epochs, _compared),
    "network": ExerciseKind(None),
}


def make(kind: str | Template, seed: int, student: str = "") -> Exercise:
    rng = np.random.default_rng([seed, *student.encode()])
    draw = kind.draw if isinstance(kind, Template) else KINDS[kind].draw
    assert draw is not None
    exercise = None
    while exercise is None:
        exercise = draw(rng)
    return exercise


def questions(exercise: Exercise) -> list[Question]:
    """Those of its kind, or those that its scheme chooses."""
    pool = {question.key: question for question in KINDS[exercise.kind].ask(exercise)}
    wishes = exercise.scheme.questions
    if not wishes:
        return list(pool.values())
    for key in wishes:
        if key not in pool:
            known = listed(list(pool), MAX_KEYS_LISTED) or "none"
            problem = f"this exercise has no question {key}.{suggestion(key, pool)} Among its questions are {known}."
            raise InputError(problem, file=exercise.scheme.source)
    right = {key: question.answer for key, question in pool.items()}
    chosen = [_as_wished(pool[key], wish) for key, wish in wishes.items()]
    return [replace(each, rules=[rule.among(wishes, right) for rule in each.rules]) for each in chosen]


def _as_wished(question: Question, wish: Wish) -> Question:
    changes: dict[str, Any] = {name: value for name, value in vars(wish).items() if value is not None}
    if wish.tolerance is not None or wish.share is not None:
        changes = {"tolerance": 0.0, "share": 0.0} | changes
    if wish.tolerance and question.unit == "dms":
        changes["tolerance"] = wish.tolerance / SECONDS  # it is given in seconds
    return replace(question, **changes)


def solution_results(exercise: Exercise) -> Results:
    return KINDS[exercise.kind].solve(exercise)
