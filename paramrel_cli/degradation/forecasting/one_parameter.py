"""A law's course in time, for the picture of one parameter's model."""

from collections.abc import Sequence

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.forecasting.methods.law import LawPredictor
from paramrel_cli.degradation.forecasting.notes import time_notes
from paramrel_cli.degradation.laws.base import Coefficients
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.trained_model import ParameterModel
from paramrel_cli.errors import InputError
from paramrel_cli.records import record

_POINTS_DRAWN = 120


@record
class LawCourse:
    """A model's law for one lot: at `sections`, and all along `times`."""

    m0: float
    s0: float
    sections: Floats
    at_sections: Coefficients
    times: Floats
    along: Coefficients
    """NaN where the model gives impossible coefficients."""


def course_of(
    model: ParameterModel, m0: float | None, s0: float | None, at: Sequence[float] | None
) -> LawCourse:
    """What is not given is taken from the middle of the training sample."""
    given = m0 is not None or s0 is not None
    if usual := model.usual_lot:
        m0, s0 = usual[0] if m0 is None else m0, usual[1] if s0 is None else s0
    sections = model.sections if at is None else np.array(at)
    if m0 is None or s0 is None or sections is None:
        wanted = {"--m0 X": m0, "--s0 X": s0, "--at TIMES": sections}
        lacking = " ".join(option for option, value in wanted.items() if value is None)
        raise InputError(
            "the model does not record the lots and times that it was made for; for its picture "
            f"give {lacking} (a lot's mean and standard deviation at t = 0, and the times)"
        )
    law = LawPredictor(model, Lots.described(m0, s0))
    at_sections = tuple(values[0] for values in law.coefficients(sections))
    if given:
        law.lot_notes()
    time_notes(model, sections)
    # Closest near the first section, where drift like √t is quickest.
    times = sections[0] + np.ptp(sections) * np.linspace(0, 1, _POINTS_DRAWN) ** 2
    along = tuple(values[0] for values in law.coefficients(times, strict=False))
    return LawCourse(m0, s0, sections, at_sections, times, along)
