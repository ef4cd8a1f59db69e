"""The order of the product formula, and the steps that keep its error within a budget."""

import math
from dataclasses import dataclass

from qpechem.evolution.formulas import sweeps
from qpechem.planning.trotter_model import TrotterModel
from qpechem.planning.trotter_trials import Trial, TrotterTrials, error_exponent

_MODEL_MARGIN = 1.5
"""Trial runs' bounds come to about this multiple of the model's error."""
_UNTESTED_MARGIN = 2.0
_AIM = 0.9
_ATTEMPTS = 8
_FOURTH_ORDER_DOUBT = 1.5
"""The model is less sure of the fourth order, which must be this much cheaper to be chosen."""


@dataclass(frozen=True)
class Steps:
    """The steps in one U, a bound on their error, and the trial run behind it if there was one."""

    order: int
    count: int
    error: float
    trial: Trial | None


def cheapest_order(model: TrotterModel, time: float, budget: float) -> int:
    """2 or 4. The first order is never cheaper, since a control halves a symmetric formula."""
    second, fourth = (_guess(model, time, order, budget) * len(sweeps(order)) for order in (2, 4))
    return 4 if _FOURTH_ORDER_DOUBT * fourth < second else 2


def choose_steps(
    model: TrotterModel,
    trials: TrotterTrials | None,
    *,
    time: float,
    order: int,
    budget: float,
    fixed: int | None,
) -> Steps:
    """Few steps that meet the budget, or the error of ``fixed`` steps."""
    guess = _guess(model, time, order, budget, _MODEL_MARGIN if trials else _UNTESTED_MARGIN)

    def tried(count: int) -> Steps:
        if trials is None or model.is_minute(time / count):
            return Steps(order, count, _UNTESTED_MARGIN * model.error(time / count, order), None)
        trial = trials.measure(time / count, order, safe_duration=time / guess)
        return Steps(order, count, trial.error, trial)

    steps = tried(fixed or guess)
    if fixed or trials is None:
        return steps
    for _ in range(_ATTEMPTS):
        if steps.error <= budget:
            break
        steps = tried(max(steps.count + 1, min(_scaled(steps, budget), 8 * steps.count)))
    fewer = max(_scaled(steps, budget), steps.count // 2, 1)
    may_do = trials.is_cheap and fewer < steps.count and model.is_faithful(time / fewer, order)
    if may_do and (shorter := tried(fewer)).error <= budget:
        return shorter
    return steps


def _guess(
    model: TrotterModel, time: float, order: int, budget: float, margin: float = _MODEL_MARGIN
) -> int:
    duration = model.step_for(budget / margin, order, at_most=time)
    return math.ceil(time / duration * (1 - 1e-12))


def _scaled(steps: Steps, budget: float) -> int:
    """The count at which the error would be just inside the budget."""
    ratio = steps.error / (_AIM * budget)
    exponent = max(steps.order, 2) if ratio < 1 else (error_exponent(steps.order) + steps.order) / 2
    return math.ceil(steps.count * ratio ** (1 / max(exponent, 1.5)))
