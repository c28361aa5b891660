"""The question that a planned test is to answer, and how wide a model's bounds on it are."""

import numpy as np

from paramrel_cli.arrays import Floats
from paramrel_cli.degradation.forecasting.life import crossings
from paramrel_cli.degradation.forecasting.panel import Panel, Question
from paramrel_cli.degradation.lots import Lots
from paramrel_cli.degradation.method import Conditions, Trained
from paramrel_cli.degradation.trained_model import Model
from paramrel_cli.norms import Norm
from paramrel_cli.records import record

# Bounds wider than these answer nothing: a life's by ratio, a share's by difference. By judgement.
_USELESS_RATIO, _USELESS_DIFFERENCE = 30.0, 0.5


@record
class Aim:
    """For units like the tested ones: the life to a `share`, or else the share at a `time`."""

    norm: Norm
    conditions: Conditions
    confidence: float
    share: float | None = None
    time: float | None = None

    @property
    def is_life(self) -> bool:
        return self.share is not None

    def panel(self, model: Trained) -> Panel:
        return Panel(Model([model]), [Lots.like_training()], self.conditions)

    def answer(self, model: Trained) -> Floats:
        """The estimate and its two bounds, as pr-forecast gives them; NaN where it finds none."""
        panel, question = self.panel(model), Question(((0, self.norm),))
        if self.share is None:
            return panel.shares(question, np.array([self.time]), self.confidence)[:, 0, 0]
        horizon = panel.horizon(question)
        life, _ = crossings(panel, question, horizon, [self.share], self.confidence, quick=True)
        return life[0, :, 0]

    def width(self, model: Trained) -> float:
        """upper/lower for a life, and infinite if either is lacking; upper − lower for a share."""
        _, lower, upper = self.answer(model).tolist()
        if not self.is_life:
            return float(upper - lower)
        return float(upper / lower) if lower > 0 and upper > 0 else np.inf

    def is_answered_by(self, width: float) -> bool:
        return width <= (_USELESS_RATIO if self.is_life else _USELESS_DIFFERENCE)

    def scaled(self, width: float, others: list[float], own: list[float]) -> float:
        """Another plan's width, from this one's and from like rehearsals of both."""
        spread, of_other, of_own = (
            np.log(one) if self.is_life else one
            for one in (width, self.usual(others), self.usual(own))
        )
        if not (np.isfinite([spread, of_other, of_own]).all() and of_own > 0):
            return self.usual(others)
        scaled = float(spread * of_other / of_own)
        return float(np.exp(scaled)) if self.is_life else min(scaled, 1.0)

    def usual(self, widths: list[float]) -> float:
        """The median of some tests' widths; for a life, on the log scale."""
        return float(np.exp(np.median(np.log(widths))) if self.is_life else np.median(widths))
