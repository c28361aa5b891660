"""--limits and --norm together, as norms on readings and on units' own changes."""

from collections.abc import Mapping, Sequence

from paramrel_cli.errors import InputError
from paramrel_cli.io.lab.samples import readings_of
from paramrel_cli.io.options import Layout
from paramrel_cli.io.source import Location, Source
from paramrel_cli.io.tables.table import Table
from paramrel_cli.names import found_in
from paramrel_cli.norms import Norm
from paramrel_cli.readings.tidy import Readings

NamedNorms = list[tuple[str, Norm]]


def norms_in(
    limits: str | Source, measures: Mapping[str, str], own: Table | None, *, narrowed: bool
) -> NamedNorms:
    """The norms and the delta limits of these parameters (name → unit of measurement)."""
    from paramrel_cli.api.qualification.limits import limits_for

    norms: NamedNorms = []
    for limit in limits_for(limits, measures, own, narrowed=narrowed):
        if limit.has_norm:
            norms.append((limit.parameter, limit.norm))
        if limit.has_delta:
            norms.append((limit.parameter, limit.as_change()))
    return norms


def overridden(limits: NamedNorms, given: NamedNorms, names: Sequence[str]) -> NamedNorms:
    """A norm given by hand takes the place of its parameter's limit of the same kind."""
    if len(names) > 1 and not all(name for name, _ in given):
        raise InputError(f"--norm beside --limits needs a name, as in --norm {names[0]}=LOW:HIGH")
    given = [((found_in(names, name) or name) if name else names[0], norm) for name, norm in given]
    replaced = {(name, type(norm)) for name, norm in given}
    return [(name, norm) for name, norm in limits if (name, type(norm)) not in replaced] + given


def limited_readings(
    table: Table,
    layout: Layout,
    limits: Location,
    given: Sequence[tuple[str, Norm]] = (),
    stresses: Sequence[str] = (),
) -> tuple[list[Readings], NamedNorms]:
    """The parameters that have a limit, and the limits for their model to keep."""
    series = readings_of(table, layout, stresses=stresses, every=limits is not None)
    if limits is None:
        return series, []
    measures = {one.parameter: one.value_unit for one in series}
    found = norms_in(limits, measures, table, narrowed=bool(layout.parameter))
    norms = overridden(found, list(given), list(measures))
    limited = {name for name, _ in norms}
    return [one for one in series if one.parameter in limited], norms
