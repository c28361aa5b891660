from paramrel_cli.api.arguments import Input, Norms, Pairs, Share, Temperatures, Times
from paramrel_cli.api.choices import ImageFormat, LawName, PictureName
from paramrel_cli.api.degradation.conditions import conditions_of
from paramrel_cli.api.operation import operation
from paramrel_cli.api.picture_options import checked, inputs_of, unmet_gate
from paramrel_cli.api.qualification.qualifier import Qualifier
from paramrel_cli.api.result import Result
from paramrel_cli.io.options import Dialect, Layout
from paramrel_cli.views.blocks import Line
from paramrel_cli.views.request import request_of


@operation
def plot(
    source: Input,
    *,
    picture: PictureName | None = None,
    norm: Norms = None,
    limits: Input = None,
    law: LawName | None = None,
    at: Times = None,
    m0: float | None = None,
    s0: float | None = None,
    use_temp: Temperatures = None,
    use: Pairs = None,
    require: Share = None,
    title: str | None = None,
    time_label: str | None = None,
    value_label: str | None = None,
    reliable: str | None = None,
    format: ImageFormat = "png",
    dialect: Dialect,
    layout: Layout,
    profile: Input = None,
    location: float | None = None,
    status_column: str | None = None,
) -> Result:
    """Draw readings, a model, a forecast or any other result.

    Args:
        source: What to draw.
        picture: Which picture of readings or of a path model; without it, the most useful.
        norm: Norms to show with readings or a model.
        limits: A table of limits, or "own". Readings are then shown by lot against them.
        law: The only law to fit. Without it, all to readings, and Weibull's to failure times.
        at: The times at which a model is drawn.
        m0, s0: For a model, the mean and standard deviation of the lot at t = 0.
        use_temp, use, profile: For a path model, the conditions of use, as in `forecast`.
        require: A gate: the least probability allowed in a forecast.
        title, time_label, value_label: The title, and the names of the axes, as in "Time, h".
        reliable: What the class column of a screening table calls K1.
        location, status_column: For failure times, as in `fit`.
        format: "png", "svg" or "pdf".

    Returns:
        The picture's bytes, which `save` writes and a notebook shows.

    Example:
        >>> picture = pr.plot(pr.example("sim-usat-train"), norm=":900", format="svg")
        >>> b"Paths of the units" in picture
        True
    """
    request = request_of(
        norm,
        None,
        time_label,
        law=law,
        m0=m0,
        s0=s0,
        conditions=conditions_of(use_temp, use, profile),
        require=require,
        value_label=value_label,
        location=location,
        status_column=status_column,
    )
    qualifier = Qualifier(limits, dialect, layout, wanted=not (norm or law or picture or at))
    [given] = inputs_of([source], reliable, request, qualifier)
    request = checked(request, [given], qualifier, at)

    # Only now, so that bad input is refused without waiting for matplotlib.
    from paramrel_cli.views.plots.drawing import chosen_picture, draw, pictures_of

    # Paths show no law, so one who names a law wants to see it fitted.
    wanted = picture or ("histograms" if law and given.kind == "readings" else None)
    if wanted is None and request.conditions and request.norms and "share" in pictures_of(given):
        wanted = "share"
    drawn = draw(given, chosen_picture(given, wanted), request, format, title)
    lines = [Line(drawn.title, "title"), *map(Line, drawn.words)]
    return Result(drawn.content, lambda: lines, unmet_gate(request, [given]))
