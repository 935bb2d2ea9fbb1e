"""The cheap first verdicts, which spare the estimate for bursts that are plainly music."""

import numpy as np

from streamthump.dsp.networks import load_layers, run_perceptron

LEAST_GATE_LOG_ODDS = -2.5
LEAST_CLICK_LOG_ODDS = -2.5  # under this, the click's own network spares the chain
LEAST_HEIGHT = 0.8  # of the music's RMS; a lower burst is a tick at most
LEAST_TICK_HEIGHT, LEAST_TICK_LOG_ODDS = 0.15, -1.0


def gate_log_odds(bursts: np.ndarray) -> np.ndarray:
    return run_perceptron(load_layers("gate"), bursts)[:, 0]
