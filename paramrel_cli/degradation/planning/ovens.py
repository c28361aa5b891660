"""The plan of an accelerated test, from the path model of a pilot test or of a like part.

A width is found by rehearsal: the test is simulated from the pilot's model, fitted as pr-path
would fit it, and asked the question. So it holds whatever pr-path's bounds hold.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.by_path.fitting import fit_model
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.by_path.simulation import simulated_paths
from paramrel_cli.degradation.planning.aim import Aim
from paramrel_cli.degradation.planning.design import (
    FEWEST_UNITS,
    Design,
    Ranking,
    between,
    plain_design,
)
from paramrel_cli.degradation.stress.links import Link
from paramrel_cli.degradation.stress.profile import Conditions, Part, ageing_under, mean_log_speed
from paramrel_cli.errors import InputError
from paramrel_cli.readings.tidy import CELSIUS
from paramrel_cli.records import record

# The sections as shares of the test's length: closest at first, where paths bend most.
_SECTIONS = np.linspace(0, 1, 6) ** 2
# Each rehearsal costs a fit. A design has so many to be compared by, or one if it has more than so
# many units, whose tests scatter little. The chosen design has so many more, for its width.
_TO_COMPARE, _MANY_UNITS, _TO_PROMISE = 2, 120, 5
# A random sample is one unit in so many of a typical one.
_POOL = 8
# The designs are ranked on the paths of so many simulated units.
_RANKING_UNITS = 400
PLAIN, MORE_LOTS = "equal thirds", "more lots"


@record
class OvenPlan:
    aim: Aim
    pilot_answer: Floats
    design: Design
    width: float
    scatter: tuple[float, float]
    """The least and the greatest width of its rehearsals."""
    others: dict[str, tuple[Design, float]]
    """Other plans by name, each with its width."""
    reach: float
    """The hottest oven's ageing, as a share of that asked about."""


def _sections(length: float) -> Floats:
    return np.array([*(float(f"{time:.2g}") for time in length * _SECTIONS[:-1]), length])


@record
class _Pilot:
    model: PathModel
    aim: Aim
    seed: int

    def simulated(self, celsius: Floats, sections: Floats, lot: Ints, number: int) -> Paths:
        """A unit for each temperature, under the other stresses of use."""
        stresses = dict(self.aim.conditions.parts[0].stresses)
        of_oven = {
            one: self.model.clock.conditions({CELSIUS: one} | stresses)
            for one in set(celsius.tolist())
        }
        levels = np.array([[of_oven[one]] * len(sections) for one in celsius.tolist()])
        times = np.tile(sections, (len(celsius), 1))
        rng = np.random.default_rng([self.seed, number])
        return simulated_paths(self.model, times, levels, rng, lot)

    def ranking(self, sections: Floats, time_in_use: float) -> Ranking:
        use, predictor = self.aim.conditions, self.aim.panel(self.model).predictors[0]
        in_use = mean_log_speed(use.shares, predictor.log_speeds(use.parts)) + np.log(time_in_use)
        one_lot = np.zeros(_RANKING_UNITS, np.intp)

        def simulate(celsius: float, times: Floats) -> Floats:
            values = self.simulated(np.full(_RANKING_UNITS, celsius), times, one_lot, 0).values
            return np.where(np.isfinite(values), values, np.median(values[np.isfinite(values)]))

        def log_age(celsius: float) -> float:
            return float(predictor.log_speeds([replace(use.parts[0], celsius=celsius)])[0] - in_use)

        steady = ageing_under(use, predictor.log_speeds).equivalent_celsius
        if steady is None:
            steady = float(use.shares @ [part.celsius or 0.0 for part in use.parts])
        return Ranking(simulate, log_age, steady, sections, self.model.paths.is_destructive)

    def rehearsed(self, design: Design, number: int, *, typical: bool) -> float:
        """The width from one simulated test.

        Typical units, spread evenly in each oven, compare designs with little noise. But real
        ovens differ by the luck of their units, which widens the bounds; random ones show that.
        """
        celsius = np.repeat(design.celsius, design.units)
        place = np.arange(len(celsius))
        pool, lot = 1 if typical else _POOL, place % design.lots
        paths = self.simulated(celsius.repeat(pool), design.sections, lot.repeat(pool), number)
        paths = paths.take(pool * place)
        if self.model.paths.is_destructive:
            section = place // design.lots % len(design.sections)
            is_read = section[:, None] == np.arange(len(design.sections))
            paths = replace(paths, values=np.where(is_read, paths.values, np.nan))
        heat = self.model.stress_names.index(CELSIUS)
        paths = replace(paths, levels=paths.levels[..., [heat]])
        link = Link(CELSIUS, "arrhenius", min(design.celsius), max(design.celsius))
        by_heat = [Part(part.share, part.celsius) for part in self.aim.conditions.parts]
        return rehearsed_width(
            self.model, paths, [link], replace(self.aim, conditions=Conditions.of(by_heat))
        )


def rehearsed_width(pilot: PathModel, paths: Paths, links: list[Link], aim: Aim) -> float:
    """As wide as can be, if such readings allow no fit."""
    try:
        return aim.width(fit_model(paths, links, pilot.form_asked, pilot.scale_asked))
    except InputError:
        return np.inf if aim.is_life else 1.0


def _larger_designs(design: Design) -> dict[str, Design]:
    return {
        "twice the units": replace(design, units=tuple(2 * units for units in design.units)),
        "twice the hours": replace(design, sections=_sections(2 * design.sections[-1])),
        MORE_LOTS: replace(design, lots=max(2 * design.lots, 3)),
    }


def _check(aim: Aim, units: int, lots: int) -> None:
    if units < 3 * FEWEST_UNITS:
        raise InputError(
            f"--units {units}: this budget cannot answer the question, since three ovens take "
            f"{3 * FEWEST_UNITS} units or more"
        )
    if 3 * lots > units:
        raise InputError(f"--lots {lots}: each lot needs a unit in each oven; give fewer")
    parts = aim.conditions.parts
    if any(part.stresses != parts[0].stresses for part in parts):
        raise InputError(
            "a plan varies only the temperature, and this profile varies another stress; give "
            "its hardest level with --use"
        )


def plan_ovens(
    model: PathModel,
    aim: Aim,
    units: int,
    length: float,
    hottest: float,
    lots: int,
    seed: int = 0,
    progress: Callable[[float], None] = lambda done: None,
) -> OvenPlan:
    """`length` is the test's, in the model's unit of time."""
    _check(aim, units, lots)
    pilot, answer = _Pilot(model, aim, seed), aim.answer(model)
    time_in_use = aim.time or float(answer[0])
    ranking = pilot.ranking(_sections(length), time_in_use)
    best = ranking.best(hottest, units, lots)
    plain = plain_design(ranking.use, hottest, units, best.sections, lots)
    each = _TO_COMPARE if units <= _MANY_UNITS else 1
    fits, done = 3 * each + _TO_PROMISE + 3, count(1)

    def widths(design: Design, tests: int, *, typical: bool = True) -> list[float]:
        found = []
        for number in range(tests):
            found.append(pilot.rehearsed(design, number, typical=typical))
            progress(next(done) / fits)
        return found

    # The linearised model does not see all that widens real bounds, so rehearsals have the say.
    candidates = best, between(best, plain), plain
    trials = [widths(candidate, each) for candidate in candidates]
    chosen = int(np.argmin([aim.usual(trial) for trial in trials]))
    design = candidates[chosen]
    rehearsed = widths(design, _TO_PROMISE, typical=False)
    width = aim.usual(rehearsed)

    others = {PLAIN: (plain, aim.scaled(width, trials[-1], trials[chosen]))}
    for name, other in _larger_designs(design).items():
        own = aim.scaled(width, widths(other, 1), trials[chosen])
        # A larger or longer test holds the plan's own. If it came out wider, that is chance.
        others[name] = other, own if name == MORE_LOTS else min(own, width)
    reach = float(length * np.exp(ranking.log_age(hottest)))
    return OvenPlan(aim, answer, design, width, (min(rehearsed), max(rehearsed)), others, reach)
