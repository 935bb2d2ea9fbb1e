"""Fits one logistic rule of a few terms, each a measure clipped to a range."""

from itertools import combinations

import numpy as np
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from streamthump.inference.verdict import Rule

QUANTILES = (0.003, 0.03, 0.12, 0.3, 0.5, 0.7, 0.88, 0.97, 0.997)
MOST_EXAMPLES = 60_000
Table = dict[str, np.ndarray]
Range = tuple[str, float, float]


def scores(rule: Rule, table: Table) -> np.ndarray:
    bias, terms = rule
    return bias + sum(weight * table[name].clip(low, high) for name, low, high, weight in terms)


def _ranges(table: Table, is_damage: np.ndarray) -> list[Range]:
    ranges = []
    for name, values in table.items():
        both = np.concatenate([np.resize(values[side], 5000) for side in (is_damage, ~is_damage)])
        edges = np.unique(np.quantile(both, QUANTILES).round(2)).tolist()
        ranges += [(name, *pair) for pair in combinations(edges, 2)]
    return ranges


def _regress(columns: np.ndarray, is_damage: np.ndarray, weights: np.ndarray):
    model = LogisticRegression(C=0.5, solver="newton-cholesky")
    return model.fit(columns.T, is_damage, sample_weight=weights)


def _most_promising(
    options: np.ndarray, chosen: list[int], is_damage: np.ndarray, weights: np.ndarray
) -> int:
    """By Rao's score test, which needs no fit for each option."""
    chance = np.full(len(weights), np.average(is_damage, weights=weights))
    if chosen:
        model = _regress(options[chosen], is_damage, weights)
        chance = expit(model.decision_function(options[chosen].T))
    curvature = (weights * chance * (1 - chance)).astype(np.float32)
    known = np.vstack([options[chosen], np.ones(len(weights))]).astype(np.float64)
    shared = options @ (known * curvature).T.astype(np.float32)
    explained = np.sum(shared * np.linalg.lstsq((known * curvature) @ known.T, shared.T)[0].T, 1)
    novelty = np.einsum("ij,ij,j->i", options, options, curvature) - explained
    slope = options @ (weights * (is_damage - chance)).astype(np.float32)
    promise = slope**2 / (np.maximum(novelty, 0) + 2)
    promise[chosen] = 0
    return int(promise.argmax())


def fit_rule(table: Table, is_damage: np.ndarray, weights: np.ndarray, term_count: int) -> Rule:
    """Add the best term until there are enough, then give each place a chance to change."""
    kept = np.random.default_rng(0).permutation(len(weights))[:MOST_EXAMPLES]
    table = {name: values[kept] for name, values in table.items()}
    is_damage, weights = is_damage[kept], weights[kept]
    ranges = _ranges(table, is_damage)
    options = np.array([table[name].clip(low, high) for name, low, high in ranges], np.float32)
    means = options.mean(axis=1)
    options -= means[:, None]
    chosen: list[int] = []
    for _ in range(3 * term_count):
        chosen = chosen[1:] if len(chosen) == term_count else chosen
        chosen.append(_most_promising(options, chosen, is_damage, weights))
    model = _regress(options[chosen], is_damage, weights)
    terms = [(*ranges[i], round(float(w), 3)) for i, w in zip(chosen, model.coef_[0], strict=True)]
    return float(model.intercept_[0] - model.coef_[0] @ means[chosen]), sorted(terms)
