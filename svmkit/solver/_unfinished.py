"""The solution of a problem whose time ran out before its gradient was known, or before it could be checked."""

import time
from collections.abc import Callable

import numpy as np

from svmkit._utils.types import Flags, Floats, Indices
from svmkit.losses import Problem
from svmkit.solver._monitor import Limits
from svmkit.solver._records import Report, Solution
from svmkit.solver._summary import summarise
from svmkit.solver._variables import Variables
from svmkit.solver._warm import restore_sums

#: The most samples whose gradient is computed after the deadline.
_SAMPLE_SIZE = 64


def part_of(variables: Variables, is_chosen: Flags) -> tuple[Problem, Indices]:
    """The variables of the chosen samples as a problem of their own, and their numbers in the whole."""
    index = np.flatnonzero(is_chosen[variables.sample])
    group = variables.group[index]
    problem = Problem(
        variables.linear[index],
        variables.lower[index],
        variables.upper[index],
        start=variables.value[index],
        sample=(np.cumsum(is_chosen) - 1)[variables.sample[index]],
        group=np.where(group < variables.fixed_groups, group, -1),
        ridge=variables.ridge[index],
    )
    return problem, index


def estimate_solution(
    variables: Variables, products: Callable[[Floats, Indices], Floats], limits: Limits, method: str
) -> Solution:
    """Keeps the variables as they are, and estimates the offsets and the report from evenly spaced samples.

    `products(coef, samples)` computes K coef for those samples.
    """
    restore_sums(variables, variables.sums)
    coef = variables.coef()
    is_chosen = np.zeros(variables.samples, bool)
    is_chosen[variables.sample[np.linspace(0, variables.size - 1, _SAMPLE_SIZE).astype(np.int64)]] = True
    samples = np.flatnonzero(is_chosen)
    part = Variables(part_of(variables, is_chosen)[0], coef[samples], (variables.fixed_groups, variables.groups))
    gradient = part.linear - part.ridge * part.value - products(coef, samples)[part.sample]
    offsets, figures = summarise(part, gradient, coef[samples])
    factor = variables.size / part.size
    free, bounded = variables.support_counts(coef)
    report = Report(
        objective=factor * figures["objective"],
        violation=part.violation(gradient),
        duality_gap=factor * figures["duality_gap"],
        weight_norm=factor**0.5 * figures["weight_norm"],
        iterations=limits.iterations_so_far,
        kernel_evaluations=(free + bounded) * len(samples),
        cache_hit_rate=0.0,
        seconds=time.perf_counter() - limits.began,
        stop="max_time",
        fallbacks=0,
        newton_steps=0,
        free_support_vectors=free,
        bounded_support_vectors=bounded,
        method=method,
    )
    return Solution(coef, offsets, 0.0, report)
