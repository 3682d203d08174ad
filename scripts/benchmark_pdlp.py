"""Time the master against OR-Tools' PDLP, and print that table of docs/benchmarks.md.

    .venv/bin/pip install ortools
    .venv/bin/python scripts/benchmark_pdlp.py masters [CASE ...] [--seed N]

Both get the same restricted masters of a root's column generation, with the same boxes on the duals
and the same warm start, and one thread. PDLP runs until its residuals are as small as ours.
"""

import time
from unittest.mock import patch

import numpy as np
from measuring import Part, Rows, Trial, main
from ortools.pdlp import solve_log_pb2, solvers_pb2
from ortools.pdlp.python import pdlp
from scipy import sparse

from distcrew.api.inputs import load_problem
from distcrew.control import Control
from distcrew.solver.colgen.generation import Effort
from distcrew.solver.master.augmented_lagrangian import improve
from distcrew.solver.master.program import MOST_AMOUNT
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.network_building import build_network
from distcrew.solver.solver import Solver
from distcrew.workers.pool import Pool

ROUNDS = (8, 16)
MOST_SECONDS = 30


def programs(trial: Trial) -> list[tuple]:
    """The arguments of the master in each of the `ROUNDS`."""
    problem = load_problem(trial.case / "schedule.csv", trial.case / "rules.toml")
    solver = Solver(build_network(problem), Pool(), Control(), trial.seed)
    node = solver.node(solver.least_cost, Decisions())
    with patch("distcrew.solver.colgen.restricted_master.improve", wraps=improve) as master:
        solver.relax(node, None, Effort(0, max(ROUNDS)))
    return [master.call_args_list[number - 1].args for number in ROUNDS]


def residuals(table, cost, rows, amounts, duals) -> tuple[float, float]:
    """The primal one, where no dual's limit pays for missing a row; and the dual one."""
    short = rows.demand - table @ amounts
    unpaid = short * np.where(short > 0, duals < rows.dual_high, duals > rows.dual_low)
    reduced_cost = (cost - table.T @ duals) * (amounts < MOST_AMOUNT)
    return np.linalg.norm(unpaid), np.linalg.norm(np.minimum(reduced_cost, 0))


def by_pdlp(table, cost, rows, amounts, duals, primal: float, dual: float) -> tuple[float, bool]:
    """Its seconds, and whether it got there. Each row has a slack either way, priced at the box."""
    slack = sparse.identity(len(duals))
    program, start = pdlp.QuadraticProgram(), pdlp.PrimalAndDualSolution()
    program.constraint_matrix = sparse.hstack((table, slack, -slack), "csc")
    program.objective_vector = np.concatenate((cost, rows.dual_high, -rows.dual_low))
    program.constraint_lower_bounds = program.constraint_upper_bounds = rows.demand
    # Where a column is bounded, PDLP moves its negative reduced cost from the residual to the gap.
    size = len(program.objective_vector)
    program.variable_lower_bounds, program.variable_upper_bounds = (
        np.zeros(size),
        np.full(size, np.inf),
    )
    short = rows.demand - table @ amounts
    start.primal_solution = np.concatenate((amounts, np.maximum(short, 0), np.maximum(-short, 0)))
    start.dual_solution = duals

    params = solvers_pb2.PrimalDualHybridGradientParams()
    params.termination_criteria.time_sec_limit = MOST_SECONDS
    goal = params.termination_criteria.detailed_optimality_criteria
    goal.eps_optimal_primal_residual_absolute, goal.eps_optimal_primal_residual_relative = primal, 0
    goal.eps_optimal_dual_residual_absolute, goal.eps_optimal_dual_residual_relative = dual, 0
    goal.eps_optimal_objective_gap_relative = 1  # ours is not held to a gap either
    started = time.process_time()
    result = pdlp.primal_dual_hybrid_gradient(program, params, start)
    reached = result.solve_log.termination_reason == solve_log_pb2.TERMINATION_REASON_OPTIMAL
    return time.process_time() - started, reached


def masters(trial: Trial) -> Rows:
    for number, arguments in zip(ROUNDS, programs(trial), strict=True):
        matrix, rows, amounts, duals, *_ = arguments
        started = time.process_time()
        answer = improve(*arguments)
        ours = time.process_time() - started
        shape = len(duals), len(amounts)
        table = sparse.csc_matrix((matrix.value, matrix.row, matrix.start), shape)
        primal, dual = residuals(table, matrix.cost, rows, *answer)
        theirs, reached = by_pdlp(table, matrix.cost, rows, amounts, duals, primal, dual)
        yield (
            trial.case.name,
            number,
            "{:,} x {:,}".format(*shape),
            f"{primal:.2f}, {dual:.0f}",
            f"{ours:.3f}",
            f"{theirs:.3f}" if reached else f"over {theirs:.0f}",
        )


HEADER = "Case", "Round", "Rows x columns", "Residuals, primal and dual", "Ours, s", "PDLP, s"

if __name__ == "__main__":
    main({"masters": Part(masters, ["jetblue-e190", "southwest-737"], HEADER)}, __doc__)
