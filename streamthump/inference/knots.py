"""The grid that a tail lives on, and the low band that it is seen in.

A tail is its values at knots, joined by cubics. The knots start close together, then settle at the
low band's sample times, about 700 a second. Both count from the end of the click.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from streamthump.inference.compiled import kernel
from streamthump.inference.linalg import dot

LOW_RATE = 700
EARLY_KNOTS = (0, 0.125, 0.25, 0.5, 0.75, 1, 1.5)  # in low-band steps; then 2, 3, 4...
EXTRA_KNOTS = len(EARLY_KNOTS) - 2  # from step 2 on, step k is knot k + EXTRA_KNOTS
HEAD_STEPS = 6  # the tail's head is also seen at the full rate
HEAD_KNOTS = HEAD_STEPS + 2 + EXTRA_KNOTS
EDGE_STEPS = HEAD_STEPS - 1  # later low-band samples are clear of the tail's abrupt start
LONGEST_TAIL = 2.1
RIAA_DECAY = 0.00318  # how fast a knock's spike falls after a phono stage


class Knots(NamedTuple):
    step: int  # frames in a low-band sample
    times: np.ndarray  # of every knot, in seconds
    head: np.ndarray  # (HEAD_KNOTS, frames): each knot's share of the head's samples
    edge: np.ndarray  # (EDGE_STEPS + 1, HEAD_KNOTS): low-band samples from -1 on
    cubic: np.ndarray  # (4, step): the shares of four evenly spaced knots between the middle two
    low_pass: np.ndarray  # 4 × step taps, centred on tap 2 × step


def _lagrange(nodes: np.ndarray, at: np.ndarray) -> np.ndarray:
    shares = np.ones((len(nodes), len(at)))
    for i, node in enumerate(nodes):
        for other in np.delete(nodes, i):
            shares[i] *= (at - other) / (node - other)
    return shares


@lru_cache(maxsize=4)
def knots_for(samplerate: float) -> Knots:
    step = round(samplerate / LOW_RATE)
    nodes = np.concatenate([EARLY_KNOTS, np.arange(2, LONGEST_TAIL * samplerate / step)])
    at = np.arange(HEAD_STEPS * step) / step
    head = np.zeros((HEAD_KNOTS, len(at)))
    firsts = np.maximum(np.searchsorted(nodes, at, "right") - 2, 0)
    for first in range(firsts[-1] + 1):
        inside = firsts == first
        head[first : first + 4, inside] = _lagrange(nodes[first : first + 4], at[inside])
    cubic = _lagrange(np.arange(-1.0, 3), at[:step])
    # The interpolator serves as the low-pass: it is flat where tails lie, and only 6 ms long.
    low_pass = cubic[::-1].ravel() / step
    padded = np.pad(head, ((0, 0), (3 * step, 0)))
    edge = np.array(
        [padded[:, k * step :][:, : 4 * step] @ low_pass for k in range(EDGE_STEPS + 1)]
    )
    return Knots(step, nodes * step / samplerate, head, edge, cubic, low_pass)


@kernel
def decimate(signal: np.ndarray, low_pass: np.ndarray, step: int) -> np.ndarray:
    """Low-band sample 0 is centred on `signal[2 * step]`."""
    out = np.zeros(max((len(signal) - len(low_pass)) // step + 1, 0))
    for k in range(len(out)):
        out[k] = dot(low_pass, signal[k * step :])
    return out


def render(values: np.ndarray, knots: Knots, start: int, stop: int) -> np.ndarray:
    """Frames `start` to `stop` of the tails in `values`, which is (channels, knots)."""
    head = values[:, :HEAD_KNOTS] @ knots.head[:, start:stop]
    start += head.shape[1]
    out = np.empty((len(values), head.shape[1] + max(stop - start, 0)))
    out[:, : head.shape[1]] = head
    for channel in range(len(values)):
        _interpolate(
            values[channel, EXTRA_KNOTS:], knots.cubic, start, out[channel, head.shape[1] :]
        )
    return out


@kernel
def _interpolate(values: np.ndarray, cubic: np.ndarray, start: int, out: np.ndarray) -> None:
    step = cubic.shape[1]
    done = 0
    while done < len(out):
        k, phase = divmod(start + done, step)
        part = out[done : done + step - phase]
        a, b, c, d = values[k - 1], values[k], values[k + 1], values[k + 2]
        before, left = cubic[0, phase:], cubic[1, phase:]
        right, after = cubic[2, phase:], cubic[3, phase:]
        for i in range(len(part)):
            part[i] = a * before[i] + b * left[i] + c * right[i] + d * after[i]
        done += len(part)
