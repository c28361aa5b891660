"""A model from pr-train as a document's keys."""

from typing import Any

import numpy as np

from paramrel_cli.degradation.by_unit.analogues import BANDWIDTHS, Analogues
from paramrel_cli.degradation.by_unit.training_lots import TrainingLots
from paramrel_cli.degradation.forecasting.methods.law_stored import (
    law_fields,
    law_model_of,
    law_version,
    timeline_of,
)
from paramrel_cli.degradation.method import Stored
from paramrel_cli.degradation.trained_model import LAW_WEIGHTS, Comparison, ParameterModel
from paramrel_cli.norms import Norm
from paramrel_cli.readings.censoring import DEAD

_BY_FORMS, _BY_CHECKED_FORMS = "forms", "checked forms"


def _optional_fields(analogues: Analogues) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    if analogues.logarithmic:
        fields["scale"] = "log"
    if analogues.nonnegative:
        fields["nonnegative"] = True
    if analogues.overflow is not None:
        fields["overflow"] = analogues.overflow.T.astype(int)
    if analogues.noise:
        fields["noise"] = analogues.noise
    if lots := analogues.lots:
        fields["lots"] = {
            "names": list(lots.names),
            "of_units": lots.codes,
            "effects": lots.effects,
            "spread": lots.spread,
            "finding": lots.finding,
        }
        if lots.bounding_spread is not None:
            fields["lots"]["bounding_spread"] = lots.bounding_spread
    if analogues.shift_gain is not None:
        fields["shift_gain"] = analogues.shift_gain
    if analogues.follows_forms:
        fields["beyond"] = _BY_CHECKED_FORMS if analogues.checks_course else _BY_FORMS
    return fields


def _version(analogues: Analogues) -> int:
    """An earlier reader would take another course beyond the test, or miscount the dead."""
    if analogues.checks_course or analogues.shift_gain is not None or analogues.has_dead:
        return 3
    return 2 if _optional_fields(analogues) else 1


def trained_fields(model: ParameterModel) -> dict[str, Any]:
    analogues = model.units
    version = max(_version(analogues), law_version(model.laws))
    fields = {"version": version} | law_fields(model.laws)
    if model.comparison:
        fields["comparison"] = {
            "norms": [[norm.low, norm.high] for norm in model.comparison.norms],
            "lot_size": model.comparison.lot_size,
            "delta_pct": model.comparison.errors,
        }
    fields |= {"method": model.method, "forced": model.forced}
    fields["analogues"] = {
        "time_power": analogues.timeline.power,
        "counts": analogues.counts,
        "mixture": analogues.mixture,
        "resolution": analogues.resolution,
        "readings": analogues.paths.T,
        **_optional_fields(analogues),
    }
    return fields


def _lots(part: Stored, units: int, sections: int) -> TrainingLots:
    names, codes = part.texts("names"), part.array("of_units", units)
    if len(names) < 2 or set(codes.tolist()) != set(range(len(names))):
        raise part.error("of_units", "must number two lots or more from 0, as 'names' lists them")
    effects, spread = part.array("effects", len(names), sections), part.array("spread", sections)
    bounding = part.array("bounding_spread", sections) if "bounding_spread" in part else None
    return TrainingLots(
        names, codes.astype(np.intp), effects, spread, part.text("finding"), bounding
    )


def _analogues(document: Stored) -> Analogues:
    part = document.child("analogues")
    timeline = timeline_of(document, part)
    paths = np.ascontiguousarray(part.array("readings", len(timeline.sections), None).T)
    counts, mixture = part.array("counts", paths.shape[1]), part.array("mixture", len(BANDWIDTHS))
    overflow = part.array("overflow", *paths.T.shape).T if "overflow" in part else None
    noise = part.number("noise") if "noise" in part else 0.0
    beyond = part.text("beyond", [_BY_FORMS, _BY_CHECKED_FORMS]) if "beyond" in part else ""
    states = set() if overflow is None else set(overflow.flat)
    for key, sound, cause in (
        ("overflow", states <= {-1, 0, 1, DEAD}, "must be -1, 0 or 1, or 2 for a dead unit"),
        ("noise", noise >= 0, "cannot be negative"),
        ("readings", len(paths) >= 4, "must hold 4 units or more"),
        ("counts", ((counts >= 1) & (counts <= len(paths))).all(), "must count the readings"),
        ("mixture", mixture.min() >= 0 and abs(mixture.sum() - 1) < 1e-6, "must add up to 1"),
        ("resolution", part.number("resolution") >= 0, "cannot be negative"),
    ):
        if not sound:
            raise part.error(key, cause)
    return Analogues(
        timeline,
        paths,
        counts,
        mixture,
        part.number("resolution"),
        "scale" in part and part.text("scale", ("linear", "log")) == "log",
        "nonnegative" in part and part.flag("nonnegative"),
        overflow,
        noise,
        _lots(part.child("lots"), *paths.shape) if "lots" in part else None,
        follows_forms=bool(beyond),
        checks_course=beyond == _BY_CHECKED_FORMS,
        shift_gain=part.array("shift_gain", paths.shape[1]) if "shift_gain" in part else None,
    )


def _comparison(part: Stored) -> Comparison:
    limits = part.array("norms", None, 2, missing=True)
    norms = [Norm(*pair) for pair in np.where(np.isnan(limits), [-np.inf, np.inf], limits).tolist()]
    errors = part.child("delta_pct")
    by_method = {name: errors.array(name, len(norms), missing=True) for name in errors.fields}
    return Comparison(norms, by_method, int(part.number("lot_size")))


def trained_model_of(document: Stored) -> ParameterModel:
    return ParameterModel(
        law_model_of(document),
        _analogues(document),
        document.text("method", LAW_WEIGHTS),
        document.flag("forced"),
        _comparison(document.child("comparison")) if "comparison" in document else None,
    )
