"""Examples for the refiner: clicks with their first estimate and their long-term predictors."""

import numpy as np
from numpy.random import Generator

from streamthump.detection.level import LevelMeter, measure_level
from streamthump.dsp.networks import load_unet
from streamthump.inference import click_window, long_term
from streamthump.inference.click import estimate_click, predict_click
from streamthump.inference.click_window import AFTER, BEFORE
from streamthump.inference.estimate import as_seen
from streamthump.inference.second_look import fit_long_terms
from streamthump.settings import Settings
from training.click_examples import CLIP_FRAMES, pick_clicks
from training.clips import Mixer

LEAST_LOG_ODDS = -1.0  # of the click's network; a verdict seldom accepts less
NO_PREDICTOR = long_term.LongTerm(np.eye(long_term.ORDER + 1)[-1], np.zeros(long_term.ORDER))


def refiner_examples(mixer: Mixer, rng: Generator) -> dict[str, list[np.ndarray]]:
    clip, examples = mixer.clip(CLIP_FRAMES, rng, every=0.4), {}
    audio = np.ascontiguousarray(clip.audio.T)
    level = measure_level(LevelMeter.new(1), audio, 0)
    for frame, row in pick_clicks(clip, rng)[1]:
        start, stop = frame - BEFORE, frame + AFTER
        has_future = rng.random() < 0.93  # a short latency leaves none
        near, far = (
            audio[:, start - context : stop + has_future * context].copy()
            for context in (click_window.CONTEXT, long_term.CONTEXT)
        )
        prior = predict_click(near, level, Settings.ar_order, load_unet("click"))
        if prior.log_odds > LEAST_LOG_ODDS:
            long_terms = fit_long_terms(pair := estimate_click(prior), far)
            taps, before, _ = zip(*[*long_terms, NO_PREDICTOR][:2], strict=True)
            row |= {"first": pair.axes, "taps": taps, "before": before, "axes": len(long_terms)}
            damage = clip.damage[start - click_window.CONTEXT : stop].T.astype(float, order="C")
            row["damage"] = as_seen(pair, damage, click_window.CONTEXT)[:, click_window.CONTEXT :]
            for name, value in (prior.window._asdict() | row).items():
                examples.setdefault(name, []).append(value)
    return examples
