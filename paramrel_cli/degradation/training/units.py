"""Trains parameters that were read at common sections, in one oven."""

from collections.abc import Mapping, Sequence
from functools import partial

from paramrel_cli.degradation.lots import in_time_order, sharing_units
from paramrel_cli.degradation.trained_model import Model
from paramrel_cli.degradation.training.batch import Progress, each_trained
from paramrel_cli.degradation.training.one_parameter import Task, parameter_model
from paramrel_cli.degradation.training.requirements import kept_units, started
from paramrel_cli.errors import InputError, listed
from paramrel_cli.names import found_in
from paramrel_cli.norms import Norm
from paramrel_cli.notices import Said, recorded, say_merged
from paramrel_cli.readings.conditions import check_one_oven
from paramrel_cli.readings.sample import Sample, ungrouped


def _norms_by_parameter(names: list[str], norms: Sequence[tuple[str, Norm]]) -> list[list[Norm]]:
    found = [
        found_in(names, name) if name else None if names[1:] else names[0] for name, _ in norms
    ]
    if unknown := [name for (name, _), own in zip(norms, found, strict=True) if own is None]:
        raise InputError(
            f"--norm: name one of the parameters ({listed(names)}), as in NAME=LOW:HIGH"
            if any(names)
            else f"--norm: the readings have no parameter {listed(unknown)}; leave the name out"
        )
    own_norms: dict[str | None, list[Norm]] = {name: [] for name in names}
    for name, (_, norm) in zip(found, norms, strict=True):
        own_norms[name].append(norm)
    return [own_norms[name] for name in names]


def _in_sets(samples: Sequence[Sample], refused: dict[str, str]) -> list[list[Sample]]:
    """The parameters over their units with a reading at t = 0. Those with too few are `refused`."""
    sets, said = [], list[Said]()
    for positions in sharing_units(samples):
        own = [samples[position] for position in positions]
        try:
            own, about = recorded("", partial(started, own))
        except InputError as error:
            refused |= {sample.parameter: str(error) for sample in own}
        else:
            sets.append(own)
            said += [about._replace(parameter=sample.parameter) for sample in own]
    say_merged(said)
    return sets


def train(
    samples: Sequence[Sample],
    law: str | None = None,
    norms: Sequence[tuple[str, Norm]] = (),
    seed: int = 0,
    progress: Progress = lambda done: None,
    *,
    are_limits: bool = False,
    jobs: int | None = None,
    refused: Mapping[str, str] | None = None,
) -> Model:
    """`samples` are parameters of the same units; `norms` are those to compare the methods at.

    If these `are_limits`, the methods are compared only at those that some units leave.
    `refused` has the cause for each parameter that the caller has left out.
    """
    names = [sample.parameter for sample in samples]
    own_norms = _norms_by_parameter(names, norms)
    samples = [ungrouped(in_time_order(sample)) for sample in samples]
    check_one_oven(samples[0])
    refused, tasks, set_of = dict(refused or {}), dict[str, Task](), dict[str, int]()
    norms_of = dict(zip(names, own_norms, strict=True))
    for number, own in enumerate(_in_sets(samples, refused)):
        kept = kept_units(own)
        for sample in own:
            name = sample.parameter
            tasks[name] = Task(sample, kept, norms_of[name], are_limits, len(names))
            set_of[name] = number
    rule = partial(parameter_model, law=law, seed=seed)
    if len(tasks) == 1:
        rule = partial(rule, progress=progress)
    in_order = [tasks[name] for name in names if name in tasks]
    parameters, left_out = each_trained(rule, in_order, jobs, progress, refused)
    set_of = {one.name: set_of[one.name] for one in parameters}
    return Model(
        parameters,
        {"n": max(len(tasks[name].sample.units) for name in set_of)},
        left_out=left_out,
        unit_sets=set_of if len(set(set_of.values())) > 1 else {},
    )
