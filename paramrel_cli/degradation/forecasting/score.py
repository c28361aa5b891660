"""How far a forecast was from what was observed: Δср, its verdict, and the gate on it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints, Labels
from paramrel_cli.degradation.forecasting.observed import series_of
from paramrel_cli.degradation.forecasting.share import Forecast
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.notices import silenced
from paramrel_cli.records import record

NOT_OBSERVED, NONE_INSIDE = "not observed", "observed share is 0"

# From best to worst; '' is a row that could not be scored, or whose verdict is open.
VERDICTS = ("fit", "", "borderline", "unfit")
# The papers call a Δср of up to 5–7 % fit for use.
FIT_PCT, BORDERLINE_PCT = 5, 7


@record
class Score:
    """A table, by column: a row per lot, law and norm."""

    lot: Labels
    law: Labels
    low: Floats
    high: Floats
    sections: Ints
    delta_pct: Floats
    abs_rms_pct: Floats
    verdict: Labels
    note: Labels
    parameter: Labels | None = None
    value_unit: str = ""
    time_unit: str = ""
    change_pct: Floats | None = None
    value_units: Labels | None = None
    """These two are as in a `Forecast`."""


def _relative_errors(probability: Floats, observed: Floats) -> Floats:
    return np.asarray(100 * (probability / np.where(observed > 0, observed, np.nan) - 1))


def relative_errors(forecast: Forecast) -> Floats:
    """In %, NaN where nothing was observed or the share was 0."""
    assert forecast.observed is not None
    return _relative_errors(forecast.probability, forecast.observed)


class _Series:
    """Sums up a forecast's rows after t = 0, for each lot, law and norm."""

    def __init__(self, forecast: Forecast) -> None:
        self.codes, self.first = series_of(forecast)
        self.later, self.probability = forecast.time > 0, forecast.probability

    def count(self, flags: Bools) -> Ints:
        return np.bincount(self.codes[self.later & flags], minlength=len(self.first))

    def rms(self, errors: Floats) -> Floats:
        """Of the errors that are not NaN."""
        used = self.later & ~np.isnan(errors)
        squares = np.bincount(self.codes[used], errors[used] ** 2, len(self.first))
        count = self.count(used)
        return np.sqrt(squares / np.where(count > 0, count, np.nan))

    def judged(self, observed: Floats) -> Floats:
        """Δср; or the largest share forecast (in %) where none was observed, if that is more."""
        figure = self.rms(_relative_errors(self.probability, observed))
        empty = self.later & (observed == 0)
        np.fmax.at(figure, self.codes[empty], 100 * self.probability[empty])
        return figure

    def best_and_worst(self, least: Floats, most: Floats) -> tuple[Floats, Floats]:
        """`judged`, with each observed share as near to the forecast as it can be, and as far."""
        share = self.probability
        # Multiplied out, so that a least share of 0 needs no division.
        low_is_worse = np.abs(share - least) * most >= np.abs(share - most) * least
        farthest = np.where(low_is_worse, least, most)
        return self.judged(share.clip(least, most)), self.judged(farthest)


def _notes_on_sections(forecast: Forecast, series: _Series) -> list[list[str]]:
    """For each series, which sections are not in its Δср; these are warned of too."""
    assert forecast.observed is not None
    notes: list[list[str]] = [[] for _ in series.first]
    for flags, note, effect in (
        (
            np.isnan(forecast.observed),
            NOT_OBSERVED,
            "nothing was observed at t = {}, so those rows are not scored",
        ),
        (
            forecast.observed == 0,
            NONE_INSIDE,
            "the observed share is 0 at t = {}: left out of Δср, kept in the absolute error",
        ),
    ):
        if times := sorted(set(forecast.time[series.later & flags].tolist())):
            warn(effect.format(listed(times)))
        for row_notes, count in zip(notes, series.count(flags).tolist(), strict=True):
            row_notes += [f"{note} at {counted(count, 'section')}"] if count else []
    return notes


def score(forecast: Forecast, observed_range: Floats | None = None) -> tuple[Score, Floats]:
    """Δср over the sections after 0; and the figure to judge each row by.

    That is Δср, or the largest share forecast (in %) where none was observed, if that is more.
    `observed_range` holds the least and the greatest that each observed share can be. The figure
    is then the worst case, and a verdict is given only if the best case gets the same.
    """
    observed, series = forecast.observed, _Series(forecast)
    assert observed is not None
    if np.isnan(observed[series.later]).all():
        times = listed(sorted(set(forecast.time.tolist())))
        raise InputError(
            f"nothing after t = 0 was observed at the forecast's times ({times}); "
            "choose them with pr-forecast --at"
        )
    errors, notes = relative_errors(forecast), _notes_on_sections(forecast, series)
    best = worst = series.judged(observed)
    if observed_range is not None:
        best, worst = series.best_and_worst(*observed_range)
    for row in np.flatnonzero(best < worst).tolist():
        notes[row].append(f"the readings allow a Δср from {best[row]:.3g} to {worst[row]:.3g} %")
    verdicts = zip(verdicts_of(best, None).tolist(), verdicts_of(worst, None).tolist(), strict=True)
    first = series.first
    return Score(
        forecast.lot.take(first),
        forecast.law.take(first),
        forecast.low[first],
        forecast.high[first],
        series.count(~np.isnan(errors)),
        series.rms(errors),
        series.rms(100 * (forecast.probability - observed)),
        Labels.of(one if one == other else "" for one, other in verdicts),
        Labels.of(map("; ".join, notes)),
        forecast.parameter and forecast.parameter.take(first),
        forecast.value_unit,
        forecast.time_unit,
        None if forecast.change_pct is None else forecast.change_pct[first],
        forecast.value_units and forecast.value_units.take(first),
    ), worst


def unmet_gate(judged: Floats, max_error: float | None, name_of: Callable[[int], str]) -> str:
    """Why the gate is not met, or ''. A row that could not be scored does not meet it."""
    if max_error is None or not (failing := int((~(judged <= max_error)).sum())):
        return ""
    worst = int(judged.argmax())
    figure = (
        "could not be scored" if np.isnan(judged[worst]) else f"is off by {judged[worst]:.4g} %"
    )
    return (
        f"{failing} of {counted(len(judged), 'forecast')} not within {max_error:g} %; "
        f"the worst {figure} ({name_of(worst)})"
    )


def score_within(forecast: Forecast) -> Score | None:
    """The score of a forecast that carries observed shares. Its notes stand for the warnings."""
    if forecast.observed is None or np.isnan(forecast.observed[forecast.time > 0]).all():
        return None
    with silenced():
        found = score(forecast)[0]
    written = np.array([VERDICTS.index(word) for word in found.verdict.tolist()])
    return replace(found, verdict=Labels(written, VERDICTS))


def verdicts_of(delta_pct: Floats, written: Ints | None) -> Labels:
    """The verdict that a table gives, or the one that its Δср implies if that is worse."""
    implied = np.select(
        [delta_pct <= FIT_PCT, np.isnan(delta_pct), delta_pct <= BORDERLINE_PCT], [0, 1, 2], 3
    )
    return Labels(implied if written is None else np.maximum(implied, written), VERDICTS)
