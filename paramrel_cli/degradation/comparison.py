"""Tries every method on units held out of its training."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_law.fitting import fit_groups
from paramrel_cli.degradation.by_law.grouping import virtual_lots
from paramrel_cli.degradation.by_law.law_model import LawModel
from paramrel_cli.degradation.by_law.regression import regress_sections
from paramrel_cli.degradation.by_unit.bounds import estimate_of
from paramrel_cli.degradation.by_unit.chances import UnitForecaster
from paramrel_cli.degradation.by_unit.learning import learn_on_scale
from paramrel_cli.degradation.forecasting.methods.law import LawPredictor
from paramrel_cli.degradation.laws import LAWS, Law
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import Band
from paramrel_cli.degradation.trained_model import (
    BASELINE,
    SAMPLING,
    UNIT_BY_UNIT,
    Comparison,
    ParameterModel,
    method_name,
)
from paramrel_cli.norms import Norm
from paramrel_cli.notices import silenced
from paramrel_cli.numerics.moments import normal_scores
from paramrel_cli.readings.sample import Sample

# A split's lot is a random half, or one whose initial readings lean high or low.
_LEANS = (0.0, 0.4, -0.4) * 4
_MOST_UNITS = 300
_VIRTUAL_LOTS = 24


def usual_norms(paths: Floats) -> list[Norm]:
    """Limits that 50, 70 and 90 % of the units meet at the end, on the side that they drift to."""
    last = np.sort(paths[:, -1])
    rising = last.mean() >= paths[:, 0].mean()
    limits = (last if rising else last[::-1])[[len(last) * share // 10 for share in (5, 7, 9)]]
    return [Norm(high=x) if rising else Norm(low=x) for x in dict.fromkeys(limits.tolist())]


def closest_law(paths: Floats, laws: Mapping[str, Law]) -> str:
    """By Kolmogorov's distance over the sections, for where no comparison is made."""
    sample = Sample([""] * len(paths), np.arange(paths.shape[1], dtype=float), paths)

    def distance(name: str) -> float:
        found = fit_groups(sample, laws[name]).distance
        return 1.0 if found is None else float(np.nan_to_num(found, nan=1).mean())

    with silenced():
        return min(laws, key=distance) if np.ptp(paths) else next(iter(laws))


def _share(paths: Floats, norms: Sequence[Norm]) -> Floats:
    later = paths[:, 1:]
    return np.array([((n.low <= later) & (later <= n.high)).mean(axis=0) for n in norms])


def _squared_misses(
    sections: Floats,
    train: Floats,
    lot: Floats,
    norms: Sequence[Norm],
    laws: Mapping[str, Law],
    log: bool,
) -> dict[str, Floats]:
    """Per method, norms × sections after 0."""
    lots, times, observed = Lots.read(lot[:, 0]), sections[1:], _share(lot, norms)
    grouped = virtual_lots(Sample([""] * len(train), sections, train), _VIRTUAL_LOTS)
    models = [LawModel(law, regress_sections(fit_groups(grouped, law))) for law in laws.values()]

    # Every norm at every time, as one question.
    low, high = np.repeat([[norm.low, norm.high] for norm in norms], len(times), axis=0).T

    asked = Band(low, high), np.tile(times, len(norms))
    units = estimate_of(UnitForecaster(learn_on_scale(sections, train, log), lots), *asked)
    assert units.lot_variance is not None
    by_unit = units.centre.reshape(observed.shape)
    by_law = {
        m.law.name: LawPredictor(ParameterModel(m), lots).inside(*asked).reshape(observed.shape)
        for m in models
    }
    blends = {method_name(law, 0.5): (share + by_unit) / 2 for law, share in by_law.items()}
    forecasts = by_law | {UNIT_BY_UNIT: by_unit} | blends | {BASELINE: _share(train, norms)}
    misses = {name: (share - observed) ** 2 for name, share in forecasts.items()}
    return misses | {SAMPLING: units.lot_variance.reshape(observed.shape)}


def compare(
    sections: Floats,
    paths: Floats,
    norms: Sequence[Norm],
    seed: int = 0,
    progress: Callable[[float], None] = lambda done: None,
    *,
    laws: Mapping[str, Law] = LAWS,
    log: bool = False,
) -> Comparison:
    """Mean Δср over splits in halves; NaN for a norm that no held-out unit ever met.

    With `log`, the unit-by-unit method works on the readings' logarithms.
    """
    rng = np.random.default_rng(seed)
    errors: dict[str, list[Floats]] = {}
    # Halves are small by design, and an observed share of 0 gives no relative error.
    with silenced(RuntimeWarning):
        for number, lean in enumerate(_LEANS):
            units = paths[rng.permutation(len(paths))[:_MOST_UNITS]]
            units = units[np.argsort(units[:, 0], kind="stable")]
            order = np.argsort(rng.normal(size=len(units)) + lean * normal_scores(units[:, 0]))
            train, lot = units[order[: len(order) // 2]], units[order[len(order) // 2 :]]
            observed = _share(lot, norms)
            for name, squared in _squared_misses(sections, train, lot, norms, laws, log).items():
                relative = squared / np.where(observed > 0, observed, np.nan) ** 2
                errors.setdefault(name, []).append(100 * np.sqrt(np.nanmean(relative, axis=1)))
            progress((number + 1) / len(_LEANS))
        means = {name: np.nanmean(splits, axis=0) for name, splits in errors.items()}
    return Comparison(norms, means, len(lot))
