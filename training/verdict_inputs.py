"""The verdict's inputs that only the fit can make: principal components, and precedents."""

import numpy as np

from streamthump.verdict.features import FEATURES
from streamthump.verdict.precedents import PRECEDENT_FEATURES, Kind, Precedents

COMPONENTS = 32  # of each network's activations; twice as many did no better
MOST_ROWS = 50_000
RISING = tuple(map(FEATURES.index, ("turn", "turns", "bass_twin_on_turn")))  # signs of a crack


def principal_basis(activations: np.ndarray) -> np.ndarray:
    """A layer that gives uncorrelated components of unit variance. Rows of zeros do not count."""
    used = np.flatnonzero(activations.any(axis=1))
    rows = activations[used[:: 1 + len(used) // MOST_ROWS]].astype(float)
    centre, spread = rows.mean(axis=0), rows.std(axis=0) + 1e-6
    variances, axes = np.linalg.eigh(np.cov(rows / spread, rowvar=False))
    basis = (axes / np.sqrt(variances.clip(1e-6)))[:, ::-1][:, :COMPONENTS] / spread[:, None]
    return np.vstack([basis, -centre @ basis]).astype(np.float32)


def precedents_of(examples: dict[str, np.ndarray], impressions: np.ndarray) -> np.ndarray:
    """PRECEDENT_FEATURES of each finding, as the engine would have had them."""
    out = np.zeros((len(impressions), len(PRECEDENT_FEATURES)), np.float32)
    frames, kinds = (examples[name].astype(int).tolist() for name in ("frame", "kind"))
    for case, starts_clip in enumerate(examples["starts_clip"]):
        if starts_clip:
            precedents = Precedents()
        out[case] = precedents.features(frames[case])
        precedents.add(frames[case], Kind(kinds[case]), impressions[case])
    return out
