"""What a fit has to say: the table of forms, and the warnings."""

from collections.abc import Iterator

import numpy as np

from paramrel_cli.degradation.by_path.estimation.linearised import Columns
from paramrel_cli.degradation.by_path.estimation.mixed_model import Fit
from paramrel_cli.degradation.by_path.estimation.search import Weighed
from paramrel_cli.degradation.by_path.estimation.shared_errors import Misfit
from paramrel_cli.degradation.by_path.estimation.weak_units import WeakUnits
from paramrel_cli.degradation.by_path.model import FormFit, Status
from paramrel_cli.degradation.by_path.overflow import sudden_failures
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.errors import counted, listed
from paramrel_cli.numerics.distinct import distinct
from paramrel_cli.readings.censoring import DEAD
from paramrel_cli.readings.offsets import likely_offsets

# Each test then raises a false alarm on about 0.2 % of clean experiments.
_ALARM_SCORE, _SURE_OF_OFFSET = 2.9, 0.95
# A jump at the last section also fits a sharp knee, which keeps its offset from being sure.
_POSSIBLE_OFFSET, _LARGE_OFFSET_SCORE = 0.2, 8.0
# Unlike starts do less harm, and are spoken of only when they are plain.
_STRICT_ALARM_SCORE = 3.5
# With many units the least misfit is significant. This share of the typical drift is harmless.
_HARMLESS_MISFIT = 0.015
# Correcting by controls leaves each section off by up to so many standard errors of their median.
_CONTROLS_ERRORS = 3.0
_SURE_OF_WEAK = 0.99


def form_fits(weighed: Weighed) -> tuple[FormFit, ...]:
    """A row per form and scale, over the laws of rates and any offset."""
    groups: dict[tuple[str, str], list[tuple[Fit, float]]] = {}
    for fit, weight in zip(weighed.fits, weighed.weights.tolist(), strict=True):
        groups.setdefault((fit.candidate.form.name, fit.candidate.scale), []).append((fit, weight))
    rows = []
    for group in groups.values():
        fit = max(group, key=lambda pair: (pair[1], pair[0].converged, pair[0].log_evidence))[0]
        status: Status = "ok" if fit.converged else "ruled out" if fit.given_up else "not converged"
        rows.append(
            FormFit(
                fit.candidate.form,
                fit.candidate.scale,
                round(sum(weight for _, weight in group), 6),
                round(fit.log_evidence - weighed.best.log_evidence, 2),
                round(fit.shared.sections.ratio, 2),
                status,
            )
        )
    return tuple(sorted(rows, key=lambda row: (-row.weight, -row.log_evidence)))


def _offset_fit(weighed: Weighed) -> Fit | None:
    """The best fit with an offset, if that is all but sure, or is both possible and large."""
    if weighed.offset_chance < _POSSIBLE_OFFSET:
        return None
    has_offset = [bool(fit.candidate.offset_cells) for fit in weighed.fits]
    fit = weighed.fits[int((weighed.weights * has_offset).argmax())]
    column = Columns(fit.problem, fit.candidate).offset
    score = abs(fit.coefficients[column]) / np.sqrt(np.linalg.inv(fit.information)[column, column])
    return fit if weighed.offset_chance > _SURE_OF_OFFSET or score > _LARGE_OFFSET_SCORE else None


def _left_by_controls(fit: Fit, size: float, controls_error: float | None) -> bool:
    """Whether a shared error of this size, in typical drifts, may be the controls' own."""
    problem = fit.problem
    per_unit = problem.unit * (np.exp(problem.centre) if problem.values_scale == "log" else 1)
    return bool(abs(size) * per_unit < _CONTROLS_ERRORS * (controls_error or 0))


def _offset(fit: Fit, controls_error: float | None) -> Iterator[str]:
    problem, paths = fit.problem, fit.problem.paths
    offset = fit.coefficients[Columns(problem, fit.candidate).offset]
    if _left_by_controls(fit, offset, controls_error):
        return
    offset *= problem.noise_unit
    size = (
        f"{100 * abs(np.expm1(offset)):.2g} %" if problem.scale == "log" else f"{abs(offset):.2g}"
    )
    cells = np.isin(paths.cell, fit.candidate.offset_cells) & paths.read
    where = f"t = {paths.times[cells][0]:.12g}"
    if (paths.read & ~cells & (paths.times == paths.times[cells][0])).any():
        where += f" ({problem.clock.describe(paths.levels[cells][0])})"
    times = paths.times[paths.read & np.isin(paths.oven, paths.oven[cells.any(axis=1)])[:, None]]
    other_cause = {times.min(): " or a quick settling", times.max(): " or at the start of a knee"}
    mend = ", or correct them with --controls" if controls_error is None else " and the controls"
    yield (
        f"the readings at {where} lie about {size} {'above' if offset > 0 else 'below'} all units' "
        f"paths, as after a tester's offset{other_cause.get(paths.times[cells][0], '')}; the fit "
        f"allows for it, but check the tester{mend}"
    )


def _jump_taken_for_drift(fit: Fit) -> Iterator[str]:
    """A form that bends sharply can follow a tester's jump, which pr-qualify's test then names."""
    paths, form = fit.problem.paths, fit.candidate.form
    if form.is_power_law and fit.shared.sections.score < _ALARM_SCORE:
        return
    ovens = int(paths.oven.max()) + 1
    for oven in range(ovens):
        members = paths.oven == oven
        times, values = paths.times[members], np.where(paths.exact, paths.values, np.nan)[members]
        if (times != times[0]).any():
            continue
        for jump in likely_offsets(times[0], values.T[None], [0], ovens):
            if not jump.may_be_settling:
                yield (
                    f"the readings at t = {times[0, jump.section]:.12g} jump by {jump.size:.2g} in "
                    "all units, as after a tester's offset or at the start of a knee; the fit "
                    "takes it for drift, so check the tester, or correct them with --controls"
                )
                return


def _off_the_line(fit: Fit) -> str:
    links = [link for link in fit.problem.clock.links if link.least < link.greatest]
    if len(links) == 1 and links[0].is_thermal:
        line = "one Arrhenius line" if links[0].given is None else "the Arrhenius line of --ea"
        return (
            f"the temperatures do not lie on {line}, so the mechanism may change between them; "
            "the bounds are widened"
        )
    return (
        f"the speeds of ageing do not follow the laws given for {listed(k.name for k in links)}, "
        "so the mechanism may change between their levels; the bounds are widened"
    )


def _is_bent(fit: Fit) -> bool:
    """Whether the line of some stress is plainly bent, and by more than a change of its law."""
    problem = fit.problem
    if not problem.departure_count or not fit.candidate.form.drifts:
        return False
    links = [link for link in problem.clock.links if link.is_estimated]
    columns = Columns(problem, fit.candidate).departures[: len(links)]
    bends = fit.coefficients[columns]
    beyond = bends - bends.clip(0, [link.span * (link.law == "auto") for link in links])
    errors = np.sqrt(np.diag(np.linalg.inv(fit.information))[columns])
    return bool((np.abs(beyond) > _ALARM_SCORE * errors).any())


def _misfit(fit: Fit, auto: bool, controls_error: float | None) -> Iterator[str]:
    sections, ovens = fit.shared.sections, fit.shared.ovens
    if ovens.score > _ALARM_SCORE or _is_bent(fit):
        yield _off_the_line(fit)
        return
    paths = fit.problem.paths
    if paths.common_start is None and fit.shared.starts(paths).score > _STRICT_ALARM_SCORE:
        yield (
            "the ovens' units start at different levels, so they may be of different lots or have "
            "been read warm; add a column 'lot', or give each unit's change from its start"
        )
        return
    pairs, chances = fit.shared.posterior()
    size = float(chances @ pairs[:, 0])
    rest = Misfit(sections.chi_square - ovens.chi_square, sections.freedom - ovens.freedom)
    # Where nothing drifts the typical drift is only noise, so the units' spread is a measure too.
    least = _HARMLESS_MISFIT * max(1, fit.problem.start_sd)
    is_harmless = size < least or _left_by_controls(fit, size, controls_error)
    if rest.score > _ALARM_SCORE and not is_harmless:
        missed = f"misses the sections' means by about {100 * size:.0f} % of the drift"
        if auto:
            yield f"no form fits: the best {missed}; the bounds are widened, but trust them little"
        else:
            yield f"the form {fit.candidate.form.option} {missed}; try --form auto"


def _only_flexible(weighed: Weighed, best: Fit, controls_error: float | None) -> Iterator[str]:
    """The flexible form leads. That is worth a word if it misses too, or if all others do."""
    if own := list(_misfit(best, True, controls_error)):
        yield from own
        return
    others = [fit for fit in weighed.fits if not fit.candidate.form.is_spline]
    plain = [fit for fit in others if not fit.candidate.offset_cells]
    if plain and any(_misfit(max(plain, key=lambda fit: fit.log_evidence), True, controls_error)):
        yield (
            "no form fits, so a flexible curve is used, which tells little of longer times or "
            "milder stress; the bounds are widened, but test longer if you can"
        )


def warnings_of(weighed: Weighed, auto: bool, controls_error: float | None) -> Iterator[str]:
    """`controls_error` is the standard error of a correction by controls, if one was made."""
    best = weighed.best
    paths = best.problem.paths
    if with_offset := _offset_fit(weighed):
        best = with_offset
        yield from _offset(best, controls_error)
    elif controls_error is None:
        yield from _jump_taken_for_drift(best)
    if auto and best.candidate.form.is_spline:
        yield from _only_flexible(weighed, best, controls_error)
    else:
        yield from _misfit(best, auto, controls_error)
    if weighed.unsettled:
        names = dict.fromkeys(fit.candidate.form.name for fit in weighed.unsettled)
        yield (
            f"the fit of {listed(names)} did not converge and is left out, although it may suit "
            "the readings better"
        )
    times = set(paths.times[paths.read].tolist())
    if len(times) == 2 and best.candidate.form.drifts and (auto or best.candidate.form.shape_prior):
        yield (
            "readings at two times cannot show how drift grows, so its form is a guess; add "
            "another section, or give --form linear or --form root"
        )
    if _lots_are_ovens(paths) and len(best.problem.spans) and best.candidate.form.drifts:
        yield (
            "each lot aged in one oven only, so the effect of the stress cannot be told from how "
            "the lots differ; the bounds allow for usual lots, but put every lot in every oven"
        )


def _lots_are_ovens(paths: Paths) -> bool:
    """Whether the lots are so few, and so placed, that their differences pass for the ovens'."""
    lots, ovens = paths.lot.max() + 1, paths.oven.max() + 1
    return bool(1 < lots < 3 * ovens and len(distinct(paths.lot * ovens + paths.oven)) == lots)


def warnings_of_units(paths: Paths, weak: WeakUnits, strays: int) -> Iterator[str]:
    """Of those that the typical path does not describe."""
    if weak.seen.any() and weak.chance > _SURE_OF_WEAK:
        yield (
            f"{int(weak.seen.sum())} of {len(paths)} units drift about {weak.factor:.2g} times as "
            "fast as the others; such weak units are forecast as a share of every lot"
        )
    if strays:
        yield (
            f"{counted(strays, 'unit')} moved far against the others' drift; the typical path is "
            "fitted without, and the forecast allows for a like share, so check those readings"
        )
    if failures := int(sudden_failures(paths).sum()):
        how = "died or overflowed" if (paths.sides == DEAD).any() else "overflowed"
        yield (
            f"{counted(failures, 'unit')} {how} with no drift leading there; such failures "
            "are forecast to go on at the same rate, and count as outside every norm"
        )
