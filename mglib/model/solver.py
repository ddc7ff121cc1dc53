"""The one place that calls HiGHS. Every answer comes with a proven lower bound."""

import math
import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from mglib.arrays import Floats, Ints
from mglib.errors import InfeasibleError, MglibError, TimeLimitError

# cvxpy warns at a time limit; the reported gap says it better.
warnings.filterwarnings("ignore", "Solution may be inaccurate")

# Sub-MIP heuristics and restarts cost more than they find on models as small as ours.
LEAN = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
}


_THREAD = threading.local()


def _one_thread() -> dict[str, int]:
    """HiGHS on one thread gives the same answer on any machine, and leaves the cores to separate cases."""
    if not hasattr(_THREAD, "ready"):
        # HiGHS fixes its thread count at a thread's first solve, perhaps a student's own, and fails on any other.
        highspy.Highs.resetGlobalScheduler(True)
        _THREAD.ready = True
    return {"threads": 1}


@dataclass(frozen=True)
class Proof:
    """The value found, and a value that no solution can beat."""

    objective: float
    bound: float

    @property
    def gap(self) -> float:
        """As a share of the objective."""
        distance = max(self.objective - self.bound, 0.0)
        return distance / max(abs(self.objective), 1e-9) if distance > 1e-9 else 0.0


def solve(
    problem: Any, gap: float = 1e-6, time_limit_s: float = math.inf, ceiling: float = math.inf, **options: Any
) -> Proof:
    """Minimise a cvxpy LP or MILP, leaving the solution in its variables. `options` go to HiGHS.

    A MILP with no solution below `ceiling` counts as infeasible.
    """
    # HiGHS measures its relative gap without the objective's constant, which cvxpy keeps to itself.
    data, chain, inverse = problem.get_problem_data("HIGHS")
    settings = {"mip_rel_gap": float(gap), "time_limit": max(float(time_limit_s), 1e-6)} | _one_thread() | options
    if problem.is_mixed_integer():
        settings["objective_bound"] = float(ceiling - inverse[-1]["offset"])
    raw = chain.solve_via_data(problem, data, False, False, settings)
    status, info = raw["model_status"], raw["info"]
    if status in ("kInfeasible", "kUnboundedOrInfeasible"):
        raise InfeasibleError("no solution meets every constraint")
    mixed = problem.is_mixed_integer()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if status == "kTimeLimit" and not (found and mixed):
        raise TimeLimitError("time ran out before a plan was found; raise solver.time_limit_s")
    if status not in ("kOptimal", "kTimeLimit"):
        raise MglibError(f"HiGHS stopped with status {status}; check for prices or sizes of very different scale")
    problem.unpack_results(raw, chain, inverse)
    slack = info.objective_function_value - info.mip_dual_bound if mixed else 0.0
    return Proof(float(problem.value), min(float(problem.value) - max(slack, 0.0), ceiling))


class Programme:
    """A minimisation held inside HiGHS and solved again as it changes, for loops too hot for cvxpy."""

    def __init__(self, cost: Floats, lower: Floats, upper: Floats, **options: Any) -> None:
        self._highs = highspy.Highs()
        for name, value in ({"output_flag": False, "mip_rel_gap": 1e-9} | _one_thread() | LEAN | options).items():
            self._highs.setOptionValue(name, value)
        self._columns = np.arange(len(cost), dtype=np.int32)
        self._highs.addVars(len(cost), lower, upper)
        self._highs.changeColsCost(len(cost), self._columns, cost)
        self._first: dict[int, int] = {}
        self.width, self.binaries = len(cost), np.zeros(0, np.int32)
        self._mixed = False

    @classmethod
    def of(cls, problem: Any, **options: Any) -> "Programme":
        """A cvxpy problem with no constant cost, at its parameters' present values. Its binaries start out relaxed."""
        data, _, inverse = problem.get_problem_data("HIGHS")
        assert inverse[-1]["offset"] == 0
        free = np.full(len(data["c"]), np.inf)
        lower, upper = data["lower_bounds"], data["upper_bounds"]
        made = cls(data["c"], -free if lower is None else lower, free if upper is None else upper, **options)
        made.add_rows(data["A"], np.where(np.arange(len(data["b"])) < data["dims"].zero, data["b"], -np.inf), data["b"])
        made._first, made.binaries = data["param_prob"].var_id_to_col, np.array(data["bool_vars_idx"], np.int32)
        made.set_bounds(made.binaries, np.zeros(len(made.binaries)), np.ones(len(made.binaries)))
        return made

    def columns(self, variable: Any) -> Ints:
        """Where a cvxpy variable lies in a programme made by `of`."""
        return self._first[variable.id] + np.arange(variable.size, dtype=np.int32).reshape(variable.shape, order="F")

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def set_integer(self, columns: Sequence[int] | Ints, integer: bool = True) -> None:
        """Make these columns whole; or, with False, make the programme an LP again."""
        kinds = np.full(len(columns), int(integer), np.uint8)
        self._highs.changeColsIntegrality(len(columns), np.asarray(columns, np.int32), kinds)
        self._mixed = integer and len(columns) > 0

    def add_row(self, row: Floats, lower: float = -math.inf, upper: float = math.inf) -> None:
        self._highs.addRow(lower, upper, len(row), self._columns, row)

    def add_rows(self, matrix: Any, lower: Floats, upper: Floats) -> None:
        rows = sparse.csr_array(matrix)
        self._highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)

    def solve(self) -> tuple[Floats, Proof]:
        """Under a node limit, the best solution found within it, or the first one found after it."""
        kinds = highspy.HighsModelStatus
        settled = (kinds.kOptimal, kinds.kInfeasible, kinds.kSolutionLimit)
        self._highs.run()
        if self._highs.getModelStatus() == kinds.kSolutionLimit and not self._highs.getSolution().value_valid:
            self._highs.setOptionValue("mip_max_nodes", 2**31 - 1)
            self._highs.setOptionValue("mip_max_improving_sols", 1)
            self._highs.run()
        if self._highs.getModelStatus() not in settled:  # a stale basis can stall; a cold start settles it
            self._highs.clearSolver()
            self._highs.run()
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        if status == kinds.kInfeasible:
            raise InfeasibleError("no solution meets every constraint")
        if status not in settled:
            raise MglibError(f"HiGHS stopped with {status.name}; check for prices or sizes of very different scale")
        value = info.objective_function_value
        return np.array(self._highs.getSolution().col_value), Proof(
            value, info.mip_dual_bound if self._mixed else value
        )

    def reduced_costs(self, columns: Ints) -> Floats:
        """Rise in an LP's objective per unit rise in each of these fixed columns."""
        return np.array(self._highs.getSolution().col_dual)[columns]
