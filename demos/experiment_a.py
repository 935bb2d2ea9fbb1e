"""The paper's experiment A: the published sampler on one known pulse, that of its Table I.

    python demos/experiment_a.py [PICTURE.png]

Prints each parameter's credible interval, and draws the traces and the estimated pulse. It shows
the engine's insides, which may change from release to release.
"""

import sys

import numpy as np
from matplotlib.figure import Figure

from streamthump import Settings
from streamthump.inference.published import PulseEstimate, sample_pulse
from streamthump.simulate import make_pulse, synthesize_music

RATE, FRAMES = 44_100, 8000
ORIGIN = 35_000  # of the excerpt, in the made-up music
TRUTH = {"n0": 500, "M": 10, "σd²": 0.5, "V": 0.3, "τm": 0.07, "τf": 0.013}
TRUTH |= {"fmax": 60, "fmin": 20, "φ": 0}
FIRST_ONSET, FIRST_LENGTH = 503, 16  # as far out as Table I's
SWEEPS = {"shape": 10_000, "gp": 1000}  # the paper's long runs
TITLES = {"shape": "shape model", "gp": "Gaussian process"}


def true_pulse(rng: np.random.Generator) -> np.ndarray:
    return np.pad(make_pulse("paper", RATE, 1, rng)[:, 0], (TRUTH["n0"], 0))[:FRAMES]


def sample_posterior(
    damaged: np.ndarray, model: str, sweeps: int, rng: np.random.Generator
) -> PulseEstimate:
    """The first half of the sweeps is burnt."""
    lengths = {"iterations": sweeps, "burn_in": sweeps // 2, "shape_iterations": sweeps}
    settings = Settings.preset("paper", tail_model=model, **lengths)
    return sample_pulse(damaged, FIRST_ONSET, FIRST_LENGTH, settings, rng)


def print_table(estimate: PulseEstimate) -> None:
    print(f"{'':6}{'true':>9}{'mean':>9}  95 % interval")
    for name, trace in estimate.traces.items():
        low, high = np.percentile(trace, [2.5, 97.5])
        print(f"{name:6}{TRUTH[name]:9.4g}{trace.mean():9.4g}  {low:.4g} to {high:.4g}")


def draw(
    estimates: dict[str, PulseEstimate], music: np.ndarray, pulse: np.ndarray, path: str
) -> None:
    figure = Figure(figsize=(11, 8), layout="constrained")
    names = np.reshape(list(TRUTH), (3, 3)).tolist()
    panels = figure.subplot_mosaic([*names, ["pulse"] * 3], height_ratios=(1, 1, 1, 2))
    for name, trace in estimates["shape"].traces.items():
        panels[name].plot(trace, linewidth=0.5)
        panels[name].axhspan(*np.percentile(trace, [2.5, 97.5]), alpha=0.15)
        panels[name].axhline(TRUTH[name], color="red", linewidth=1)
        panels[name].set_title(name)
    milliseconds, axes = np.arange(FRAMES) / RATE * 1000, panels["pulse"]
    axes.plot(milliseconds, music + pulse, color="0.8", label="input")
    axes.plot(milliseconds, pulse, color="red", linewidth=3, label="true pulse")
    for model, estimate in estimates.items():
        axes.plot(milliseconds, estimate.damage, linewidth=1, label=TITLES[model])
    axes.set(xlabel="milliseconds", ylim=(-0.5, 0.5))
    axes.legend(ncols=4)
    figure.suptitle("The shape model's chains after burn-in, 95 % intervals, and the truth in red")
    figure.savefig(path, dpi=90)


def main() -> None:
    rng = np.random.default_rng(0)
    music = synthesize_music((ORIGIN + FRAMES) / RATE, RATE, 1)[-FRAMES:, 0]
    pulse, estimates = true_pulse(rng), {}
    for model, sweeps in SWEEPS.items():
        estimates[model] = sample_posterior(music + pulse, model, sweeps, rng)
        fall = 10 * np.log10(np.sum(pulse**2) / np.sum((pulse - estimates[model].damage) ** 2))
        print(f"The {TITLES[model]}, {sweeps} sweeps: the damage falls by {fall:.1f} dB.")
        print_table(estimates[model])
    path = sys.argv[1] if len(sys.argv) > 1 else "experiment-a.png"
    draw(estimates, music, pulse, path)
    print(f"Wrote {path}.")


if __name__ == "__main__":
    main()
