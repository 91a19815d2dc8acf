"""The filter's quadratic programs, against quadprog."""

import subprocess
from dataclasses import dataclass, replace

import numpy as np
import pytest
import quadprog

SOLVED, INFEASIBLE = 0, 1


@dataclass
class Problem:
    hessian: np.ndarray
    reference: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    normals: np.ndarray
    bounds: np.ndarray
    softness: np.ndarray

    def packed(self, warm):
        count = len(self.reference)
        factor = np.linalg.cholesky(self.hessian)[np.tril_indices(count)]
        rows = np.column_stack([self.normals, self.bounds, self.softness]).ravel()
        sizes = [count, len(self.bounds), warm]
        return np.concatenate([sizes, factor, self.reference, self.lower, self.upper, rows])


def quadprog_answer(problem, allowance):
    """None if it finds no answer. Each soft row gets a slack variable of its own."""
    count = len(problem.reference)
    soft = problem.softness > 0
    hessian = np.diag(np.concatenate([np.zeros(count), 1 / problem.softness[soft]]))
    hessian[:count, :count] = problem.hessian
    box = np.eye(len(hessian))[:count]
    rows = np.vstack([np.hstack([problem.normals, -np.eye(len(soft))[:, soft]]), box, -box])
    bounds = np.concatenate([problem.bounds, problem.upper, -problem.lower])
    kept = np.isfinite(bounds)
    pull = hessian[:, :count] @ problem.reference
    try:
        return quadprog.solve_qp(hessian, pull, -rows[kept].T, -bounds[kept] - allowance)[0][:count]
    except ValueError:
        return None


def solve(berth, problems, warm=False):
    """The outcome, iterations and x of each."""
    numbers = np.concatenate([problem.packed(warm) for problem in problems])
    probe = berth.path.parent / "tests" / "qp_probe"
    output = subprocess.run([probe], input=numbers.tobytes(), capture_output=True, check=True)
    ends = np.cumsum([2 + len(problem.reference) for problem in problems])
    return [(a[0], a[1], a[2:]) for a in np.split(np.frombuffer(output.stdout), ends[:-1])]


def ordinary(rng):
    """As the filter makes them: a tool's metric, and standing still is allowed."""
    count = rng.choice([1, 2, 3, 6, 7, 7, 7, 9, 14, 30])
    rows = rng.integers(1, 60)
    jacobian = rng.normal(0, 0.4, (6, count))
    hessian = jacobian.T @ jacobian + 2e-3 * np.eye(count) if rng.random() < 0.7 else np.eye(count)
    return Problem(
        hessian,
        rng.normal(0, 1.5, count),
        np.where(rng.random(count) < 0.1, -np.inf, -rng.uniform(0.01, 3, count)),
        rng.uniform(0.01, 3, count),
        rng.normal(0, 0.4, (rows, count)),
        rng.uniform(0.001, 1, rows),
        np.zeros(rows),
    )


def with_retreats(rng):
    problem = ordinary(rng)
    near = problem.normals[: rng.integers(1, 20)]
    problem.bounds[: len(near)] = 0
    return replace(
        problem,
        normals=np.vstack([problem.normals, near]),
        bounds=np.concatenate([problem.bounds, -rng.uniform(0, 1, len(near))]),
        softness=np.concatenate([problem.softness, np.full(len(near), 0.01)]),
    )


def repeated_rows(rng):
    problem = ordinary(rng)
    copied = rng.integers(0, max(len(problem.bounds) // 4, 1), len(problem.bounds))
    scales = rng.choice([1, 1, 0.5, 3], len(copied))
    normals = problem.normals[copied] * scales[:, None]
    return replace(problem, normals=normals, bounds=problem.bounds[copied] * scales)


def nearly_parallel(rng):
    problem = repeated_rows(rng)
    problem.normals += rng.normal(0, 10.0 ** rng.integers(-12, -2), problem.normals.shape)
    return problem


def all_through_one_point(rng):
    problem = ordinary(rng)
    problem.bounds[:] = 0
    return problem


def pinched(rng):
    """Opposite rows, rows of zeros, and joints that cannot move."""
    problem = ordinary(rng)
    pairs = min(rng.integers(1, 4), len(problem.bounds) // 2)
    problem.normals[pairs : 2 * pairs] = -problem.normals[:pairs]
    problem.bounds[: 2 * pairs] = 0
    problem.normals[-1] = 0
    locked = rng.random(len(problem.reference)) < 0.2
    problem.lower[locked] = problem.upper[locked] = 0
    return problem


def few_joints_matter(rng):
    """As for links near the base: many rows in the span of the first joints."""
    problem = all_through_one_point(rng)
    for row in problem.normals:
        row[rng.integers(1, 4) :] = 0
    return problem


def within_one_step(rng):
    """A small box away from rest, which the rows often miss."""
    problem = ordinary(rng)
    last = rng.normal(0, 0.5, len(problem.reference))
    bounds = problem.normals @ last + rng.normal(0.02, 0.015, len(problem.bounds))
    return replace(problem, lower=last - 0.015, upper=last + 0.015, bounds=bounds)


def check(problem, outcome, x):
    """quadprog fails on degenerate corners, so its bounds are opened by a hair."""
    expected = quadprog_answer(problem, 1e-10)
    assert outcome == (INFEASIBLE if expected is None else SOLVED)
    if expected is not None:
        hard = problem.softness == 0
        assert np.all((problem.normals @ x - problem.bounds)[hard] < 1e-8)
        assert np.all((problem.lower - 1e-8 < x) & (x < problem.upper + 1e-8))
        assert np.abs(x - expected).max() < 1e-5


@pytest.mark.parametrize(
    "kind",
    [
        ordinary,
        with_retreats,
        repeated_rows,
        nearly_parallel,
        all_through_one_point,
        pinched,
        few_joints_matter,
        within_one_step,
    ],
)
def test_the_answers_are_those_of_quadprog(berth, kind):
    problems = [kind(np.random.default_rng(seed)) for seed in range(600)]
    answers = solve(berth, problems)
    for problem, (outcome, _, x) in zip(problems, answers, strict=True):
        check(problem, outcome, x)
    refused = sum(outcome == INFEASIBLE for outcome, _, _ in answers)
    assert 100 < refused < 500 if kind is within_one_step else refused == 0


@pytest.mark.parametrize("kind", [with_retreats, pinched, within_one_step])
def test_a_warm_start_gives_the_same_answers_in_fewer_iterations(berth, kind):
    cold = warm = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        first = kind(rng)
        drift = rng.normal(0, 0.02, len(first.reference))
        problems = [replace(first, reference=first.reference + i * drift) for i in range(15)]
        # What held the last answer may be gone.
        rows = {key: getattr(first, key)[1::2] for key in ("normals", "bounds", "softness")}
        problems.append(replace(first, **rows))
        answers = solve(berth, problems, warm=True)
        for problem, (outcome, _, x) in zip(problems, answers, strict=True):
            check(problem, outcome, x)
        warm += sum(iterations for _, iterations, _ in answers)
        cold += sum(iterations for _, iterations, _ in solve(berth, problems))
    assert warm < cold / 3
