"""The options of pr-accel and pr-plan that give the factor between a test and use."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from paramrel_cli.api.degradation.conditions import conditions_of
from paramrel_cli.api.degradation.stress import GREATEST_EA
from paramrel_cli.degradation.stress.factor import Terms
from paramrel_cli.degradation.stress.profile import Conditions
from paramrel_cli.errors import InputError, listed
from paramrel_cli.io.source import Location
from paramrel_cli.records import record

_LOAD = "load"


@record
class FactorOptions:
    factor: float | None
    ea: float | None
    use_temp: str | float | None
    profile: Location
    test_temp: float | None
    temp_exponent: float | None
    use_stress: float | None
    test_stress: float | None
    gamma: float | None
    exponent: float | None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "FactorOptions":
        """By their names, so that none can be left out."""
        return cls(**{one.name: arguments[one.name] for one in fields(cls)})

    def terms(self) -> Terms | None:
        """None where --factor is given, or nothing is."""
        given = [name for name, value in vars(self).items() if value is not None]
        if self.factor is not None and given[1:]:
            other = given[1].replace("_", "-")
            raise InputError(f"--factor and --{other} do not go together; leave one out")
        if self.factor is not None and self.factor <= 0:
            raise InputError(f"--factor {self.factor:g}: give a number above 0")
        if given in ([], ["factor"]):
            return None
        use = conditions_of(self.use_temp, None, self.profile)
        self._check_heat(use)
        use = self._with_load(use)
        return Terms(
            use, self.ea, self.temp_exponent or 0, self.test_stress, self.gamma, self.exponent
        )

    def factor_of(self, terms: Terms | None) -> float:
        """For a test at one temperature. With no option at all, the test is as use."""
        if terms is None:
            return self.factor or 1.0
        if self.ea is not None and self.test_temp is None:
            raise InputError("the test's temperature is missing; add --test-temp")
        return float(terms.factor(self.test_temp))

    def _check_heat(self, use: Conditions) -> None:
        thermal = self.ea, use.parts[0].celsius, self.test_temp, self.temp_exponent
        if None in thermal[:2] and any(term is not None for term in thermal):
            raise InputError("a thermal factor needs both --ea and --use-temp; add them")
        if abs(self.ea or 0) > GREATEST_EA:
            raise InputError(f"--ea {self.ea:g}: give the energy in eV, as in 0.7")

    def _with_load(self, use: Conditions) -> Conditions:
        """The load in use is --use-stress, or the one further column of a profile."""
        in_profile = list(use.parts[0].stresses)
        if len(in_profile) + (self.use_stress is not None) > 1:
            loads = listed(in_profile + ["--use-stress"] * (self.use_stress is not None))
            raise InputError(f"there is one electrical term, and loads are given by {loads}")
        has_law = (self.gamma is None) != (self.exponent is None)
        is_whole = has_law and self.test_stress is not None
        if in_profile and not is_whole:
            raise InputError(
                f"the profile's column '{in_profile[0]}' needs --test-stress and one of --gamma "
                "and --exponent; add them, or remove the column"
            )
        electrical = self.use_stress, self.test_stress, self.gamma, self.exponent
        if in_profile or all(term is None for term in electrical):
            return use
        if self.use_stress is None or not is_whole:
            raise InputError(
                "an electrical term is --use-stress, --test-stress and one of --gamma and "
                "--exponent"
            )
        load = {_LOAD: self.use_stress}
        return Conditions.of([replace(part, stresses=load) for part in use.parts])
