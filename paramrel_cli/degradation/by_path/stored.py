"""A path model as the keys of a document, and back."""

from dataclasses import MISSING, asdict, fields, replace
from typing import Any

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_law.fits import Quantity
from paramrel_cli.degradation.by_path.draws import (
    ARRAYS,
    WEAK_SHARE,
    Draws,
    Meter,
    Miss,
    array_shape,
)
from paramrel_cli.degradation.by_path.estimation.variances import IS_SD, NOISE, SCATTER
from paramrel_cli.degradation.by_path.model import KIND, STATUSES, Extent, FormFit, PathModel
from paramrel_cli.degradation.by_path.paths import Paths
from paramrel_cli.degradation.forms import ALL_FORMS, FORM_OPTIONS, SCALES, Scale
from paramrel_cli.degradation.method import Stored
from paramrel_cli.degradation.stress.links import STRESS_LAWS, Clock, Link
from paramrel_cli.readings.censoring import DEAD

VERSION = 3
_FLAGS = "lognormal", "fixed_start", "relative_noise"


def _squeezed(table: Floats) -> Floats:
    """One row, if all rows are the same."""
    return table[:1] if (table == table[:1]).all() else table


def _readings_fields(paths: Paths) -> dict[str, Any]:
    """JSON has no infinity: an overflow is a missing value with a side."""
    stored: dict[str, Any] = {"times": _squeezed(paths.times), "values": paths.values}
    is_overflow = np.isinf(paths.values) & (paths.sides != DEAD)
    sides = np.where(is_overflow, np.sign(paths.values), paths.sides).astype(int)
    if sides.any():
        stored["sides"] = sides
    if paths.lot.any():
        stored["lot"] = paths.lot
    return stored


def _is_needed(draws: Draws, array: str) -> bool:
    return bool(getattr(draws, array).any() and (array != "miss_score" or draws.misses))


def fields_of(model: PathModel) -> dict[str, Any]:
    clock = model.clock
    stresses = [
        {key: value for key, value in asdict(link).items() if value is not None}
        | {"reference": reference, "levels": _squeezed(levels)}
        for link, reference, levels in zip(
            clock.links, clock.reference.tolist(), model.paths.levels.T, strict=True
        )
    ]
    stored = {
        "version": VERSION,
        "method": KIND,
        **{key: text for key, text in asdict(model.quantity).items() if text},
        "form": model.form_asked,
        "scale": model.scale_asked,
        "extent": asdict(model.extent),
        "reference_time": clock.time,
        "stresses": stresses,
        "forms": [vars(fit) | {"form": fit.form.name} for fit in model.forms],
        "draws": [
            {"form": draws.form.name, "scale": draws.scale}
            | {flag: getattr(draws, flag) for flag in _FLAGS}
            | {"by_column": True}
            | {name: getattr(draws, name).T for name in ARRAYS if _is_needed(draws, name)}
            for draws in model.draws
        ],
        "readings": _readings_fields(model.paths),
    }
    lead = model.draws[0]
    if lead.meter.step:
        stored["meter"] = asdict(lead.meter)
    if lead.misses:
        stored["misses"] = [asdict(miss) for miss in lead.misses]
    return stored | ({"warnings": list(model.warnings)} if model.warnings else {})


def _choice(part: Stored, key: str, choices: tuple[Any, ...]) -> Any:
    return part.text(key, choices)


def _link(part: Stored) -> Link:
    given = part.number("given") if "given" in part else None
    least, greatest = part.number("least"), part.number("greatest")
    if least > greatest:
        raise part.error("least", "cannot be above 'greatest'")
    return Link(part.text("name"), _choice(part, "law", STRESS_LAWS), least, greatest, given)


def _draws(part: Stored, stresses: int) -> Draws:
    """An array that is left out is all zeros. Tables `by_column` are much quicker to write."""
    count = len(part.array("tested_age", None))
    form = ALL_FORMS[part.text("form", ALL_FORMS)]
    by_column = "by_column" in part and part.flag("by_column")

    def array(name: str, *shape: int | None) -> Floats:
        return part.array(name, *shape[::-1]).T.copy() if by_column else part.array(name, *shape)

    # Version 2 has no scatter, which is the last of the spreads.
    spreads = array("spreads", count, None)
    if spreads.shape[1] not in (SCATTER, len(IS_SD)):
        raise part.error("spreads", f"must hold {len(IS_SD)} for each draw")
    spreads = np.pad(spreads, ((0, 0), (0, len(IS_SD) - spreads.shape[1])))
    arrays = {"spreads": spreads}
    for name in (name for name in ARRAYS if name not in arrays):
        shape = array_shape(name, count, form, stresses)
        arrays[name] = array(name, *shape) if name in part else np.zeros(shape)
    scale: Scale = _choice(part, "scale", SCALES)
    lognormal, fixed_start, relative_noise = (part.flag(flag) for flag in _FLAGS)
    for key, sound, cause in (
        ("tested_age", count and (arrays["tested_age"] > 0).all(), "must be above 0"),
        ("spreads", (spreads[:, IS_SD] >= 0).all(), "cannot hold a negative deviation"),
        ("spreads", (spreads[:, NOISE] > 0).all(), "must hold a noise above 0"),
        ("spreads", (np.abs(spreads[:, ~IS_SD]) <= 1).all(), "cannot hold a correlation beyond 1"),
        ("rate", not lognormal or arrays["rate"].all(), "cannot be 0 if it is lognormal"),
        ("hazard", (arrays["hazard"] >= 0).all(), "cannot be negative"),
        ("weak", (abs(arrays["weak"][:, WEAK_SHARE] - 0.5) <= 0.5).all(), "must hold shares"),
    ):
        if not sound:
            raise part.error(key, cause)
    flags = {"lognormal": lognormal, "fixed_start": fixed_start, "relative_noise": relative_noise}
    given: dict[str, Any] = flags | arrays
    return Draws(form, scale, **given)


def _miss(part: Stored) -> Miss:
    age, gap, spread, share = (part.number(key) for key in ("age", "gap", "spread", "share"))
    side, count = int(np.sign(part.number("side"))), int(part.number("count"))
    if age < 0 or (side and not (spread > 0 and 0 <= share <= 1 and count > 0)):
        raise part.error("side", "needs an age, a spread, a share and a count that can be")
    return Miss(part.flag("of_change"), side, age, gap, spread, share, count)


def _meter(document: Stored) -> Meter:
    if "meter" not in document:
        return Meter()
    part = document.child("meter")
    return Meter(abs(part.number("step")), part.number("origin"))


def _unsqueezed(part: Stored, key: str, rows: int, columns: int) -> Floats:
    table = part.array(key, None, columns)
    if len(table) not in (1, rows):
        raise part.error(key, f"must have 1 row or {rows}")
    return np.broadcast_to(table, (rows, columns))


def _paths(part: Stored, stresses: list[Stored]) -> Paths:
    values = part.array("values", None, None, missing=True)
    units, readings = values.shape
    sides = np.zeros(values.shape, np.int8)
    if "sides" in part:
        given = part.array("sides", units, readings)
        sides = np.where((given == DEAD) & np.isnan(values), DEAD, np.sign(given)).astype(np.int8)
    overflows = np.isnan(values) & (sides != 0)
    values[overflows] = np.inf * sides[overflows]
    times = _unsqueezed(part, "times", units, readings)
    if times.min() < 0 or times.max() == 0 or (np.diff(times) < 0).any():
        raise part.error("times", "must rise from 0 or later")
    if not np.isfinite(values).any():
        raise part.error("values", "must hold readings")
    levels = np.empty((units, readings, len(stresses)))
    for column, stress in enumerate(stresses):
        levels[..., column] = _unsqueezed(stress, "levels", readings, units).T
    lot = part.array("lot", units) if "lot" in part else np.zeros(units)
    return Paths(times, values, sides, levels, np.unique(lot, return_inverse=True)[1])


def _form_fit(part: Stored) -> FormFit:
    return FormFit(
        ALL_FORMS[part.text("form", ALL_FORMS)],
        _choice(part, "scale", SCALES),
        part.number("weight"),
        part.number("log_evidence"),
        part.number("misfit"),
        _choice(part, "status", STATUSES),
    )


def model_of(document: Stored) -> PathModel:
    stresses = list(document.children("stresses"))
    reference = np.array([part.number("reference") for part in stresses])
    clock = Clock(tuple(map(_link, stresses)), reference, document.number("reference_time"))
    draws = tuple(_draws(part, len(stresses)) for part in document.children("draws"))
    misses = tuple(map(_miss, document.children("misses"))) if "misses" in document else ()
    draws = tuple(replace(one, meter=_meter(document), misses=misses) for one in draws)
    forms = tuple(map(_form_fit, document.children("forms")))
    for key, sound in ("reference_time", clock.time > 0), ("draws", draws), ("forms", forms):
        if not sound:
            raise document.error(key, "cannot be empty or 0")
    extent = document.child("extent")
    counts = [one.name for one in fields(Extent) if one.default is MISSING or one.name in extent]
    return PathModel(
        Quantity(**{key: document.text(key) for key in asdict(Quantity()) if key in document}),
        clock,
        draws,
        forms,
        _paths(document.child("readings"), stresses),
        Extent(**{name: int(extent.number(name)) for name in counts}),
        document.text("form", ("auto", *FORM_OPTIONS)),
        document.text("scale", ("auto", *SCALES)),
        tuple(document.texts("warnings")) if "warnings" in document else (),
    )
