"""The options that say under what conditions a lot will be used."""

from collections.abc import Sequence
from dataclasses import replace

from paramrel_cli.degradation.stress.profile import Conditions, Part
from paramrel_cli.errors import InputError
from paramrel_cli.io.read import read_table
from paramrel_cli.io.results.conditions import parse_temperatures, profile_of
from paramrel_cli.io.source import Location
from paramrel_cli.norms import parse_number


def _stresses(use: Sequence[str]) -> dict[str, float]:
    stresses: dict[str, float] = {}
    for pair in use:
        name, _, level = (part.strip() for part in pair.rpartition("="))
        if not name:
            raise InputError(f"--use {pair}: write COLUMN=X, as in --use volts=3.3")
        if name in stresses:
            raise InputError(f"--use is given twice for {name}; keep one")
        stresses[name] = parse_number(level, f"--use {pair}")
    return stresses


def _profile(location: Location, temperatures: Sequence[Part]) -> list[Part]:
    """A profile of other stresses alone takes its one temperature from --use-temp."""
    parts = profile_of(read_table(location, None, "readings"))
    steady = temperatures[0].celsius
    if steady is None:
        return parts
    if len(temperatures) > 1 or parts[0].celsius is not None:
        raise InputError("--use-temp and --profile both share out the time in use; leave one out")
    return [replace(part, celsius=steady) for part in parts]


def conditions_of(
    use_temp: str | float | None, use: Sequence[str] | None, profile: Location = None
) -> Conditions:
    """From --use-temp, --use and --profile. A stress of --use holds in every part."""
    parts = [Part(1.0)] if use_temp is None else parse_temperatures(str(use_temp))
    if profile is not None:
        parts = _profile(profile, parts)
    steady, varied = _stresses(use or ()), {name.casefold() for name in parts[0].stresses}
    if twice := [name for name in steady if name.casefold() in varied]:
        raise InputError(f"--use and --profile both give {twice[0]}; leave one out")
    return Conditions.of([replace(part, stresses={**part.stresses, **steady}) for part in parts])
