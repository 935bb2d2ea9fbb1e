"""What a verdict means for one finding: whether it is repaired, and how much of it."""

from typing import NamedTuple

from streamthump.inference.click_window import BEFORE
from streamthump.verdict.judge import Finding, Verdict

# In log odds:
FORCED_TAIL = -3.0  # what will do for the tail of a marked click
SWING_TAIL = -0.5  # for a swing, which has no other part; lower, it eats kick drums too often
TICK_IN_DAMAGE = -1.0  # for a click where damage is known to be
SURE_CLICK = 1.5  # from here up, such a click is taken out whole

DEAFENING = 25.0  # times the music's RMS: a miss then costs so much that even odds will do


class Case(NamedTuple):
    finding: Finding
    verdict: Verdict
    is_forced: bool = False
    leads_a_swing: bool = False

    @property
    def is_accepted(self) -> bool:
        """On its own verdict, or by the user's mark."""
        click, verdict = self.finding.click, self.verdict
        is_deafening = click is not None and click.peak > DEAFENING * click.level
        is_damage = verdict.thump > 0 or (is_deafening and verdict.tick > 0)
        can_be_removed = click is not None or verdict.tail > SWING_TAIL
        return self.is_forced or (self.finding.is_large and is_damage and can_be_removed)

    @property
    def is_sure_swing(self) -> bool:
        """Damage, even if the music hides its tail too well for that to be taken out."""
        return self.finding.click is None and self.verdict.thump > 0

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
        return self.verdict.tick > TICK_IN_DAMAGE or self.is_clear_tick

    @property
    def share(self) -> float:
        """Of the click's estimate, to subtract: a half at the lowest odds that are acted on.

        Taking half of a click removes three quarters of its energy, and if it was music after
        all, does a quarter of the harm.
        """
        sureness = (self.verdict.tick - TICK_IN_DAMAGE) / (SURE_CLICK - TICK_IN_DAMAGE)
        return 1.0 if self.is_accepted or self.is_clear_tick else min((1 + sureness) / 2, 1.0)

    def beside(self, sure_swings: list["Case"]) -> "Case":
        """A pop and the swing that starts with it are one hit, so the surer verdict counts."""
        finding = self.finding
        led = [s.verdict.tick for s in sure_swings if 0 <= s.finding.frame - finding.frame < BEFORE]
        if not (led and finding.click and finding.is_large and self.goes_with_damage):
            return self
        verdict = self.verdict._replace(tick=max(self.verdict.tick, *led))
        return self._replace(verdict=verdict, leads_a_swing=True)
