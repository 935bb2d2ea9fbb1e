"""Where the notes lie, against NumPy's own FFT."""

import numpy as np
import pytest

from streamthump.detection.notes import (
    BANDS,
    BASS_BINS,
    BINS,
    LENGTH,
    LOWEST,
    STEP,
    dft_of_slopes,
    find_notes,
)
from streamthump.dsp.bands import WORKING_RATE

FIRST = np.abs(np.fft.rfftfreq(LENGTH, STEP / WORKING_RATE) - LOWEST).argmin()


def tone(hertz, gains):
    return np.outer(gains, np.sin(2 * np.pi * hertz * np.arange(LENGTH) * STEP / WORKING_RATE))


def notes_in(pair):
    noise = np.random.default_rng(0).normal(0, 1e-5, pair.shape)
    return find_notes(pair + noise, dft_of_slopes(), np.zeros(BANDS * BINS), 100.0)


@pytest.mark.parametrize("gains", [(1, 1), (1, -1), (1, 0), (0.3, 1)])
def test_one_note_lies_where_its_gains_put_it(gains):
    (left, right), notes = gains, notes_in(tone(180, gains))
    balance = (left**2 - right**2) / (left**2 + right**2)
    wanted = -2 * left * right / (left**2 + right**2), balance**4, balance
    assert (notes.lean, notes.one_sidedness, notes.bass_balance) == pytest.approx(wanted, abs=1e-3)


def test_the_balance_of_the_bass_is_that_of_its_spectra():
    pair = tone(80, (1, 0.2)) + tone(170, (0.1, 0.6)) + tone(400, (0, 3))
    spectra = np.fft.rfft(pair * np.hanning(LENGTH))[:, FIRST : FIRST + BASS_BINS]
    left, right = np.square(np.abs(spectra)).sum(axis=1)
    assert notes_in(pair).bass_balance == pytest.approx((left - right) / (left + right), abs=0.03)
