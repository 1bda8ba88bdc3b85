"""Gneiting and Resin's test of what isotonic recalibration gains."""

import numpy as np

from .._arrays import Floats
from .._covariance.redrawn import counted_law, redrawn_means, why_not_redrawn
from .._laws.increments import IncrementLaw
from .._laws.isotonic import miscalibration
from .._laws.simulated import SimulatedLaw, Survival
from .._laws.tails import FormMoments
from .examination import Examination, Outcome, Test


class Miscalibration(Test):
    def run(self, examination: Examination) -> Outcome:
        case, levels = examination.case, examination.cohort.levels
        if case.cohort.axis or case.law.side:
            return Outcome("undefined: it is for levels of the prediction, and two sides")
        share, observed = levels.weight / case.cohort.weight, levels.observed
        statistic = float(miscalibration(observed[:, None], levels.predicted, share)[0])
        if reason := why_not_redrawn(case):
            return Outcome(reason, statistic)

        def squared_gaps(law: IncrementLaw, increments: Floats) -> Floats:
            """Their sum of squares is the gain where the levels are already in order."""
            return increments / np.sqrt(levels.weight)[:, None]

        counted = counted_law(case) is not None
        draws = miscalibration(redrawn_means(case), levels.predicted, share)
        law = SimulatedLaw(
            Survival(draws, squared=True, discrete=counted),
            FormMoments(squared_gaps, True, case.law).tail,
            f"{'events' if counted else 'level sums'} redrawn",
        )
        method = examination.method(law.description)
        return Outcome(method, statistic, law.isf(examination.alpha), law.sf(statistic))
