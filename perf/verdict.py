"""Decides from paired measurements whether a figure has really got worse."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

SIGNIFICANCE = 0.002  # small, since a suite has dozens of figures and each is looked at after every round
SHARE_TOLERANCE = 0.005
Verdict = Literal["same", "better", "worse", "unsure"]


def typical(differences: Sequence[float]) -> float:
    """Hodges and Lehmann's estimate: nearly as precise as the mean, and unmoved by a few wild runs."""
    return statistics.median((a + b) / 2 for i, a in enumerate(differences) for b in differences[i:])


def chance_of_so_positive(differences: Sequence[float]) -> float:
    """The exact one-sided p of Wilcoxon's signed-rank test."""
    ordered = sorted((value for value in differences if value != 0), key=abs)
    observed = sum(rank for rank, value in enumerate(ordered, 1) if value > 0)
    ways = [1]  # for each sum of positive ranks
    for rank in range(1, len(ordered) + 1):
        ways = [without + with_it for without, with_it in zip(ways + [0] * rank, [0] * rank + ways)]
    return sum(ways[observed:]) / sum(ways)


@dataclass
class Series:
    """One figure of two builds, measured in turn."""

    unit: str
    better: str
    old: list[float] = field(default_factory=list)
    new: list[float] = field(default_factory=list)

    @property
    def exact(self) -> bool:
        """The same in every round, as accuracy is under a fixed seed. Coarse clocks and counters only seem so."""
        return len(self.old) > 2 and len(set(self.old)) == len(set(self.new)) == 1 and \
            self.unit not in ("s", "ms", "MB")

    def losses(self) -> list[float]:
        """Logarithms of ratios, positive where the new build is worse."""
        sign = 1 if self.better == "lower" else -1
        return [sign * (math.log(new / old) if min(old, new) > 0 else (new > old) - (new < old))
                for old, new in zip(self.old, self.new)]

    def verdict(self, tolerance: float) -> Verdict:
        if not all(map(math.isfinite, self.new)):
            return "worse" if all(map(math.isfinite, self.old)) else "same"
        losses, limit = self.losses(), math.log1p(tolerance)
        if self.exact:
            is_share = self.better == "higher" and 0 <= self.old[0] <= 1
            loss, limit = (self.old[0] - self.new[0], SHARE_TOLERANCE) if is_share else (losses[0], limit)
            return "worse" if loss > limit else "better" if loss < -limit else "same"
        loss = typical(losses)
        if loss > limit and chance_of_so_positive(losses) < SIGNIFICANCE:
            return "worse"
        if loss < -limit and chance_of_so_positive([-value for value in losses]) < SIGNIFICANCE:
            return "better"
        # Cleared only if a loss of twice the tolerance is out of the question too.
        spread = 1.5 * statistics.median(abs(value - loss) for value in losses) / math.sqrt(len(losses))
        return "same" if loss < limit / 2 and loss + 3 * spread < 2 * limit else "unsure"
