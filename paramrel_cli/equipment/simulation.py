"""Lives and maintenance cycles of simulated units, for a model that is no Wiener process.

With a rate of its own a unit's future depends on more than its state, and with meter noise its
state is not what is read, so no chain on the outputs describes it. A unit fails when a true value
is outside its norm at an inspection; it is restored by its readings. Time is counted in
inspections, and an output is measured from its start.
"""

import math

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.equipment.survival import Survival
from paramrel_cli.equipment.walk import Equipment
from paramrel_cli.errors import InputError, warn
from paramrel_cli.records import record

# A share is then known to 0.0016 or better, as a standard error.
UNITS = 100_000
_FIRST_BATCH, _BATCH = 2000, 14_000
# No further batch is begun after so many moves of a unit, which take some seconds.
_MOST_MOVES = 2e7
# With fewer units than this a share may be off by more than 0.01.
_FEW_UNITS = 10_000
_MOST_ROUNDS = 100_000
# Inspections are skipped while every limit is this many deviations away.
_SAFE_DEVIATIONS = 4.0
_FOR_EVER = 1e12
# A normal rate may be 0, and then the mean life is infinite however few such units there are. So
# a life counts for at most this many median lives, which errs towards higher costs.
_LONGEST_LIFE = 10
_MANY_OUTLAST = 0.01
# The rules tried: a margin of one step's drift and so many deviations of the next value about it.
_MARGINS = np.linspace(6, -3, 181)


@record
class Cycles:
    """How the simulated units fared. The last axis of each array is that of the rules tried."""

    survival: Survival
    units: int
    outlasting: float
    """The share of units that outlast the longest life that counts."""
    below: Floats
    above: Floats
    """A rule restores when the reading of an output (row) is outside these; NaN for no limit."""
    mean_inspections: Floats
    failure_share: Floats

    def say_warnings(self) -> None:
        if self.units < _FEW_UNITS:
            warn(
                f"only {self.units} units could be simulated, so shares are good to about "
                f"{self.units**-0.5:.2g}; take a longer --step",
                kind="few simulated",
            )
        if self.outlasting > _MANY_OUTLAST and math.isfinite(self.survival.mean_life):
            warn(
                f"{100 * self.outlasting:.2g} % of units hardly drift towards a bound; their "
                f"lives are counted as {_LONGEST_LIFE} median lives, so the true means are longer",
                kind="lives cut short",
            )


def _root(correlation: Floats) -> Floats:
    """R with RRᵀ = correlation, which may be singular."""
    eigenvalues, vectors = np.linalg.eigh(correlation)
    return np.asarray(vectors * np.sqrt(eigenvalues.clip(0)))


def _inspections_within(gap: Floats, shift: Floats, deviation: Floats) -> Floats:
    """The greatest n up to which shift·n + deviation·√n stays below `gap`."""
    gap = gap.clip(0)
    with np.errstate(divide="ignore", invalid="ignore"):
        root = 2 * gap / (deviation + np.sqrt(deviation**2 + 4 * shift * gap))
    # There is no root where the unit leaves the limit behind.
    return np.where(np.isnan(root), np.where(gap > 0, np.inf, 0), root**2)


class _Fleet:
    """Draws units and follows them, under all the rules at once."""

    def __init__(self, equipment: Equipment, margins: Floats) -> None:
        self._equipment, model = equipment, equipment.model
        assert model.departures is not None
        self._departures, self._rng = model.departures, np.random.default_rng(0)
        self.moves, self.rules = 0, len(margins)
        step = equipment.step
        scatter = np.hypot(model.deviation_at(np.array([step]))[:, 0], model.departures.noise)
        # Each bound as an output, a sign that makes it an upper one, and its limits by rule.
        self.sides: list[tuple[int, int, Floats]] = []
        for j, walk in enumerate(equipment.walks):
            for sign, way in ((-1, walk.mirrored), (1, walk)):
                if way.high < math.inf:
                    # Restoring a unit near its start, on the side that it drifts from, is no help.
                    widest = way.high / 2 if way.shift < 0 else math.inf
                    limits = way.high - np.clip(way.shift + margins * scatter[j], 0, widest)
                    self.sides.append((j, sign, np.append(limits, way.high)))

    def _draw(self, units: int) -> tuple[Floats, Floats]:
        """Each unit's (column's) mean and deviation of a step, with the error of the estimates."""
        model, step, rng = self._equipment.model, self._equipment.step, self._rng
        shape = (len(model.outputs), units)
        scores = _root(self._departures.rate_correlation) @ rng.standard_normal(shape)
        diffusion = model.diffusion[:, None] * np.ones(shape)
        if model.errors:
            diffusion += model.errors.diffusion[:, None] * rng.standard_normal(units)
            # A spread that was estimated from a few units makes the next one's rate Student's t.
            freedom = max(1, model.errors.units - 1)
            scores[self._departures.rate_spread > 0] /= np.sqrt(
                rng.chisquare(freedom, units) / freedom
            )
        rates = model.drift[:, None] + model.rate_deviation[:, None] * scores
        return rates * step, np.abs(diffusion) * math.sqrt(step)

    def follow(self, units: int, horizon: float) -> tuple[Floats, Floats]:
        """The units' lives, infinite beyond `horizon`; and by rule, their inspections and failures.

        Rules are in order from the most cautious, so those that have restored a unit are the first
        few. A cycle adds to a run of rules, which is noted at its two ends and summed up later.
        """
        shift, deviation = self._draw(units)
        mixing, noise = _root(self._equipment.model.correlation), self._departures.noise
        value, age = np.zeros(shift.shape), np.zeros(units)
        restored, ends, lives = np.zeros(units, dtype=np.intp), np.zeros((2, self.rules + 1)), []
        for _ in range(_MOST_ROUNDS):
            self.moves += len(age)
            stride, is_watched = horizon - age, restored < self.rules
            for j, sign, limits in self.sides:
                gap = limits[restored] - sign * value[j] - _SAFE_DEVIATIONS * noise[j] * is_watched
                safe = _inspections_within(gap, sign * shift[j], _SAFE_DEVIATIONS * deviation[j])
                stride = np.minimum(stride, safe)
            stride = np.floor(stride).clip(1)
            steps = mixing @ self._rng.standard_normal(value.shape)
            value, age = value + shift * stride + deviation * np.sqrt(stride) * steps, age + stride
            reading = value + noise[:, None] * self._rng.standard_normal(value.shape)

            failed, now = np.zeros(len(age), dtype=bool), restored
            for j, sign, limits in self.sides:
                failed |= sign * value[j] > limits[-1]
                now = np.maximum(now, np.searchsorted(limits[:-1], sign * reading[j]))
            ended = failed | (age >= horizon)
            now = np.where(ended, self.rules, now)
            for total, amount in zip(ends, (age, failed), strict=True):
                total += np.bincount(restored, amount, len(total))
                total -= np.bincount(now, amount, len(total))
            lives.append(np.where(failed, age, np.inf)[ended])
            if ended.all():
                return np.concatenate(lives), ends.cumsum(axis=1)[:, :-1]
            value, shift, deviation = (x[:, ~ended] for x in (value, shift, deviation))
            age, restored = age[~ended], now[~ended]
        raise InputError(
            f"units stay near a bound for over {_MOST_ROUNDS:,} inspections, too many to "
            "simulate; take a longer --step"
        )


def _survival(step: float, lives: Floats, horizon: float, mean_life: float) -> Survival:
    ends = np.sort(lives[np.isfinite(lives)])
    inspections = np.unique(np.concatenate([[0, horizon], ends - 1, ends]))
    alive = len(lives) - np.searchsorted(ends, inspections, side="right")
    return Survival(step, inspections, alive / len(lives), mean_life)


def simulate(
    equipment: Equipment, *, rules: bool, until: float = 0.0, units: int = UNITS
) -> Cycles:
    """Survival up to `until` at least, and with `rules` the cycles under each. It is seeded."""
    trial = _Fleet(equipment, np.empty(0)).follow(_FIRST_BATCH, _FOR_EVER)[0]
    failing = trial[np.isfinite(trial)]
    longest = _LONGEST_LIFE * math.ceil(np.median(failing) if len(failing) else 1)
    horizon = min(_FOR_EVER, max(longest, math.ceil(until / equipment.step)))

    fleet = _Fleet(equipment, _MARGINS if rules else np.empty(0))
    lives, totals = fleet.follow(_FIRST_BATCH, horizon)
    while len(lives) < units and fleet.moves < _MOST_MOVES:
        affordable = math.ceil(_MOST_MOVES / fleet.moves * len(lives)) - len(lives)
        more, added = fleet.follow(min(_BATCH, affordable + 1, units - len(lives)), horizon)
        lives, totals = np.append(lives, more), totals + added

    most_fail = 2 * len(failing) > len(trial)
    mean_life = float(lives.clip(max=longest).mean()) * equipment.step if most_fail else math.inf
    limits = {sign: np.full((len(equipment.start), fleet.rules), np.nan) for sign in (-1, 1)}
    for j, sign, by_rule in fleet.sides:
        limits[sign][j] = equipment.start[j] + sign * by_rule[:-1]
    return Cycles(
        survival=_survival(equipment.step, lives, horizon, mean_life),
        units=len(lives),
        outlasting=float(np.mean(lives > longest)),
        below=limits[-1],
        above=limits[1],
        mean_inspections=totals[0] / len(lives),
        failure_share=totals[1] / len(lives),
    )
