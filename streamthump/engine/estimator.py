"""Cuts windows out of the stream for the inference, and joins its estimates."""

import numpy as np

from streamthump.dsp.bands import LOW_REACH, LOW_STEP, mid_and_side, to_low_band
from streamthump.dsp.ring import Ring
from streamthump.engine.analysis import LOW_MARGIN, Analysis, Candidate
from streamthump.inference import tail_window
from streamthump.inference.channels import follow_input, join_axes
from streamthump.inference.click import TAPER, estimate_click, predict_click
from streamthump.inference.click_track import ClickTrack
from streamthump.inference.click_window import AFTER, BEFORE, CONTEXT
from streamthump.inference.estimate import ClickEstimate, TailEstimate
from streamthump.inference.shaped_tail import Strike, shape_tail, strike_of
from streamthump.inference.tail import predict_tail, solve_tail
from streamthump.settings import Settings

LEAST_STRIKE, MOST_STRIKES = 1.4, 16  # times the music's RMS; and how many are remembered
SMOOTHING = np.hanning(23) / np.hanning(23).sum()  # over half a period of 30 Hz


class Estimator:
    def __init__(self, analysis: Analysis, capacity: int, context: int, settings: Settings) -> None:
        self._analysis, self._context, self._settings = analysis, context, settings
        self._clicks = ClickTrack(2 * analysis.pairs, capacity)
        self._strikes: list[Strike] = []
        self._chances = Ring(1, capacity // LOW_STEP)

    def click(self, candidate: Candidate, least_log_odds: float) -> ClickEstimate | None:
        """None if the click's network finds it less likely than `least_log_odds`."""
        frame, analysis = candidate.frame, self._analysis
        audio = analysis.audio.read(frame - BEFORE - CONTEXT, frame + AFTER + self._context)
        pairs = audio.reshape(analysis.pairs, 2, -1)
        priors = [predict_click(pair, self._settings) for pair in pairs]
        log_odds = max(prior.log_odds for prior in priors)
        if not log_odds > least_log_odds:
            return None
        rng = np.random.default_rng(abs(frame))
        parts = [estimate_click(prior, self._settings, rng) for prior in priors]
        for part, pair in zip(parts, pairs, strict=True):
            follow_input(part.mixing, pair)
        damage = np.concatenate([join_axes(part.mixing, part.axes) for part in parts])
        peak = float(np.abs(damage * TAPER).max())
        return ClickEstimate(
            frame,
            damage,
            log_odds,
            candidate.gate_log_odds,
            candidate.burst,
            analysis.level,
            peak,
            parts,
        )

    def suppose(self, click: ClickEstimate) -> None:
        """Let the tail's estimate know of a click, as far as it is likely."""
        chance = 0.5 + 0.5 * float(np.tanh(click.log_odds / 2))
        self._clicks.lay(click.frame, click.damage, min(2 * chance, 1))
        self._chances.write(click.frame // LOW_STEP, np.full((1, 1), chance))
        is_strike = chance > 0.5 and click.peak > LEAST_STRIKE * click.level
        if is_strike and self._settings.tail_model != "gp":
            self._strikes = [*self._strikes[-MOST_STRIKES:], strike_of(click)]

    def low_rows(self, start: int, stop: int) -> np.ndarray:
        """As `prepare_tail_window` takes them, for each pair."""
        analysis = self._analysis
        rows = np.empty((analysis.pairs, tail_window.ROWS, stop - start))
        clicks = self._clicks.read(start * LOW_STEP - LOW_MARGIN, stop * LOW_STEP + LOW_MARGIN)
        rows[:, tail_window.AUDIO] = analysis.low.read(start, stop).reshape(analysis.pairs, 2, -1)
        rows[:, tail_window.CLICKS] = to_low_band(clicks).reshape(analysis.pairs, 2, -1)
        rows[:, tail_window.TREBLE_POWER : tail_window.CLICK_CHANCE] = analysis.envelopes.read(
            start, stop
        )
        rows[:, tail_window.CLICK_CHANCE] = self._chances.read(start, stop)
        return rows

    def _shape(
        self, window: tail_window.TailWindow, axes: np.ndarray, pair: int, start: int, wanted: range
    ) -> bool:
        """Give `axes` the paper's shape after each strike where that fits. False if none does."""
        is_shaped, rng = False, np.random.default_rng(abs(start))
        ends = [int(strike.onset) - 2 for strike in self._strikes[1:]] + [
            start + tail_window.LENGTH
        ]
        for strike, end in zip(self._strikes, ends, strict=False):
            if (
                strike.onset < wanted.stop + LOW_REACH
                and end > wanted.start
                and strike.onset > start - 400
            ):
                clicks = mid_and_side(strike.click[2 * pair : 2 * pair + 2]) / window.scale
                for axis, signal in enumerate(window.signals.astype(float)):
                    own = Strike(
                        strike.onset - start,
                        strike.tail_start - start,
                        strike.origin - start,
                        clicks[axis],
                        strike.step,
                    )
                    stop = min(end - start, tail_window.LENGTH)
                    if (
                        signal.any()
                        and (
                            shaped := shape_tail(signal, axes[axis], own, stop, self._settings, rng)
                        )
                        is not None
                    ):
                        axes[axis], is_shaped = shaped, True
        return is_shaped

    def tail(self, stop: int, wanted: range) -> TailEstimate:
        """Of the window that ends at low-band sample `stop`. Only `wanted` is sure to be shaped."""
        start, rng = stop - tail_window.LENGTH, np.random.default_rng(abs(stop))
        every_pair, damages, log_odds = self.low_rows(start, stop), [], []
        model = "gp"
        for pair, rows in enumerate(every_pair):
            window = tail_window.prepare_tail_window(rows, self._analysis.level)
            prior = predict_tail(window)
            axes = solve_tail(window, prior, self._settings, rng)
            if self._shape(window, axes, pair, start, wanted):
                model = "shape" if self._settings.tail_model == "shape" else "shape+gp"
            damage = window.scale * mid_and_side(axes)
            damages.append(follow_input(damage, rows[tail_window.AUDIO]))
            log_odds.append(prior.log_odds)
        damage = np.concatenate(damages)
        audio, clicks = (
            every_pair[:, rows].reshape(damage.shape)
            for rows in (tail_window.AUDIO, tail_window.CLICKS)
        )
        power = np.convolve(np.square(damage).mean(axis=0), SMOOTHING, "same")
        audio = audio - audio.mean(axis=1, keepdims=True)
        return TailEstimate(start, damage, audio, clicks, np.max(log_odds, axis=0), power, model)
