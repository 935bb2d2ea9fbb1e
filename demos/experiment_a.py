"""The paper's experiment A: the chains on one known pulse, from its Table I start.

    python demos/experiment_a.py [PICTURE.png]

Prints each parameter's credible interval, and draws the traces and the estimated pulse. It shows
the engine's insides, which may change from release to release.
"""

import sys
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from streamthump import Settings
from streamthump.inference.axes import Axes, Window
from streamthump.inference.click import Span, fit_music, locate_click, sample_bounds
from streamthump.inference.click_chain import ChainPlan
from streamthump.inference.knots import render
from streamthump.inference.pulse import Pulse
from streamthump.inference.shape import run_shape_chain
from streamthump.simulate import make_pulse, synthesize_music

RATE, FRAMES = 44_100, 50_000
ORIGIN = 35_000  # of the paper's excerpt; the music model also hears what came before
TRUTH = {"n0": 500, "M": 10, "σd²": 0.5, "V": 0.3, "τm": 0.07, "τf": 0.013}
TRUTH |= {"fmax": 60, "fmin": 20, "φ": 0}
FIRST_ONSET, FIRST_LENGTH, FIRST_VARIANCE = 497, 16, 0.4126
EARLIEST, SHOWN = 460, 8000


class Posterior(NamedTuple):
    traces: dict[str, np.ndarray]  # after burn-in
    pulse: np.ndarray
    estimates: dict[str, np.ndarray]


def sample_posterior(music: np.ndarray, rng: np.random.Generator, iterations: int) -> Posterior:
    true_pulse = make_pulse("paper", RATE, 1, rng)[: FRAMES - ORIGIN - TRUTH["n0"], 0]
    true_pulse = np.pad(true_pulse, (ORIGIN + TRUTH["n0"], 0))
    audio, burnt = (music + true_pulse)[None], iterations // 2
    window, settings = audio[:, ORIGIN : ORIGIN + 2500], Settings(iterations=200, burn_in=150)
    span = Span(FIRST_ONSET, FIRST_ONSET + FIRST_LENGTH // 2, FIRST_ONSET + FIRST_LENGTH)
    plan = ChainPlan(80, 60, 10, FIRST_ONSET - EARLIEST, FIRST_VARIANCE, iterations)
    whiteners = fit_music(window, span, RATE, settings.ar_order)
    bounds = sample_bounds(window, whiteners, EARLIEST, plan, RATE, rng)
    traces = {"n0": bounds.onsets + EARLIEST, "M": bounds.lengths, "σd²": bounds.variances[:, 0]}

    click = locate_click(window, span, RATE, settings, rng)
    estimates = {}
    for model in ("gp", "shape"):
        where = Window(window, ORIGIN, Axes.of(window, 1.0))
        pulse = Pulse(click, where, RATE, Settings(tail_model=model))
        pulse.hear(audio[:, pulse.next_frame :])
        tail = pulse.fit_tail(np.zeros((1, 0, len(pulse.times))), rng)
        parts = pulse.click_given(tail), render(tail.values, pulse.knots, 0, SHOWN)
        estimates[model] = np.pad(np.hstack(parts)[0], (pulse.onset - ORIGIN, 0))[:SHOWN]
    chain, _ = run_shape_chain(
        tail.shape, pulse.times, tail.observations[0], iterations, burnt, rng
    )
    cosine, sine, log_decay, log_glide, top, bottom = chain.T
    traces |= {"V": np.hypot(cosine, sine), "τm": np.exp(log_decay), "τf": np.exp(log_glide)}
    traces |= {"fmax": top, "fmin": bottom, "φ": np.arctan2(sine, cosine)}
    kept = {name: trace[burnt:] for name, trace in traces.items()}
    return Posterior(kept, true_pulse[ORIGIN:][:SHOWN], estimates)


def draw(posterior: Posterior, music: np.ndarray, path: str) -> None:
    figure = Figure(figsize=(11, 8), layout="constrained")
    names = np.reshape(list(TRUTH), (3, 3)).tolist()
    panels = figure.subplot_mosaic([*names, ["pulse"] * 3], height_ratios=(1, 1, 1, 2))
    for name, trace in posterior.traces.items():
        panels[name].plot(trace, linewidth=0.5)
        panels[name].axhspan(*np.percentile(trace, [2.5, 97.5]), alpha=0.15)
        panels[name].axhline(TRUTH[name], color="red", linewidth=1)
        panels[name].set_title(name)
    milliseconds, axes = np.arange(SHOWN) / RATE * 1000, panels["pulse"]
    axes.plot(milliseconds, music[ORIGIN:][:SHOWN] + posterior.pulse, color="0.8", label="input")
    axes.plot(milliseconds, posterior.pulse, color="red", linewidth=3, label="true pulse")
    for model, estimate in posterior.estimates.items():
        axes.plot(milliseconds, estimate, linewidth=1, label=model)
    axes.set(xlabel="milliseconds", ylim=(-0.5, 0.5))
    axes.legend(ncols=4)
    figure.suptitle("Chains after burn-in, their 95 % intervals, and the truth in red")
    figure.savefig(path, dpi=90)


def main() -> None:
    music = synthesize_music(FRAMES / RATE, RATE, 1)[:, 0]
    posterior = sample_posterior(music, np.random.default_rng(0), 4000)
    print(f"{'':6}{'true':>9}{'mean':>9}  95 % interval")
    for name, trace in posterior.traces.items():
        low, high = np.percentile(trace, [2.5, 97.5])
        print(f"{name:6}{TRUTH[name]:9.4g}{trace.mean():9.4g}  {low:.4g} to {high:.4g}")
    path = sys.argv[1] if len(sys.argv) > 1 else "experiment-a.png"
    draw(posterior, music, path)
    print(f"Wrote {path}.")


if __name__ == "__main__":
    main()
