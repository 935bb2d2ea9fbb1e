"""What a verdict means for one finding: whether it is repaired, and how much of it."""

from math import log, sqrt
from typing import NamedTuple

import numpy as np

from streamthump.dsp.bands import frames
from streamthump.inference.click_window import BEFORE
from streamthump.inference.estimate import ClickEstimate
from streamthump.inference.extent import find_extent
from streamthump.verdict.judge import Finding, Verdict
from streamthump.verdict.precedents import Kind

# In log odds:
FORCED_TAIL = -3.0  # what will do for the tail of a marked click
SWING_TAIL = -0.5  # for a swing, which has no other part; lower, it eats kick drums too often
SURE_SWING = 1.0  # for one that stays to be a hit; lower, it may be a slapped bass string
TICK_IN_DAMAGE = -1.0  # for a click in a hit's cluster
SURE_CLICK = 1.5  # for one anywhere in a tail
EDGE_IN_TAIL = -2.5  # for one whose bass the tail takes out in any case
LIKE_AN_ATTACK = -3.0  # added for one whose twin, close by, was taken for music

CLUSTER, APART = frames(0.1), frames(0.3)  # from a hit; between them, the odds needed rise
DEAFENING = 25.0  # times the music's RMS: a miss then costs so much that even odds will do

# These follow the share that leaves the least error, on groove recordings laid over music.
WHOLE_CLICK = 2.5  # the log odds from which all of a click goes; at 0, half of it does
OWN_SAY = 0.3  # the weight of the log odds from the click's own network, beside the verdict's
USUAL_OWN_ODDS = 2.25  # at which they add nothing
SMALL_TICK = 3.0  # energy, in frames of the music: so much, taken in error, does little harm


class Case(NamedTuple):
    finding: Finding
    verdict: Verdict
    is_forced: bool = False
    from_hit: int = APART  # frames, up to this
    is_edge: bool = False  # of a tail that is being taken out

    def as_twin_of_attack(self) -> "Case":
        thump, tick, tail = self.verdict
        return self._replace(verdict=Verdict(thump + LIKE_AN_ATTACK, tick + LIKE_AN_ATTACK, tail))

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
        return self.is_accepted or (self.finding.click is None and self.verdict.thump > SURE_SWING)

    @property
    def is_attack(self) -> bool:
        """A tall burst that is so surely music that no damage around it could speak for it."""
        may_go = self.is_accepted or self.is_clear_tick or self.verdict.tick > EDGE_IN_TAIL
        return self.finding.kind in (Kind.TICK, Kind.POP) and not may_go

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
        return bool(self.verdict.tick > (EDGE_IN_TAIL if self.is_edge else least))

    @property
    def share(self) -> float:
        """Of the click's estimate, to subtract in a thump's repair.

        The verdict does not see the hits in a pop's own cluster, which speak for it.
        """
        click = self.finding.click
        is_hits_own = self.finding.is_large and self.from_hit < BEFORE  # as a swing's pop is
        if click is None or self.is_accepted or is_hits_own or self.is_edge:
            return 1.0
        is_in_cluster = self.finding.is_large and self.from_hit < CLUSTER
        return _share(self._odds_of(click) - is_in_cluster * TICK_IN_DAMAGE, _size_of(click))

    @property
    def tick_share(self) -> float:
        """The same with ticks on, or 0 if it stays. A large one is more often a drum."""
        click = self.finding.click
        if click is None or self.verdict.tick <= 0:
            return 0.0
        size = _size_of(click)
        log_odds = self._odds_of(click) - log(size)
        return _share(log_odds, size) if log_odds > 0 else 0.0

    def _odds_of(self, click: ClickEstimate) -> float:
        """The network's doubt is capped, as it takes the grit of a scrape for music."""
        return self.verdict.tick + OWN_SAY * (max(click.log_odds, 0) - USUAL_OWN_ODDS)


def _size_of(click: ClickEstimate) -> float:
    """Its amplitude over a small tick's, and 1 at the least."""
    energy = click.energy(find_extent(click, False, 0).weights)
    return max(sqrt(energy / SMALL_TICK) / click.level, 1.0)


def _share(log_odds: float, size: float) -> float:
    """Never less than a small tick's worth.

    Taking half of a click removes three quarters of its energy, and if it was music after all,
    does a quarter of the harm.
    """
    return min(max((1 + log_odds / WHOLE_CLICK) / 2, 1 / size), 1.0)
