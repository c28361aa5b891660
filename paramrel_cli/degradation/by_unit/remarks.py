"""What the unit-by-unit method found in the training sample, in words."""

import math

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.by_unit.analogues import Analogues
from paramrel_cli.degradation.by_unit.back_test import CONFIDENCE, BackTest, back_tests
from paramrel_cli.readings.censoring import DEAD
from paramrel_cli.readings.offsets import likely_offsets

NO_FORM = "no form of drift fits the test"
_MISSED = "the model missed its back-test"
# A finding is told if its posterior chance is above this. Simulated tests with nothing wrong
# hardly ever reach it.
_LIKELY = 0.7
# A form is named from this weight on.
_NAMED = 0.1


def _on_lots(analogues: Analogues) -> str:
    if (lots := analogues.lots) is None:
        return "The training units count as one lot, so the bounds hold no lot-to-lot spread."
    spread = float(lots.in_bounds[-1])
    size = f"a factor of {math.exp(spread):.3g}" if analogues.logarithmic else f"{spread:.2g}"
    found = lots.finding or f"none of the {len(lots.names)} lots was shown to age unlike the others"
    held = f"The bounds hold a lot-to-lot spread of {size} at the last section."
    none = "No lot-to-lot spread was seen, and the bounds hold none."
    return f"{found[0].upper()}{found[1:]}. {held if spread else none}"


def on_overflow(share: float) -> str:
    return f"{100 * share:.3g} % of the units end beyond the meter's range."


def _on_range(overflow: Floats) -> list[str]:
    """From the last section's."""
    dead, beyond = np.mean(overflow == DEAD), float(np.mean(np.abs(overflow) == 1))
    died = f"{100 * dead:.3g} % of the units died, and are outside every norm from then on."
    return [text for share, text in ((beyond, on_overflow(beyond)), (dead, died)) if share]


def why_wider(analogues: Analogues) -> str:
    """What the test showed against its own course beyond the last section, or ''."""
    if fits_no_form(analogues):
        return NO_FORM
    return _MISSED if analogues.follows_forms and analogues.course.back_test_miss else ""


def fits_no_form(analogues: Analogues) -> bool:
    findings = analogues.course.findings
    return findings.surely_drifts and findings.misfit_chance > _LIKELY


def offset_warnings(analogues: Analogues, among: int = 1) -> list[str]:
    """The odds of an offset must be higher by the number of parameters that it is `among`.

    One at t = 0 cannot be told from a quick settling, which is usual, and is not warned of.
    """
    if analogues.hardly_moved:
        return []
    sections = analogues.timeline.sections
    found = likely_offsets(sections, analogues.paths.T[None], [0], among)
    if not found or found[0].may_be_settling:
        return []
    time = sections[found[0].section]
    or_knee = " or at the start of a knee" if time == sections[-1] else ""
    return [
        f"the readings at t = {time:.12g} lie off the course of the others, as after a tester's "
        f"offset{or_knee}; forecasts within the test take them as they are, so check the tester, "
        "or use --controls"
    ]


def _on_course(analogues: Analogues) -> str:
    if not analogues.follows_forms:
        return "Beyond the test the drift goes straight on; train again to weigh its forms."
    if len(analogues.timeline.sections) < 3:
        return "One later section cannot show how drift grows, so beyond it the form is a guess."
    if fits_no_form(analogues):
        return (
            f"Beyond the last section the bounds are widened, since {NO_FORM}; trust them little."
        )
    forms = [
        f"{name.replace('none', 'no drift')} {100 * weight:.0f} %"
        for name, weight in analogues.course.findings.forms.items()
        if weight >= _NAMED
    ]
    return f"Beyond the test the forecast follows these forms, by weight: {', '.join(forms)}."


def _on_back_test(test: BackTest, analogues: Analogues) -> str:
    forecast, lower, upper, seen = (
        f"{100 * math.expm1(min(x, 100)):+.3g} %" if test.logarithmic else f"{x:+.3g}"
        for x in (test.forecast, test.lower, test.upper, test.seen)
    )
    verdict = "inside" if test.held else "outside"
    return (
        f"Back-test from t ≤ {test.known_until:.7g}: the mean change by "
        f"{analogues.timeline.sections[-1]:.7g} was forecast as {forecast} ({lower} … {upper}). "
        f"It was {seen}, {verdict} those {100 * CONFIDENCE:g} % bounds."
    )


def _on_beyond(analogues: Analogues) -> list[str]:
    remarks = [_on_course(analogues)]
    if analogues.follows_forms:
        told = [_on_back_test(test, analogues) for test in back_tests(analogues)]
        remarks += told or ["A back-test needs four sections or more."]
    if analogues.follows_forms and analogues.course.back_test_miss:
        remarks.append("For that miss, the bounds beyond the test are wider.")
    return remarks


def remarks_on(analogues: Analogues) -> list[str]:
    remarks = [_on_lots(analogues)]
    if analogues.logarithmic:
        remarks.append(
            "The readings are taken on a log scale, which predicted held-out units better."
        )
    elif analogues.nonnegative:
        remarks.append("The readings crowd against 0, so none is forecast below it.")
    if analogues.overflow is not None:
        remarks += _on_range(analogues.overflow[:, -1])
    if analogues.noise and analogues.start.var():
        share = analogues.noise**2 / analogues.start.var()
        remarks.append(
            f"Meter noise makes {100 * share:.0f} % of the variance at t = 0; a shifted lot's "
            "forecast allows for that."
        )
    return remarks + _on_beyond(analogues)
