"""Summaries of tests that are judged by a count of failures."""

from paramrel_cli.degradation.planning.demonstration import CountedTest
from paramrel_cli.degradation.stress.factor import Terms
from paramrel_cli.errors import counted
from paramrel_cli.views.blocks import Block, Line, asked_time, duration, number, share_inside
from paramrel_cli.views.summaries.conditions import profile_summary

# A good lot should pass so often.
_USUALLY = 0.9


def _assumptions(test: CountedTest, terms: Terms | None, also: str = "") -> list[Block]:
    if test.factor == 1:
        factor = "that the test is run at the conditions of use"
    else:
        energy = f" (Ea = {terms.ea:g} eV)" if terms and terms.ea is not None else ""
        factor = f"that K = {number(test.factor)}{energy} is exact, and holds for every way to fail"
    sample = "that the units are a random sample of those to be used"
    return [
        *profile_summary(terms.ageing if terms else None),
        Line(f"It assumes {factor}; {also}and {sample}.", "faint"),
    ]


def _confidence(test: CountedTest) -> str:
    return f"{100 * test.confidence:.10g} % confidence (one-sided)"


def demonstration_summary(test: CountedTest, share: float, terms: Terms | None) -> list[Block]:
    failing = f"at most {test.failures}" if test.failures else "none"
    return [
        Line(
            f"Test {counted(test.units, 'unit')} for {number(test.hours, 5)} h, with {failing} "
            "failing.",
            "title",
        ),
        Line(
            f"That shows, with {_confidence(test)}, that {100 * share:.10g} % last "
            f"{asked_time(test.use_hours, 'h')} in use. To pass {100 * _USUALLY:g} % of such "
            f"tests, a part must be better: {share_inside(test.share_to_pass(_USUALLY))} must last."
        ),
        *_assumptions(test, terms),
    ]


def finished_summary(test: CountedTest, terms: Terms | None) -> list[Block]:
    long = duration(test.use_hours, "h")
    constant = "for the FIT, that the rate is constant, which wear-out is not; "
    return [
        Line(
            f"It shows that {share_inside(test.share)} last {long} in use, and a failure rate of "
            f"at most {number(test.fit)} FIT.",
            "title",
        ),
        Line(
            f"Each holds with {_confidence(test)}, from {counted(test.failures, 'failure')} among "
            f"{counted(test.units, 'unit')} in {number(test.hours, 5)} h. The test says nothing "
            f"of the time after {long}."
        ),
        *_assumptions(test, terms, constant),
    ]
