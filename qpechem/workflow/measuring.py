"""From circuits to levels: the run itself, and more if a peak may have been folded."""

import math
from dataclasses import dataclass, replace

from qpechem import progress
from qpechem.analysis import folds
from qpechem.analysis.levels import (
    MeasuredLevel,
    is_resolved,
    measured_levels,
    trusted_under_noise,
)
from qpechem.caveats import Caveat
from qpechem.devices.catalog import SECTOR
from qpechem.devices.executor import DeviceExecutor
from qpechem.devices.sector.spectrum import Spectrum
from qpechem.estimators.base import PhaseEstimate, PhasePeak
from qpechem.planning.plan import Plan
from qpechem.workflow.setup import Setup

_WORTH_A_RUN = 0.005
"""Where a second run is not free, it is made for a high peak only from this weight on."""
_NOTABLE_WEIGHT = 0.01
_SURE_WEIGHT = 0.05
"""Peaks of this weight are too few for two to match by chance."""


@dataclass(frozen=True, eq=False)
class Measurement:
    """The levels, ascending, with the readings and, on the sector device, what they came from."""

    levels: list[MeasuredLevel]
    estimate: PhaseEstimate
    spectrum: Spectrum | None
    faint_energies: list[float]
    check_times: list[float]
    warnings: list[Caveat]


def measure(setup: Setup, execute: DeviceExecutor) -> Measurement:
    """Run the plan's circuits."""
    plan, preparation = setup.plan, [setup.problem.preparation]
    estimate = plan.estimator.run(setup.unitary, preparation, execute)
    spectrum, is_noisy = execute.spectrum, setup.device.traits.is_noisy
    levels, checks = _levels(plan, estimate, spectrum, is_noisy=is_noisy), list[folds.Check]()
    lightest = 0.0 if execute.name == SECTOR else math.inf if is_noisy else _WORTH_A_RUN

    def may_be_folded(period: float) -> bool:
        slack = plan.trotter_error
        return folds.may_be_folded(
            levels, period, plan.seen_moments, slack=slack, lightest=lightest
        )

    def run_check(other: Plan) -> None:
        with progress.task("Checking for folded peaks"):
            unitary = other.unitary(setup.problem.hamiltonian)
            checks.append(_check(plan, other, other.estimator.run(unitary, preparation, execute)))

    if estimate.peaks and not plan.window.is_walk and may_be_folded(plan.window.width):
        # Each step folds the spectrum too, with a period that leaving out steps does not change.
        step_period = plan.window.width * (plan.steps.count if plan.steps else 1)
        run_check(plan.check(same_step=not may_be_folded(step_period)))
        if _may_be_chance(plan, levels, checks):
            run_check(plan.check(same_step=False, is_third=True))
    return _placed(plan, estimate, levels, spectrum, checks, is_noisy=is_noisy)


def _check(plan: Plan, other: Plan, found: PhaseEstimate) -> folds.Check:
    weight = min((peak.weight for peak in found.peaks), default=1.0)
    faint = [PhasePeak(phase, weight, other.estimator.half_width) for phase in found.faint_phases]
    # A check that leaves out steps keeps their length, and so the Trotter error.
    has_same_step = plan.steps and other.steps and plan.steps.count != other.steps.count
    drift = 0.0 if has_same_step else plan.trotter_error
    levels = measured_levels([*found.peaks, *faint], other.window)
    return folds.Check(levels, other.window.width, drift)


def _may_be_chance(plan: Plan, levels: list[MeasuredLevel], checks: list[folds.Check]) -> bool:
    """Whether a light peak is, or may be, the lowest level on the word of the checks alone."""
    period, moments, slack = plan.window.width, plan.seen_moments, plan.trotter_error
    placed = folds.place(levels, plan.window, moments, slack=slack, checks=checks, is_final=False)
    if not placed.levels or any(level.energy < moments.mean for level in placed.doubtful):
        return True
    lowest = placed.levels[0]
    is_open = len(folds.possible_turns(lowest, period, moments, slack)) > 1
    return is_open and lowest.weight < _SURE_WEIGHT


def interpret(plan: Plan, estimate: PhaseEstimate) -> Measurement:
    """Levels from readings that were taken elsewhere, and so may be noisy."""
    levels = _levels(plan, estimate, None, is_noisy=True)
    return _placed(plan, estimate, levels, None, [], is_noisy=True)


def _levels(
    plan: Plan, estimate: PhaseEstimate, spectrum: Spectrum | None, *, is_noisy: bool
) -> list[MeasuredLevel]:
    window, width = plan.window, plan.estimator.half_width
    resolved = [
        peak
        for peak in estimate.peaks
        if is_resolved(peak.phase, peak.weight, max(width, peak.half_width), spectrum)
    ]
    levels = measured_levels(resolved or estimate.peaks, window)
    if not levels:
        return [MeasuredLevel((window.low + window.high) / 2, 0.0, window.width / 2)]
    return trusted_under_noise(levels, floor=plan.readout_error) if is_noisy else levels


def _placed(
    plan: Plan,
    estimate: PhaseEstimate,
    levels: list[MeasuredLevel],
    spectrum: Spectrum | None,
    checks: list[folds.Check],
    *,
    is_noisy: bool,
) -> Measurement:
    window, warnings = plan.window, list(estimate.warnings)
    if not estimate.peaks:
        warnings.append(
            Caveat(
                "no-significant-level",
                "No peak stands out of the readings, so the energy is only the middle of the "
                "window. Raise qpe.shots, or under noise lower qpe.bits.",
            )
        )
    elif not window.is_walk:
        placed = folds.place(
            levels, window, plan.seen_moments, slack=plan.trotter_error, checks=checks
        )
        levels = placed.levels or [_somewhere(placed.doubtful, plan)]
        warnings += _fold_warnings(placed, levels[0], plan)
    if is_noisy:
        # Placing may have folded a copy of the tallest peak to below it.
        levels = trusted_under_noise(levels, floor=plan.readout_error)
        warnings.append(
            Caveat(
                "noise",
                "Noise can make or hide light peaks, so peaks below the tallest and under a third "
                "of its weight are passed over, and the uncertainty is at least the estimator's "
                "whole resolution. Compare with a noiseless run (`device: auto`).",
            )
        )
    faint = [
        window.energy(phase)
        for phase in (() if is_noisy else estimate.faint_phases)
        if is_resolved(phase, 1e-4, plan.estimator.half_width, spectrum)
    ]
    check_times = [math.tau / check.period for check in checks]
    return Measurement(levels, estimate, spectrum, faint, check_times, warnings)


def _somewhere(doubtful: list[MeasuredLevel], plan: Plan) -> MeasuredLevel:
    """The heaviest peak, with an interval that holds every place where it can be."""
    level = max(doubtful, key=lambda level: level.weight)
    reach = abs(level.energy - plan.seen_moments.mean) + folds.reach(level, plan.seen_moments)
    return replace(level, half_width=reach)


def _fold_warnings(placed: folds.Placed, lowest: MeasuredLevel, plan: Plan) -> list[Caveat]:
    mend = "Shorten evolution.time or widen qpe.window, or leave both at auto with more qpe.bits."
    if not placed.levels:
        return [
            Caveat(
                "alias-ambiguous",
                "The window is so narrow that the readings fix the energy only up to a whole "
                f"number of its widths, {plan.window.width:.3g} Ha. {mend}",
            )
        ]
    warnings = []
    if lowest.folded:
        warnings.append(
            Caveat(
                "outside-window",
                "The lowest level lies outside the window. It was placed by the trial state's mean "
                f"energy and spread, and by a second run where one could be made. {mend}",
            )
        )
    notable = [
        level
        for level in placed.doubtful
        if level.weight >= _NOTABLE_WEIGHT or plan.seen_moments.mean > level.energy < lowest.energy
    ]
    if notable:
        level = max(notable, key=lambda level: level.weight)
        warnings.append(
            Caveat(
                "alias-ambiguous",
                f"A peak at {level.energy:.4f} Ha with weight {level.weight:.3f} is left out: it "
                f"may be folded in from outside the window, and no second run placed it. {mend}",
            )
        )
    return warnings
