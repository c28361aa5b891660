"""Ranks the units, flags the most unusual, and names those that could not be judged."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import field
from functools import cached_property

import numpy as np

from paramrel_cli.arrays import Bools, Floats, Ints, Labels
from paramrel_cli.errors import counted, listed, warn
from paramrel_cli.norms import Norm
from paramrel_cli.readings.censoring import DEAD
from paramrel_cli.readings.sample import Sample, unit_names
from paramrel_cli.records import record
from paramrel_cli.screening.outliers import pat
from paramrel_cli.screening.outliers.features import FEWEST_UNITS, Features, features_of
from paramrel_cli.screening.outliers.peers import FEWEST_PEERS, Peers
from paramrel_cli.screening.outliers.reasons import Reasons, side_of
from paramrel_cli.screening.outliers.scaling import scaled
from paramrel_cli.screening.outliers.scores import UNUSUAL, Scores

MAX_LOSS = 2.0
"""Per cent."""
_MOST_EXPLAINED = 1000
"""Past this rank, only a flagged unit's readings are worth wording."""
# How the reason of a unit that is not flagged begins. A table that is read back is told by them.
SPARED, NOT_JUDGED, PARTLY_JUDGED = "unusual, but spared", "not judged", "judged in part"


@record
class Rule:
    method: str = "auto"
    sigma: float | None = None
    max_loss: float | None = None
    """Per cent. Part average testing has no such limit unless it is given."""
    norms: Mapping[str, Norm] = field(default_factory=dict)
    """The datasheet's, by parameter."""

    @property
    def threshold(self) -> float:
        return self.sigma or (pat.SIGMAS if self.method == "pat" else UNUSUAL)

    def most_flagged(self, units: int) -> int:
        """One unit may be, however small the lot."""
        if self.max_loss is None and self.method == "pat":
            return units
        loss = MAX_LOSS if self.max_loss is None else self.max_loss
        return max(math.floor(units * loss / 100 + 1e-9), int(loss > 0))


@record
class Ranking:
    """An entry per unit. One that was not judged at all has no score and no rank."""

    units: Sequence[str]
    lots: Labels | None
    score: Floats
    rank: Floats
    flagged: Bools
    reasons: Sequence[str]

    @cached_property
    def _texts(self) -> Labels:
        return Labels.of(self.reasons)

    def _with_reason(self, *openings: str) -> Bools:
        texts = self._texts
        begins = np.array([text.startswith(openings) for text in texts.names], dtype=bool)
        return np.asarray(begins[texts.codes] & ~self.flagged)

    @property
    def spared(self) -> Bools:
        """Unusual, but past the loss that was allowed."""
        return self._with_reason(SPARED)

    @property
    def unjudged(self) -> Bools:
        """Not unusual in what was read, but not all was."""
        return self._with_reason(NOT_JUDGED, PARTLY_JUDGED)

    def by_lot(self) -> list[tuple[str, int, int, int]]:
        """Each lot's name, and how many units it has: in all, unusual, and not fully judged."""
        lots = self.lots or Labels(np.zeros(len(self.units), dtype=np.intp), [""])
        counts = (
            np.bincount(lots.codes[chosen], minlength=len(lots.names)).tolist()
            for chosen in (slice(None), self.flagged | self.spared, self.unjudged)
        )
        return [lot for lot in zip(lots.names, *counts, strict=True) if lot[1]]

    def in_order(self, chosen: Bools) -> Ints:
        rows = np.flatnonzero(chosen)
        return rows[np.argsort(self.rank[rows], kind="stable")]

    def names(self, rows: Ints) -> list[str]:
        return unit_names(self.units, self.lots, rows.tolist())


def _scored(
    features: Features, peers: Peers, rule: Rule
) -> tuple[Floats, Reasons, Callable[[Ints], Iterable[str]]]:
    """Each unit's score, and what words the reasons of some units."""
    if rule.method == "pat":
        lots = np.where(np.bincount(peers.lots)[peers.lots] >= FEWEST_UNITS, peers.lots, -1)
        reasons = Reasons(features, lots)
        found = pat.deviations(features, peers.lots, rule.threshold, rule.norms)

        def outside(units: Ints) -> Iterable[str]:
            return (reasons.outside_limits(unit, found[unit], rule.threshold) for unit in units)

        return found.max(axis=1), reasons, outside
    reasons = Reasons(features, peers.closest())
    standard, distance_only = scaled(features, peers), rule.method == "distance"
    scores = Scores(standard, features.basis, rule.threshold, distance_only=distance_only)

    def unlike(units: Ints) -> Iterable[str]:
        departures = scores.explained(units)
        return map(reasons.unlike_lot, units.tolist(), departures.own, departures.residual)

    return scores.score, reasons, unlike


def _say_small_groups(peers: Peers, rule: Rule) -> None:
    is_pat = rule.method == "pat"
    fewest, what = (FEWEST_UNITS, "lot") if is_pat else (FEWEST_PEERS, "lot, wafer or site")
    groupings = [peers.lots] if is_pat else peers.groupings
    is_few = np.any([np.bincount(codes)[codes] < fewest for codes in groupings], axis=0)
    if count := int(np.sum(is_few)):
        warn(
            f"{counted(count, 'unit is', 'units are')} of a {what} with fewer than {fewest}, too "
            "few for a centre of its own, and held against the others",
            kind="small groups",
        )


def _say_findings(ranking: Ranking, rule: Rule) -> None:
    count, flagged = len(ranking.units), int(ranking.flagged.sum())
    if spared := int(ranking.spared.sum()):
        warn(
            f"{flagged + spared} of {count} units are unusual, and --max-loss lets only {flagged} "
            "be flagged; such a lot needs looking at whole",
            kind="many unusual",
        )
    elif rule.method == "pat" and rule.max_loss is None and flagged > Rule().most_flagged(count):
        warn(
            f"part average testing rejects {flagged} of {count} units; such a lot needs looking "
            "at whole, or ranking with --method auto",
            kind="many unusual",
        )
    if len(rows := np.flatnonzero(ranking.unjudged)):
        warn(
            f"{counted(len(rows), 'unit')} not judged, or only in part, for lack of a reading: "
            f"{listed(ranking.names(rows))}",
            kind="not judged",
        )


def ranking_of(samples: Sequence[Sample], peers: Peers, rule: Rule, references: int = 0) -> Ranking:
    """The samples' last `references` units, if any, show what is usual and are not judged."""
    count, features = len(samples[0].units) - references, features_of(samples, references)
    _say_small_groups(peers, rule)
    score, reasons, reasons_of = _scored(features, peers, rule)
    is_blank = np.isin(np.arange(count), features.blank_units())
    score = np.where(is_blank, np.nan, score[:count])

    # What is dead or off the meter's range has no distance. It shares the highest score.
    beyond = {unit: feature for unit, feature in features.beyond.items() if unit < count}
    dead = [unit for unit, feature in beyond.items() if side_of(feature, unit) == DEAD]
    score[list(beyond)] = np.nanmax(score, initial=rule.threshold + 1)
    precedence = np.zeros(count)
    precedence[list(beyond)], precedence[dead] = 1, 2
    order = np.lexsort((-score, -precedence))[: np.count_nonzero(~np.isnan(score))]
    rank = np.full(count, np.nan)
    rank[order] = np.arange(1, len(order) + 1)

    # A dead unit is no loss.
    is_unusual = score > rule.threshold
    flagged = is_unusual & (rank <= len(dead) + rule.most_flagged(count))
    texts = [""] * count
    for unit, feature in features.gaps.items():
        if unit < count:
            lack = f"{PARTLY_JUDGED}: no exact reading to go by for {feature.name}"
            texts[unit] = f"{NOT_JUDGED}: no readings to go by" if is_blank[unit] else lack
    explained = np.flatnonzero(flagged | (is_unusual & (rank <= _MOST_EXPLAINED)))
    for unit in np.flatnonzero(is_unusual).tolist():
        texts[unit] = SPARED
    for unit, reason in zip(explained.tolist(), reasons_of(explained), strict=True):
        reason = reasons.reading(beyond[unit], unit) if unit in beyond else reason
        texts[unit] = reason if flagged[unit] else f"{SPARED}: {reason}"
    lots = samples[0].lots and samples[0].lots.take(np.arange(count))
    ranking = Ranking(samples[0].units[:count], lots, score, rank, flagged, texts)
    _say_findings(ranking, rule)
    return ranking
