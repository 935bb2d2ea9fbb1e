"""Carries out a decision: refines the click, keeps it off the attacks beside it, and lays it."""

from streamthump.dsp.bands import LOW_STEP
from streamthump.engine.attacks import Attacks
from streamthump.engine.case import Case
from streamthump.engine.examiner import Examiner
from streamthump.engine.ledger import Repair
from streamthump.engine.splice import Splicer
from streamthump.inference.decay import with_checked_decay
from streamthump.inference.estimate import ClickEstimate
from streamthump.inference.extent import Extent, find_extent
from streamthump.inference.refine import Refiner
from streamthump.settings import Settings, is_published_model

LEAST_REFINED = 1.0  # times the music's RMS; a smaller click gains too little for the work
LEAST_REFINED_LIVE = 6.0  # any lower, and a slow machine falls behind in a burst of pops


class Mender:
    def __init__(
        self, examiner: Examiner, splicer: Splicer, attacks: Attacks, settings: Settings
    ) -> None:
        self._examiner, self._splicer, self._attacks = examiner, splicer, attacks
        least_refined = LEAST_REFINED_LIVE if examiner.schedule.is_live else LEAST_REFINED
        self._settings, self._refiner = settings, Refiner(examiner.analysis.audio, least_refined)

    @property
    def _earliest(self) -> int:
        """The first frame that may still change."""
        return max(self._examiner.start, 0)

    def mend_thump(self, case: Case) -> Repair | None:
        """A pop or a swing, which may open a tail. None for a swing in the paper's model."""
        finding, click, tails = case.finding, case.finding.click, self._examiner.tails
        splicer, earliest = self._splicer, self._earliest
        if is_published_model(settings := self._settings):
            from streamthump.engine.published import repair_as_published  # few runs need it

            guess = click and find_extent(click, True, earliest)
            return guess and repair_as_published(
                self._examiner.analysis, splicer, guess, earliest, settings
            )
        if click is None:
            onset = max(finding.frame, earliest)
            splicer.add_tail(onset)
            return Repair(onset, onset, onset + 1, finding.peak, tail_model="gp")
        has_tail = case.opens_tail or splicer.is_in_tail(click.frame)
        box = self._refiner.as_box(click, tails.current() if has_tail else None)
        click = box or self._refiner.as_sampled(click, settings.iterations, settings.burn_in)
        if not (has_tail or box):
            click = with_checked_decay(click, tails.current())
        if not case.is_forced:  # the user's word goes before what was taken for music
            click = self._attacks.spare(click)
        extent = self._lay(click, case.share, has_tail)
        if case.opens_tail:  # a box already holds the start of its tail, more exactly
            splicer.add_tail(tail_onset := extent.click_end + LOW_STEP if box else extent.onset)
            extent = extent._replace(end=max(extent.end, tail_onset))  # keeps the report open
        return Repair(*extent[:3], peak=finding.peak, tail_model="gp" if has_tail else "none")

    def mend_in_tail(self, click: ClickEstimate, share: float) -> Repair:
        """As a part of the tail's own thump."""
        refined = self._attacks.spare(self._refiner.as_sampled(click))
        return Repair(*self._lay(refined, share, has_tail=True)[:3], peak=0, tail_model="gp")

    def mend_tick(self, click: ClickEstimate, share: float) -> int:
        """Gives the first frame that it changes."""
        refined = self._refiner.as_box(click, None) or self._refiner.as_sampled(click)
        return self._lay(self._attacks.spare(refined), share, has_tail=False).onset

    def _lay(self, click: ClickEstimate, share: float, has_tail: bool) -> Extent:
        """The extent is the refined click's own. Cut anywhere else, it would leave a step."""
        extent = find_extent(click, has_tail, self._earliest)
        self._splicer.add_click(click, extent._replace(weights=share * extent.weights))
        return extent
