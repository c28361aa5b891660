"""A screening model as a document; man/paramrel-screening.md describes the keys."""

from dataclasses import asdict, astuple, fields
from typing import Any

import numpy as np

from paramrel_cli.arrays import Floats, Ints
from paramrel_cli.io.document import Document, NewDocument, new_document
from paramrel_cli.screening.bounds import MeterRange
from paramrel_cli.screening.classical import PotentialRule, StatisticalRule
from paramrel_cli.screening.codes import CodeRule, Coding
from paramrel_cli.screening.model import Histogram, Model
from paramrel_cli.screening.risk import RiskLimit
from paramrel_cli.screening.rules import CODE_METHODS, METHODS, Rule
from paramrel_cli.screening.validation import Confusion

_CLASSES = ("k1", "k2")
# Far beyond any real model: these only keep a damaged file's sums finite.
_MOST_UNITS = 1e12
_MOST_BITS = 1e6


def _off_range(histogram: Histogram) -> dict[str, Any]:
    return {} if histogram.off_range is None else {"off_range": _by_class(histogram.off_range)}


def _by_class(pair: Any) -> dict[str, Any]:
    return dict(zip(_CLASSES, pair, strict=True))


def _rule_fields(rule: Rule) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The rule's keys at the top of the document, and those of each parameter."""
    if isinstance(rule, StatisticalRule):
        means = [{"means": pair} for pair in rule.means.T]
        return {"covariance": _by_class(rule.covariances)}, means
    if isinstance(rule, PotentialRule):
        scales = [{"mean": m, "sd": s} for m, s in zip(rule.centre, rule.scale, strict=True)]
        return {"sources": _by_class(source.T for source in rule.sources)}, scales
    return {"base": rule.base}, [
        {
            "code_1": "high" if coding.rising else "low",
            "cuts": [coding.low] if coding.binary else [coding.low, coding.high],
            "bits": bits[coding.codes],
            **_by_class(counts[:, coding.codes]),
        }
        for coding, bits, counts in zip(rule.codings, rule.bits, rule.counts, strict=True)
    ]


def model_document(model: Model) -> NewDocument:
    shared, own = _rule_fields(model.rule)
    parameters = [
        {
            "name": name,
            **({"measure": model.measures[name]} if name in model.measures else {}),
            **keys,
            **({"meter": list(astuple(model.meters[name]))} if name in model.meters else {}),
            "range": [histogram.least, histogram.greatest],
            "histogram": {
                "span": histogram.edges[[0, -1]],
                **_by_class(histogram.counts),
                **_off_range(histogram),
            },
        }
        for name, keys, histogram in zip(model.parameters, own, model.histograms, strict=True)
    ]
    return new_document(
        "screening",
        method=model.method,
        **({"cuts": model.cuts} if model.cuts else {}),
        threshold=model.threshold,
        parameters=parameters,
        **shared,
        labels=list(model.labels),
        **({"lots": model.lots} if model.lots else {}),
        training=asdict(model.training),
        cross_validation=asdict(model.cross_validation),
        **({"consumer_risk": asdict(model.risk)} if model.risk else {}),
    )


def _rising(document: Document, key: str, size: int) -> Floats:
    values = document.array(key, size)
    if (np.diff(values) < 0).any():
        raise document.error(key, "must have the lower number first")
    return values


def _counts(document: Document, size: int | None) -> Ints:
    rows = []
    for key in _CLASSES:
        row = document.array(key, size)
        size = len(row)
        if (row % 1).any() or (row < 0).any() or not 0 < row.sum() < _MOST_UNITS:
            raise document.error(key, "must be counts of units, not all 0")
        rows.append(row)
    return np.array(rows, dtype=np.intp)


def _within(document: Document, key: str, low: float, high: float) -> float:
    value = document.number(key)
    if not low <= value <= high:
        raise document.error(key, f"must be from {low:g} to {high:g}")
    return value


def _code_rule(document: Document, parameters: list[Document], binary: bool) -> CodeRule:
    codings = []
    counts = np.zeros((len(parameters), 2, 3), dtype=np.intp)
    bits = np.zeros((len(parameters), 3))
    for j, parameter in enumerate(parameters):
        cuts = _rising(parameter, "cuts", 1 if binary else 2).tolist()
        rising = parameter.text("code_1", ("high", "low")) == "high"
        codings.append(Coding(cuts[0], cuts[-1], rising, binary))
        codes = codings[j].codes
        counts[j][:, codes] = _counts(parameter, len(codes))
        bits[j, codes] = parameter.array("bits", len(codes))
        if np.abs(bits[j]).max() > _MOST_BITS:
            raise parameter.error("bits", f"must be within ±{_MOST_BITS:g}")
    return CodeRule(codings, counts, bits, _within(document, "base", -_MOST_BITS, _MOST_BITS))


def _covariance(document: Document, key: str, size: int) -> Floats:
    matrix = document.array(key, size, size)
    if (np.diag(matrix) > 0).all():
        sd = np.sqrt(np.diag(matrix))
        correlation = np.clip(matrix / np.outer(sd, sd), -2, 2)
        if np.allclose(correlation, correlation.T) and np.linalg.eigvalsh(correlation)[0] > 1e-14:
            return matrix
    raise document.error(key, "is no covariance matrix (symmetric and positive definite)")


def _sources(document: Document, key: str, size: int) -> Floats:
    sources = document.array(key, size, None).T
    if not len(sources) or np.abs(sources).max() > 1e6:
        raise document.error(key, "must hold the standardised readings of at least one unit")
    return sources


def _rule(document: Document, parameters: list[Document], method: str) -> Rule:
    size = len(parameters)
    if method in CODE_METHODS:
        return _code_rule(document, parameters, method == "binary")
    if method == "statistical":
        return StatisticalRule(
            np.array([parameter.array("means", 2) for parameter in parameters]).T,
            np.array([_covariance(document.child("covariance"), key, size) for key in _CLASSES]),
        )
    k1, k2 = (_sources(document.child("sources"), key, size) for key in _CLASSES)
    return PotentialRule(
        np.array([parameter.number("mean") for parameter in parameters]),
        np.array([_within(parameter, "sd", 1e-300, 1e300) for parameter in parameters]),
        (k1, k2),
    )


def _histogram(parameter: Document) -> Histogram:
    stored = parameter.child("histogram")
    counts = _counts(stored, None)
    start, stop = _rising(stored, "span", 2)
    edges = np.linspace(start, stop, counts.shape[1] + 1)
    least, greatest = _rising(parameter, "range", 2).tolist()
    off_range = None
    if "off_range" in stored:
        among = np.array([stored.child("off_range").array(key, 2) for key in _CLASSES])
        if (among % 1).any() or (among < 0).any() or (among > counts[:, [0, -1]]).any():
            raise stored.error("off_range", "must count units of the first and the last bin")
        off_range = among.astype(np.intp)
    return Histogram(edges, counts, least, greatest, off_range)


def _numbers(document: Document, shape: type[Confusion | RiskLimit], most: float) -> list[float]:
    return [_within(document, field.name, 0, most) for field in fields(shape)]


def model_of(document: Document) -> Model:
    method = document.text("method", METHODS)
    parameters = document.children("parameters")
    names = [parameter.text("name") for parameter in parameters]
    if not names or len(set(names)) < len(names):
        raise document.error("parameters", "must list at least one parameter, and each only once")
    labels = document.texts("labels")
    if len(labels) != 2:
        raise document.error("labels", "must be two texts, for K1 and for K2")
    limited = "consumer_risk" in document
    named = dict(zip(names, parameters, strict=True))
    return Model(
        method,
        document.text("cuts", ("means", "best")) if method in CODE_METHODS else "",
        names,
        _rule(document, parameters, method),
        document.number("threshold"),
        [_histogram(parameter) for parameter in parameters],
        labels,
        Confusion(*_numbers(document.child("training"), Confusion, _MOST_UNITS)),
        Confusion(*_numbers(document.child("cross_validation"), Confusion, _MOST_UNITS)),
        RiskLimit(*_numbers(document.child("consumer_risk"), RiskLimit, 1)) if limited else None,
        {n: MeterRange(*_rising(p, "meter", 4).tolist()) for n, p in named.items() if "meter" in p},
        {name: p.text("measure") for name, p in named.items() if "measure" in p},
        int(_within(document, "lots", 0, _MOST_UNITS)) if "lots" in document else 0,
    )
