"""What pr-guard's released modules had, and it no longer uses."""

import numpy as np

from paramrel_cli.norms import Norm
from paramrel_cli.qualification.guarding.risks import Estimate, Risks


def deciding(self: Risks, limits: Norm | None, confidence: float) -> Estimate:
    """The estimate that sets these limits."""
    if limits is None:
        return self.estimates[0]
    ends = np.array([end for end in (limits.low, limits.high) if np.isfinite(end)])
    return max(self.estimates, key=lambda one: one.upper(ends, confidence).max())
