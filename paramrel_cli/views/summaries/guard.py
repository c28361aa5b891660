"""The summary of guard limits."""

from paramrel_cli.errors import counted, listed
from paramrel_cli.qualification.guarding.guard import Guard, Guards, Passing
from paramrel_cli.views.blocks import Block, Cell, Grid, Line, asked_time, limits, percent
from paramrel_cli.views.summaries.conditions import conditions_name, profile_summary

_MOST_ROWS, _MOST_NOTES = 15, 6


def _row(guard: Guard) -> list[Cell]:
    quantity = guard.quantity
    return [
        quantity.parameter or "value",
        limits(guard.norm, quantity.value_unit),
        asked_time(guard.time, quantity.time_unit),
        limits(guard.limits, quantity.value_unit) if guard.limits else Line("none is safe", "bad"),
        guard.tail,
    ]


def _notes(found: Guards) -> list[Line]:
    """Each once, with the parameters that it concerns unless that is all of them."""
    concerned: dict[tuple[str, bool], dict[str, None]] = {}
    for guard in found.rows:
        for note in filter(None, [guard.why_not, *guard.notes]):
            names = concerned.setdefault((note, note == guard.why_not), {})
            names[guard.quantity.parameter] = None
    everyone, lines = {guard.quantity.parameter for guard in found.rows}, []
    for (note, is_grave), names in sorted(concerned.items(), key=lambda item: not item[0][1]):
        text = (
            note[0].upper() + note[1:] if names.keys() == everyone else f"{listed(names)}: {note}"
        )
        lines.append(Line(f"{text}.", "bad" if is_grave else "caution"))
    return lines[:_MOST_NOTES]


def guard_summary(found: Guards) -> list[Block]:
    question, header = found.question, ["parameter", "norm", "until", "day-one limits", "tail"]
    rows, lines = list(map(_row, found.rows)), _notes(found)
    if found.passing:
        header.insert(-1, "yield")
        for row, one in zip(rows, found.passing, strict=True):
            row.insert(-1, percent(one.guard_yield))
        order = sorted(range(len(rows)), key=lambda place: found.passing[place].guard_yield)
        rows, whole = [rows[place] for place in order], Passing.of_all(found.passing)
        lines.append(
            Line(
                f"Of the lot's {counted(whole.n, 'unit')}, {percent(whole.guard_yield)} pass these "
                f"limits; {percent(whole.norm_yield)} are inside the norm."
            )
        )
    use = conditions_name(question.conditions)
    title = (
        f"For a risk of at most {question.risk:g}{' on each' * (len(rows) > 1)}"
        f"{f' at {use}' if use else ''}, "
        f"with {100 * question.confidence:g} % confidence"
    )
    grid = Grid(title, header, rows[:_MOST_ROWS], total=len(rows))
    return [grid, *profile_summary(found.ageing, found.ageing_of), *lines]
