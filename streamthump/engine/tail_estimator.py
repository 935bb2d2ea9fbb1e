"""Cuts windows out of the low band for the inference, and joins the pairs' estimates."""

from collections import deque
from typing import NamedTuple

import numpy as np

from streamthump.dsp.banded import add_scaled, smoothed
from streamthump.dsp.bands import LOW_REACH, LOW_STEP, to_low_band
from streamthump.dsp.compiled import kernel
from streamthump.dsp.ring import Ring
from streamthump.dsp.statistics import mean
from streamthump.engine.analysis import LOW_MARGIN, Analysis
from streamthump.inference import tail_window
from streamthump.inference.channels import follow_input
from streamthump.inference.click_track import ClickTrack
from streamthump.inference.click_window import AFTER, BEFORE
from streamthump.inference.estimate import ClickEstimate, TailEstimate
from streamthump.inference.shaped_tail import shape_tails
from streamthump.inference.strike import Strike, strike_of
from streamthump.inference.tail import SolvedTail, TailPrior, predict_tail, solve_tail
from streamthump.inference.tail_window import AUDIO, CLICKS, prepare_tail_window
from streamthump.settings import Settings
from streamthump.verdict.precedents import chance_of

LEAST_STRIKE = 1.4  # times the music's RMS
OLDEST_STRIKE = 400  # low-band samples before a window, for its tail to be shaped in it
MOST_STRIKES = 16  # that are remembered
SMOOTHING = np.hanning(23) / np.hanning(23).sum()  # over half a period of 30 Hz


class TailPreview(NamedTuple):
    """What the network makes of a window of the low band, for each pair, before any solve."""

    start: int
    rows: np.ndarray
    priors: list[TailPrior]
    log_odds: np.ndarray  # that damage stands out, at each sample

    def activations_from(self, frame: int) -> np.ndarray:
        """Of the tail's network, in the pair that it finds most damaged there."""
        sample = frame // LOW_STEP - self.start
        clearest = max(self.priors, key=lambda prior: prior.log_odds.take(sample, mode="clip"))
        return clearest.activations_from(sample)


@kernel
def _in_channels(axes: np.ndarray, rows: np.ndarray) -> tuple:
    """The damage, the audio and the clicks of a `TailEstimate`, from each pair's mid and side."""
    count = axes.shape[2]
    out, power = np.zeros((3, 2 * len(axes), count)), np.zeros(count)
    damage, audio, clicks = out[0], out[1], out[2]
    for channel in range(len(damage)):
        pair, side = divmod(channel, 2)
        heard, offset = rows[pair, AUDIO][side], mean(rows[pair, AUDIO][side])
        add_scaled(clicks[channel], rows[pair, CLICKS][side], 1.0)
        for t in range(count):
            damage[channel, t] = (axes[pair, 0, t] + (1 - 2 * side) * axes[pair, 1, t]) * 0.5**0.5
            audio[channel, t] = heard[t] - offset
    for pair in range(len(axes)):
        follow_input(damage[2 * pair : 2 * pair + 2], rows[pair, AUDIO])
    for channel in range(len(damage)):
        for t in range(count):
            power[t] += damage[channel, t] ** 2 / len(damage)
    return damage, audio, clicks, smoothed(SMOOTHING, power)


class TailEstimator:
    def __init__(self, analysis: Analysis, capacity: int, settings: Settings) -> None:
        self._analysis, self._settings = analysis, settings
        self._clicks = ClickTrack(2 * analysis.pairs, capacity)
        self._low_clicks = Ring(2 * analysis.pairs, capacity // LOW_STEP + 2 * LOW_REACH)
        self._chances = Ring(1, capacity // LOW_STEP)
        self._strikes: deque[Strike] = deque(maxlen=MOST_STRIKES)

    def suppose(self, click: ClickEstimate) -> None:
        """Let the tail's estimate know of a click, as far as it is likely."""
        chance = chance_of(click.log_odds)
        self._clicks.lay(click.frame, click.damage, np.full(BEFORE + AFTER, min(2 * chance, 1.0)))
        first = (click.frame - BEFORE) // LOW_STEP - LOW_REACH
        stop = (click.frame + AFTER) // LOW_STEP + LOW_REACH + 1
        near = self._clicks.read(first * LOW_STEP - LOW_MARGIN, stop * LOW_STEP + LOW_MARGIN)
        self._low_clicks.write(first, to_low_band(near))
        self._chances.write(click.frame // LOW_STEP, np.full((1, 1), chance))
        if chance > 0.5 and click.peak > LEAST_STRIKE * click.level:
            model, has_papers_form = self._settings.tail_model, any(p.has_box for p in click.pairs)
            if model == "shape" or (model == "auto" and has_papers_form):
                self._strikes.append(strike_of(click))

    def low_rows(self, start: int, stop: int) -> np.ndarray:
        """As `prepare_tail_window` takes them, for each pair."""
        analysis = self._analysis
        rows = np.empty((analysis.pairs, tail_window.ROWS, stop - start))
        rows[:, AUDIO] = analysis.low.read(start, stop).reshape(analysis.pairs, 2, -1)
        rows[:, CLICKS] = self._low_clicks.read(start, stop).reshape(analysis.pairs, 2, -1)
        envelopes = slice(tail_window.TREBLE_POWER, tail_window.CLICK_CHANCE)
        rows[:, envelopes] = analysis.envelopes.read(start, stop)
        rows[:, tail_window.CLICK_CHANCE] = self._chances.read(start, stop)
        return rows

    def preview(self, start: int) -> TailPreview:
        """Of the window that starts at this low-band sample."""
        rows = self.low_rows(start, start + tail_window.LENGTH)
        priors = [predict_tail(prepare_tail_window(pair, self._analysis.level)) for pair in rows]
        log_odds = np.maximum.reduce([prior.log_odds for prior in priors])
        return TailPreview(start, rows, priors, log_odds)

    def solve(self, preview: TailPreview) -> list[SolvedTail]:
        return [solve_tail(prior, self._settings) for prior in preview.priors]

    def solve_without(
        self, preview: TailPreview, solved: list[SolvedTail], repeats: list[np.ndarray | None]
    ) -> list[SolvedTail]:
        """With so much taken from each pair's mid."""
        return [
            tail if repeat is None else tail.without(repeat / prior.window.scale, self._settings)
            for prior, tail, repeat in zip(preview.priors, solved, repeats, strict=True)
        ]

    def tail(self, preview: TailPreview, solved: list[SolvedTail], wanted: range) -> TailEstimate:
        """Only the samples in `wanted` are sure to be given the paper's shape where it fits."""
        start, settings, model, damages = preview.start, self._settings, "gp", []
        wanted = range(wanted.start - start, wanted.stop - start)
        while self._strikes and self._strikes[0].onset < start - OLDEST_STRIKE:
            self._strikes.popleft()
        for pair, tail in enumerate(solved):
            scale, axes = preview.priors[pair].window.scale, tail.damage.copy()
            strikes = [strike.seen_from(start, pair, scale) for strike in self._strikes]
            if strikes and shape_tails(tail.signals, axes, strikes, wanted, settings):
                model = "shape" if settings.tail_model == "shape" else "shape+gp"
            damages.append(scale * axes)
        damage, audio, clicks, power = _in_channels(np.array(damages), preview.rows)
        return TailEstimate(start, damage, audio, clicks, preview.log_odds, power, model)
