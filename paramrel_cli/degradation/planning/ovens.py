"""The plan of an accelerated test, from the path model of a pilot test or of a like part.

A width is found by rehearsal: the test is simulated from the pilot's model, fitted as pr-path
would fit it, and asked the question. So it holds whatever pr-path's bounds hold.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.degradation.by_path.fitting import fit_model
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.by_path.simulation import simulated_paths
from paramrel_cli.degradation.planning.aim import Aim
from paramrel_cli.degradation.planning.design import FEWEST_UNITS, Design, Ranking, plain_design
from paramrel_cli.degradation.stress.links import Link
from paramrel_cli.degradation.stress.profile import Conditions, Part, ageing_under, mean_log_speed
from paramrel_cli.errors import InputError
from paramrel_cli.readings.tidy import CELSIUS
from paramrel_cli.records import record

# The sections as shares of the test's length: closest at first, where paths bend most.
_SECTIONS = np.linspace(0, 1, 6) ** 2
# Each rehearsal costs a fit. The plan has so many, and each plan to compare it with so many.
_REHEARSALS, _TO_COMPARE = 4, 2
# The designs are ranked on the paths of so many simulated units.
_RANKING_UNITS = 400
PLAIN, MORE_UNITS, MORE_HOURS, MORE_LOTS = (
    "equal thirds",
    "twice the units",
    "twice the hours",
    "more lots",
)


@record
class OvenPlan:
    aim: Aim
    pilot_answer: Floats
    design: Design
    width: float
    others: dict[str, tuple[Design, float]]
    """Other plans by name, each with its width."""
    reach: float
    """The hottest oven's ageing, as a share of that asked about."""
    is_destructive: bool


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

    def rehearsed(self, design: Design, number: int) -> float:
        """The width from one simulated test."""
        celsius = np.repeat(design.celsius, design.units)
        place = np.arange(len(celsius))
        paths = self.simulated(celsius, design.sections, place % design.lots, number)
        if self.model.paths.is_destructive:
            is_read = (place // design.lots % len(design.sections))[:, None] == np.arange(
                len(design.sections)
            )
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
    design = ranking.best(hottest, units, lots)
    others = {
        PLAIN: plain_design(ranking.use, hottest, units, design.sections, lots),
        MORE_UNITS: replace(design, units=tuple(2 * count for count in design.units)),
        MORE_HOURS: replace(design, sections=_sections(2 * length)),
        MORE_LOTS: replace(design, lots=max(2 * lots, 3)),
    }
    tests = [(design, number) for number in range(_REHEARSALS)]
    tests += [(other, number) for other in others.values() for number in range(_TO_COMPARE)]
    widths = []
    for test in tests:
        widths.append(pilot.rehearsed(*test))
        progress(len(widths) / len(tests))
    width = aim.usual(widths[:_REHEARSALS])
    of_others = np.reshape(widths[_REHEARSALS:], (len(others), -1)).tolist()
    compared = {
        name: (other, aim.scaled(width, own, widths[:_TO_COMPARE]))
        for (name, other), own in zip(others.items(), of_others, strict=True)
    }
    # A larger or longer test holds the plan's own. If it came out wider, that is chance.
    for name in (MORE_UNITS, MORE_HOURS):
        compared[name] = others[name], min(compared[name][1], width)
    reach = float(length * np.exp(ranking.log_age(hottest)))
    return OvenPlan(aim, answer, design, width, compared, reach, model.paths.is_destructive)
