"""What a verdict means for one finding: whether it is repaired, and how much of it."""

from typing import NamedTuple

import numpy as np

from streamthump.dsp.bands import frames
from streamthump.inference.click_window import BEFORE
from streamthump.inference.extent import find_extent
from streamthump.verdict.judge import Finding, Verdict

# In log odds:
FORCED_TAIL = -3.0  # what will do for the tail of a marked click
SWING_TAIL = -0.5  # for a swing, which has no other part; lower, it eats kick drums too often
TICK_IN_DAMAGE = -1.0  # for a click in a hit's cluster
SURE_CLICK = 1.5  # from here up it is taken out whole, anywhere in a tail

CLUSTER, APART = frames(0.1), frames(0.3)  # from a hit; between them, the odds needed rise

LARGEST_TICK = 60.0  # its energy, in frames of the music: one taken in error does little harm
DEAFENING = 25.0  # times the music's RMS: a miss then costs so much that even odds will do


class Case(NamedTuple):
    finding: Finding
    verdict: Verdict
    is_forced: bool = False
    from_hit: int = APART  # frames, up to this

    @property
    def is_accepted(self) -> bool:
        """On its own verdict, or by the user's mark."""
        click, verdict = self.finding.click, self.verdict
        is_deafening = click is not None and click.peak > DEAFENING * click.level
        is_damage = verdict.thump > 0 or (is_deafening and verdict.tick > 0)
        can_be_removed = click is not None or verdict.tail > SWING_TAIL
        return self.is_forced or (self.finding.is_large and is_damage and can_be_removed)

    @property
    def is_hit(self) -> bool:
        """Surely damage, even if it is a swing that the music hides too well to be taken out."""
        return self.is_accepted or (self.finding.click is None and self.verdict.thump > 0)

    @property
    def is_vouched_for(self) -> bool:
        """A pop that may start a repair, given the hit near it."""
        is_pop = self.finding.click is not None and self.finding.is_large
        return is_pop and self.from_hit < APART and self.goes_with_damage

    @property
    def opens_tail(self) -> bool:
        return self.verdict.tail > (FORCED_TAIL if self.is_forced else 0)

    @property
    def is_clear_tick(self) -> bool:
        """The verdict on a tick does not see the tail, so the click's own network may speak."""
        click = self.finding.click
        return not self.finding.is_large and click is not None and click.log_odds > SURE_CLICK

    @property
    def goes_with_damage(self) -> bool:
        """The further from a hit, the more often a doubtful click is a drum's."""
        if self.from_hit < CLUSTER and self.is_clear_tick:
            return True
        least = np.interp(self.from_hit, (CLUSTER, APART), (TICK_IN_DAMAGE, SURE_CLICK))
        return bool(self.verdict.tick > least)

    @property
    def goes_as_tick(self) -> bool:
        """With ticks on. The larger it is, the more a mistake costs, so the surer it must be."""
        click, sureness = self.finding.click, min(self.verdict.tick / SURE_CLICK, 1)
        if click is None or sureness <= 0:
            return False
        weights = find_extent(click, False, 0).weights
        energy = np.square(click.damage * weights).sum() / len(click.damage)
        return bool(energy < LARGEST_TICK * (sureness * click.level) ** 2)

    @property
    def share(self) -> float:
        """Of the click's estimate, to subtract: a half at the lowest odds that are acted on.

        Taking half of a click removes three quarters of its energy, and if it was music after
        all, does a quarter of the harm.
        """
        sureness = (self.verdict.tick - TICK_IN_DAMAGE) / (SURE_CLICK - TICK_IN_DAMAGE)
        is_hits_own = self.finding.is_large and self.from_hit < BEFORE  # as a swing's pop is
        is_sure = self.is_accepted or is_hits_own or self.is_clear_tick
        return 1.0 if is_sure else min((1 + sureness) / 2, 1.0)
