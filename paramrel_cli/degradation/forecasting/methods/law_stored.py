"""The law's part of a degradation model's document."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_law.equations import Equations, parse_term
from paramrel_cli.degradation.by_law.fits import Quantity
from paramrel_cli.degradation.by_law.law_model import LawModel
from paramrel_cli.degradation.by_law.out_of_range import SIDES, OutOfRange
from paramrel_cli.degradation.by_law.regression import FEATURES, SectionRegression
from paramrel_cli.degradation.laws import ALL_LAWS, Law
from paramrel_cli.degradation.meter_noise import NoisyStart
from paramrel_cli.degradation.method import Stored
from paramrel_cli.degradation.timeline import Timeline
from paramrel_cli.errors import InputError, listed

_DEAD_SIDES = ("share",)


def needs_version_2(laws: LawModel) -> bool:
    """Whether a reader of version 1 would refuse the model, or give other shares."""
    return any((laws.law.logarithmic, laws.nonnegative, laws.out_of_range, laws.noise))


def law_version(laws: LawModel) -> int:
    """The first version whose readers give this model's shares: 2 would pass dead units."""
    return 3 if laws.dead else 2 if needs_version_2(laws) else 1


def _shares_fields(shares: OutOfRange, sides: Sequence[str]) -> dict[str, Any]:
    weights = dict(zip(sides, shares.weights, strict=True))
    return {"sections": shares.sections, "centre": shares.centre, **weights}


def law_fields(laws: LawModel) -> dict[str, Any]:
    form = laws.form
    fields: dict[str, Any] = {"law": laws.law.name}
    fields |= {key: text for key, text in asdict(laws.quantity).items() if text}
    if laws.sections is not None:
        fields["sections"] = laws.sections
    if laws.ranges is not None:
        fields["range"] = dict(zip(laws.law.predictors, laws.ranges, strict=True))
    if isinstance(form, Equations):
        fields["coefficients"] = form.factors
    else:
        fields["regression"] = {
            "time_power": form.timeline.power,
            "centre": form.centre,
            **dict(zip(FEATURES, form.weights, strict=False)),
        }
    if laws.nonnegative:
        fields["nonnegative"] = True
    if laws.out_of_range:
        fields["out_of_range"] = _shares_fields(laws.out_of_range, SIDES)
    if laws.dead:
        fields["dead"] = _shares_fields(laws.dead, _DEAD_SIDES)
    if laws.noise:
        fields["noisy_start"] = asdict(laws.noise)
    if laws.warnings:
        fields["warnings"] = list(laws.warnings)
    return fields


def _sections(document: Stored) -> Floats:
    sections = document.array("sections", None)
    rising = len(sections) and sections[0] >= 0 and (np.diff(sections) > 0).all()
    if not (rising and sections[-1] > 0):
        raise document.error("sections", "must be rising times, not all 0")
    return sections


def _equations(document: Stored, law: Law) -> Equations:
    equations = document.child("coefficients")
    if extra := [name for name in equations.fields if name not in law.coefficients]:
        raise equations.error(extra[0], f"the {law.name} law has only {listed(law.coefficients)}")
    factors = {}
    for name in law.coefficients:
        terms = equations.child(name)
        if not terms.fields:
            raise equations.error(name, 'has no terms; write some, as in {"m0": 1.5}')
        for term in terms.fields:
            try:
                parse_term(term, law)
            except InputError as error:
                raise equations.error(name, str(error)) from None
        factors[name] = {term: terms.number(term) for term in terms.fields}
    return Equations(factors)


def timeline_of(document: Stored, part: Stored) -> Timeline:
    """The model's sections, on the clock of one of its parts."""
    sections, power = document.array("sections", None), part.number("time_power")
    if len(sections) < 2 or sections[0] != 0:
        raise document.error("sections", "must be 0 and at least one later time")
    if not 0 < power <= 10:
        raise part.error("time_power", "must lie between 0 and 10")
    return Timeline(sections, power)


def _regression(document: Stored, law: Law) -> SectionRegression:
    part = document.child("regression")
    timeline = timeline_of(document, part)
    names = FEATURES[: len(law.coefficients)]
    weights = np.stack([part.array(name, len(timeline.sections), 3) for name in names])
    if (weights[1, :, 0] < 0).any():
        raise part.error(FEATURES[1], "cannot be negative")
    return SectionRegression(timeline, part.array("centre", 2), weights)


def _shares(document: Stored, key: str, sides: Sequence[str]) -> OutOfRange | None:
    if key not in document:
        return None
    part = document.child(key)
    sections = _sections(part)
    weights = np.stack([part.array(side, len(sections), 2) for side in sides])
    return OutOfRange(sections, part.number("centre"), weights)


def _noisy_start(part: Stored) -> NoisyStart:
    noise = NoisyStart(*(part.number(key) for key in ("units", "mean", "sd", "noise_sd")))
    if min(noise.units, noise.sd) <= 0:
        raise part.error("sd", "must be above 0, as must 'units'")
    return noise


def law_model_of(document: Stored) -> LawModel:
    law = ALL_LAWS[document.text("law", ALL_LAWS)]
    sections = _sections(document) if "sections" in document else None
    if "regression" in document and "coefficients" in document:
        raise document.error("coefficients", "cannot stand beside 'regression'; keep one of them")
    form = _regression(document, law) if "regression" in document else _equations(document, law)
    ranges = None
    if "range" in document:
        ranges = np.stack([document.child("range").array(name, 2) for name in law.predictors])
    return LawModel(
        law,
        form,
        sections,
        ranges,
        Quantity(**{key: document.text(key) for key in asdict(Quantity()) if key in document}),
        "nonnegative" in document and document.flag("nonnegative"),
        _shares(document, "out_of_range", SIDES),
        tuple(document.texts("warnings")) if "warnings" in document else (),
        _noisy_start(document.child("noisy_start")) if "noisy_start" in document else None,
        _shares(document, "dead", _DEAD_SIDES),
    )
