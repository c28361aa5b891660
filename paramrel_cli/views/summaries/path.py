"""The summary of a path model."""

from paramrel_cli.degradation.by_path.coefficients import coefficients_of
from paramrel_cli.degradation.by_path.data_check import check_against_data
from paramrel_cli.degradation.by_path.diagnostics import back_test, ovens_of
from paramrel_cli.degradation.by_path.model import PathModel
from paramrel_cli.errors import counted
from paramrel_cli.views.blocks import MOST_ROWS, Block, Cell, Grid, Line, moment, number, percent

# A form with less weight is only counted.
_LISTED_WEIGHT = 0.005


def _title(model: PathModel) -> Line:
    extent, of = model.extent, f" of {model.name}" if model.name else ""
    destructive = ", each read once" if model.paths.is_destructive else ""
    return Line(
        f"Path model{of}: {counted(extent.units, 'unit')}{destructive}, "
        f"{counted(extent.readings, 'reading')}, up to "
        f"{moment(model.last_section, model.quantity.time_unit)}",
        "title",
    )


def _conditions(model: PathModel, confidence: float) -> list[Block]:
    if not model.clock.links:
        return []
    ovens, is_whole = ovens_of(model, confidence), len(model.paths) == model.extent.units
    rows: list[list[Cell]] = [
        [
            oven.label,
            str(len(oven.units)) if is_whole else percent(len(oven.units) / len(model.paths), 0),
            number(oven.times[-1], 6),
            number(oven.speed if model.shows_drift else None, 3),
        ]
        for oven in ovens[:MOST_ROWS]
    ]
    header = ["stress", "units", "last section", "ages faster by"]
    return [Grid("Conditions of the test", header, rows, total=len(ovens))]


def forms_grid(model: PathModel, every: bool = False) -> Grid:
    fits = [fit for fit in model.forms if every or fit.weight >= _LISTED_WEIGHT]
    rows: list[list[Cell]] = [
        [fit.form.name, fit.form.formula, fit.scale, percent(fit.weight, 0), number(fit.misfit, 2)]
        for fit in fits
    ]
    others = len(model.forms) - len(fits)
    caption = "A misfit near 1 is a form that fits."
    if others:
        caption = f"{counted(others, 'other')} had next to no weight. {caption}"
    return Grid("Forms", ["form", "drift grows as", "scale", "weight", "misfit"], rows, caption)


def coefficients_grid(model: PathModel, confidence: float) -> Grid:
    rows: list[list[Cell]] = []
    for one in coefficients_of(model, confidence):
        spread = one.upper - one.lower
        lower, upper = (number(end, 3, spread * 10) for end in (one.lower, one.upper))
        bounds = f"{lower} … {upper}" if spread > 0 else ""
        rows.append([one.name, number(one.estimate, 3, spread * 10), bounds, one.meaning])
    caption = ""
    if len(model.draws) > 1:
        caption = f"From 'start' on, they are those of the form {model.draws[0].form.name}."
    header = ["name", "estimate", f"{100 * confidence:g} % bounds", "meaning"]
    return Grid("Coefficients", header, rows, caption)


def _back_test(model: PathModel, confidence: float) -> Block:
    if not (tests := back_test(model, confidence)):
        return Line("The sections are too few for a back-test.", "caution")
    rows: list[list[Cell]] = []
    for test in tests[:MOST_ROWS]:
        forecast, lower, upper, seen = (
            number(value, 3, 10 * (test.upper - test.lower))
            for value in (test.forecast, test.lower, test.upper, test.seen)
        )
        times = number(test.known_until, 6), number(test.time, 6)
        verdict = Line("held", "good") if test.held else Line("missed", "bad")
        rows.append([test.label, *times, forecast, f"{lower} … {upper}", seen, verdict])
    header = ["stress", "known until", "at", "forecast", "bounds", "seen", ""]
    first = 0 if model.clock.links else 1
    title = "Back-test: the last section's median reading, forecast from the earlier ones"
    return Grid(title, header[first:], [row[first:] for row in rows], total=len(tests))


def data_check_grid(model: PathModel, confidence: float = 0.9) -> Grid:
    """Each oven's last section, and whatever was missed."""
    checks = check_against_data(model, confidence)
    last = {check.oven: check.time for check in checks}
    shown = [check for check in checks if check.time == last[check.oven] or not check.held]
    rows: list[list[Cell]] = [
        [
            check.label,
            number(check.time, 6),
            check.what,
            number(check.limit, 5),
            percent(check.seen, 0),
            f"{percent(check.lower, 0)} … {percent(check.upper, 0)}",
            Line("held", "good") if check.held else Line("missed", "bad"),
        ]
        for check in sorted(shown, key=lambda check: check.held)[:MOST_ROWS]
    ]
    header = ["stress", "at", "where", "reading", "seen", "by the model", ""]
    missed = sum(not check.held for check in checks)
    caption = f"Over all sections, {missed} of {counted(len(checks), 'check')} missed."
    first = 0 if model.clock.links else 1
    title = "Check against the data: the share of units up to a reading"
    return Grid(title, header[first:], [row[first:] for row in rows], caption, total=len(shown))


def path_summary(model: PathModel, confidence: float = 0.9) -> list[Block]:
    asked = "".join(
        " --use-temp C" if link.is_thermal else f" --use {link.name}=X"
        for link in model.clock.links
        if link.is_estimated or link.given is not None
    )
    return [
        _title(model),
        *_conditions(model, confidence),
        forms_grid(model),
        coefficients_grid(model, confidence),
        data_check_grid(model, confidence),
        _back_test(model, confidence),
        *map(Line, model.remarks),
        Line(f"Next: pr-forecast --norm LOW:HIGH{asked} --life 0.9", "faint"),
    ]
