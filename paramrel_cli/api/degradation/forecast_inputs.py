"""What pr-forecast is asked: whether its options go together, and for which lots and norms."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain, product

import numpy as np

from paramrel_cli.api.degradation.limits import NamedNorms, norms_in, overridden
from paramrel_cli.degradation.forecasting.given_lots import given_lots
from paramrel_cli.degradation.forecasting.notes import joined
from paramrel_cli.degradation.forecasting.panel import Panel, narrowed
from paramrel_cli.degradation.lots import Identity, Lots, sharing_units
from paramrel_cli.degradation.method import Conditions
from paramrel_cli.degradation.trained_model import Model
from paramrel_cli.errors import InputError, counted, listed, warn
from paramrel_cli.io.lab.lot import check_quantities, choosing, lacking, lot_samples
from paramrel_cli.io.options import Layout
from paramrel_cli.io.source import Location
from paramrel_cli.io.tables.table import Table
from paramrel_cli.measures import time_scale
from paramrel_cli.norms import Change, Norm, parse_named_norm
from paramrel_cli.notices import each_quietly
from paramrel_cli.readings.censoring import is_dead
from paramrel_cli.records import record

_PROMISES = "--promise", "--promise-lower"
_GATES = "--require", "--require-lower"
_CLASHES = (
    *product(["--lot"], ["--m0", "--s0", "--lot-size"]),
    *product(["--life"], ["--at", "--per-unit", "--as", *_PROMISES, *_GATES]),
    *product(_PROMISES, ["--norm", "--delta", "--limits", "--per-unit", "--require"]),
    _PROMISES,
    ("--per-unit", "--require-lower"),
)
_NEEDS = {
    "--horizon": ("--life",),
    **dict.fromkeys(("--side", "--on"), _PROMISES),
    "--m0": ("--s0",),
    "--s0": ("--m0",),
    **dict.fromkeys(("--known-until", "--lot-is", "--per-unit"), ("--lot",)),
}


def check_usage(given: Collection[str]) -> None:
    """`given` are the options that the user set."""
    for one, other in _CLASHES:
        if one in given and other in given:
            raise InputError(f"{one} and {other} do not go together; leave one out")
    for option, partners in _NEEDS.items():
        if option in given and not set(partners).intersection(given):
            raise InputError(f"{option} goes with {partners[0]}; add that, or leave it out")


def time_unit_of(model: Model, layout: Layout) -> str:
    """The model's own or, where its readings named none, that of --time-unit."""
    own, given = model.parameters[0].quantity.time_unit, layout.time_unit
    if own and given and (time_scale(own) or own) != (time_scale(given) or given):
        raise InputError(f"--time-unit {given}: the model counts in {own}; leave it out")
    return own or given or ""


@record
class Asked:
    model: Model
    """Of the parameters asked about."""
    norms: list[tuple[str, Norm]]
    layout: Layout
    """Where to find them in the lot."""
    by_limits: bool = False
    """Whether a table of limits, rather than the user, chose them."""
    unanswered: Sequence[str] = ()
    """Parameters that have limits, but no model or no readings in the lot."""


def _limits(model: Model, limits: Location, lot: Table | None, is_chosen: bool) -> NamedNorms:
    """Those of --limits; the model's where that is left out, or is `own` and the lot has none."""
    names = {one.name: one.quantity.value_unit for one in model.parameters}
    if limits == "own" and model.limits:
        from paramrel_cli.io.lab.limits import own_rows

        limits = limits if lot is not None and own_rows(lot) else None
    elif limits == "own" and lot is None:
        raise InputError(
            "--limits own: the model keeps no limits, and no lot is given; train it with "
            "--limits, or give --limits FILE"
        )
    names |= {} if is_chosen else dict.fromkeys(model.left_out, "")
    if limits is None:
        return [(name, norm) for name, norm in model.limits if name in names]
    return norms_in(limits, names, lot, narrowed=is_chosen)


def asked(
    model: Model,
    given: NamedNorms,
    limits: Location,
    lot: Table | None,
    layout: Layout,
    *,
    needs_norm: bool = True,
) -> Asked:
    """`given` are the norms of --norm and --delta."""
    # With several parameters and no name on a norm, --parameter chooses among the model's.
    is_chosen = bool(layout.parameter) and not any(name for name, _ in given)
    if is_chosen := is_chosen and len(model.parameters) > 1:
        model, layout = narrowed(model, layout.parameter or ()), replace(layout, parameter=None)
    if limits is None and (given or not needs_norm):
        return Asked(narrowed(model, [name for name, _ in given]), given, layout)
    if limits is None and not model.limits:
        raise InputError("no norm is given; add one, as in --norm :900 or --norm 18:")
    names = [one.name for one in model.parameters]
    norms = overridden(_limits(model, limits, lot, is_chosen), given, names)
    wanted = dict.fromkeys(name for name, _ in norms)
    untrained = [name for name in wanted if name in model.left_out]
    absent = []
    if lot is not None and len(names) > 1 and not layout.parameter and not is_chosen:
        absent = lacking(lot, layout, [name for name in names if name in wanted])
    if len(unanswered := untrained + absent) == len(wanted):
        cause = "has no readings at t = 0 of" if absent else "goes with no model of"
        whose = lot.source.name if lot is not None and absent else "the table of limits"
        raise InputError(f"{whose} {cause} {listed(absent or untrained)}; check the file")
    if untrained:
        warn(
            f"no forecast for {listed(untrained, 12)}, which could not be trained",
            kind="not trained",
        )
    if absent and lot is not None:
        warn(
            f"{lot.source.name} lacks readings at t = 0 of {counted(len(absent), 'parameter')} "
            f"({listed(absent, 12)}); left out",
            kind="lot lacks parameter",
        )
    norms = [(name, norm) for name, norm in norms if name not in unanswered]
    return Asked(narrowed(model, [name for name, _ in norms]), norms, layout, True, unanswered)


def asked_norms(
    model: Model, norm: list[str] | None, limits: Location, lot: Table | None, layout: Layout
) -> tuple[Model, NamedNorms, Layout]:
    """As `asked`, for a command that takes no delta limits."""
    found = asked(model, [parse_named_norm(text) for text in norm or []], limits, lot, layout)
    norms = [(name, one) for name, one in found.norms if not isinstance(one, Change)]
    limited = dict(norms)
    if only_delta := [name for name in dict(found.norms) if name not in limited]:
        cause = f"{listed(only_delta, 12)} has only a delta limit, which does not apply here"
        if not norms:
            raise InputError(f"{cause}; add a low or a high limit")
        warn(f"{cause}; it is left out", kind="limit left out")
    return narrowed(found.model, list(limited)), norms, found.layout


@record
class GivenLot:
    """A lot file, or else what the options say of the lot."""

    table: Table | None
    layout: Layout
    known_until: float = 0.0
    identity: Identity = "auto"
    m0: float | None = None
    s0: float | None = None
    size: int | None = None
    per_unit: bool = False


def panel_of(model: Model, lot: GivenLot, conditions: Conditions) -> Panel:
    if lot.table is None:
        size = lot.size or np.inf
        if lot.m0 is None or lot.s0 is None:
            return Panel(model, [Lots.like_training(size)] * len(model.parameters), conditions)
        if len(model.parameters) > 1:
            raise InputError("several parameters at once need the units' readings; give --lot FILE")
        return Panel(model, [Lots.described(lot.m0, lot.s0, size)], conditions)
    layout = choosing(lot.table, lot.layout, [one.name for one in model.parameters])
    used, whole = lot_samples(lot.table, layout, lot.known_until, model.parameters[0].stress_names)
    quantities = [one.quantity for one in model.parameters]
    check_quantities(lot.table.source.name, used, quantities, renamed=bool(lot.layout.parameter))
    dead, has_dead = None, any(is_dead(one.values, one.sides).any() for one in (*used, *whole))
    if has_dead:
        from paramrel_cli.degradation.forecasting.dead_units import later_deaths, without_dead

        used, dead = without_dead(used)
    # A row for each unit needs every parameter's reading of that unit.
    sets = [list(range(len(used)))] if lot.per_unit else sharing_units(used)
    set_of = {position: number for number, own in enumerate(sets) for position in own}
    names = [listed(used[position].parameter for position in own) for own in sets]
    of_sets = each_quietly(
        names, lambda n: given_lots([used[i] for i in sets[n]], lot.known_until, lot.identity)
    )
    lots = dict(zip(chain(*sets), chain(*of_sets), strict=True))
    panel = Panel(model, [lots[position] for position in range(len(used))], conditions)
    panel.dead = dead
    panel.lot_sets = {name: set_of[position] for position, name in enumerate(panel.names)}
    # Later readings were taken under some test's stress, and say nothing against other conditions.
    if whole and not conditions:
        from paramrel_cli.degradation.forecasting.contradiction import contradictions

        panel.remarks = each_quietly(
            panel.names,
            lambda i: contradictions(panel.predictors[i], whole[i], lot.known_until, len(whole)),
        )
    if whole and has_dead:
        deaths = later_deaths(whole, panel.lots.names, dead)
        panel.remarks = [list(map(joined, notes, deaths)) for notes in panel.remarks]
    return panel
