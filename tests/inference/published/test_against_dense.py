"""The sampler's parts and its posterior mean, against the model written with full matrices."""

from itertools import product

import numpy as np
import pytest
from scipy import signal, stats

from streamthump.inference.published.chain import draw_variance, run_chain
from streamthump.inference.published.excerpt import Bounds, cut_excerpt
from streamthump.inference.published.gp_prior import (
    LENGTH_SCALES,
    NOISE_VARIANCES,
    VARIANCE_SHARES,
    Hyperparameters,
    bump_centres,
    bumps,
    fit_hyperparameters,
)
from streamthump.inference.published.gp_tail import GaussianProcessTail
from streamthump.inference.published.likelihood import HeadLikelihood
from streamthump.inference.published.music import fit_whitener
from streamthump.inference.published.shape_curve import HIGHEST, LOWEST
from streamthump.inference.published.shape_start import find_start
from streamthump.inference.published.shape_tail import ShapeTail

ORDER, ONSET = 4, 200
CLICK = [0.01, -0.8, 0.6, 0.9, -0.5, 0.7]  # the faint first sample leaves n0 in doubt
FORM = np.array([np.log(0.03), np.log(0.013), 90, 30, 0.6])
PRIOR = Hyperparameters(variance=0.02, length_scale=300, noise_variance=2e-4)
CLICK_VARIANCES = np.geomspace(0.04, 12, 12)


def gliding_sine(forms, samples, end):
    log_decay, log_glide, top, bottom, phase = np.atleast_2d(forms).T[:, :, None]
    time = (samples - end) / 44_100
    frequency = (top - bottom) * np.exp(-time / np.exp(log_glide)) + bottom
    wave = np.exp(-time / np.exp(log_decay)) * np.sin(2 * np.pi * time * frequency + phase)
    return wave * (time >= 0)


@pytest.fixture(scope="module")
def excerpt():
    audio = signal.lfilter([0.02], [1, -0.9, 0.3], np.random.default_rng(1).standard_normal(3000))
    audio[ONSET : ONSET + len(CLICK)] += CLICK
    audio += 0.4 * gliding_sine(FORM, np.arange(len(audio)), ONSET + len(CLICK))[0]
    return cut_excerpt(audio, ONSET, len(CLICK), ORDER)


def ar_matrix(excerpt):
    size = len(excerpt.head)
    return sum(tap * np.eye(size - ORDER, size, lag) for lag, tap in enumerate(excerpt.whitener))


def squared_exponential(samples, prior):
    return prior.variance * np.exp(-(((samples - samples[:, None]) / prior.length_scale) ** 2) / 2)


class Dense:
    """The head, then the body, as one vector: `whiten` of it, less the tail, is N(0, `noise`)."""

    def __init__(self, excerpt, bounds, variance, body_variance):
        size, blocks = len(excerpt.head), len(excerpt.body)
        self.samples = np.concatenate([np.arange(size), excerpt.knots[:blocks]])
        self.seen = np.concatenate([excerpt.head, excerpt.body])
        self.whiten = np.zeros((size + blocks - ORDER, size + blocks))
        self.whiten[: size - ORDER, :size] = ar_matrix(excerpt)
        self.whiten[size - ORDER :, size:] = np.eye(blocks) / body_variance**0.5
        self.click = np.diag(variance * np.isin(self.samples, range(*bounds)))
        self.noise = np.eye(len(self.whiten)) + self.whiten @ self.click @ self.whiten.T
        self.in_tail = self.samples >= bounds.end

    def with_covariance(self, tail):
        """The log evidence, and the precision of what is seen, for a tail of that covariance."""
        total = self.noise + self.whiten @ tail @ self.whiten.T
        precision = self.whiten.T @ np.linalg.solve(total, self.whiten)
        return -(self.seen @ precision @ self.seen + np.linalg.slogdet(total)[1]) / 2, precision

    def process(self):
        return squared_exponential(self.samples, PRIOR) * np.outer(self.in_tail, self.in_tail)


def test_the_music_model_is_the_least_squares_predictor():
    music = signal.lfilter([0.1], [1, -1.2, 0.5], np.random.default_rng(0).standard_normal(400))
    past = np.column_stack([music[lag : lag - ORDER] for lag in range(ORDER)])
    taps, (energy,), *_ = np.linalg.lstsq(past, music[ORDER:])
    expected = np.append(-taps, 1) / np.sqrt(energy / len(past))
    assert fit_whitener([music], ORDER) == pytest.approx(expected, abs=1e-4)  # the noise floor


def test_the_marginal_likelihood(excerpt):
    tail, matrix, gaps = 0.1 * np.cos(np.arange(len(excerpt.head)) / 50), ar_matrix(excerpt), []
    widest = Bounds(ORDER, len(tail) - ORDER)
    for bounds, variance in product([excerpt.guess, Bounds(60, 61), widest], [1e-4, 0.5]):
        clicked = matrix[:, slice(*bounds)]
        covariance = np.eye(len(matrix)) + variance * clicked @ clicked.T
        dense = stats.multivariate_normal(cov=covariance).logpdf(matrix @ (excerpt.head - tail))
        gaps.append(HeadLikelihood(excerpt, variance).log_density(bounds, tail) - dense)
    assert np.ptp(gaps) < 1e-7  # nats: the constant that is left out is the same for all


def test_the_hidden_musics_conditional(excerpt):
    bounds, variance, matrix = excerpt.guess, 0.01, ar_matrix(excerpt)
    inside, tail = slice(*bounds), 0.1 * (np.arange(len(excerpt.head)) >= bounds.end)
    known = excerpt.head - tail
    known[inside] = 0
    covariance = np.linalg.inv(np.eye(6) / variance + matrix[:, inside].T @ matrix[:, inside])
    music = covariance @ (excerpt.head[inside] / variance - matrix[:, inside].T @ matrix @ known)
    likelihood = HeadLikelihood(excerpt, variance)
    mean = likelihood.draw_click(bounds, tail, np.zeros(6))
    spread = np.array([likelihood.draw_click(bounds, tail, noise) - mean for noise in np.eye(6)])
    assert excerpt.head[inside] - mean == pytest.approx(music, abs=1e-10)
    assert spread.T @ spread == pytest.approx(covariance, abs=1e-12)


def test_the_variances_conditional():
    rng, click = np.random.default_rng(0), np.array(CLICK)
    expected = stats.invgamma(1e-4 + 3, scale=1e-4 + click @ click / 2)
    draws = [draw_variance(click, rng) for _ in range(4000)]
    assert stats.kstest(draws, expected.cdf).statistic < 0.031  # its 0.1 % point


def test_the_bumps_make_the_kernel():
    samples = np.arange(0, 3000, 7.0)
    basis = bumps(bump_centres(3000, PRIOR.length_scale), samples, PRIOR.length_scale)
    expected = squared_exponential(samples, PRIOR._replace(variance=1))
    assert np.abs(basis.T @ basis - expected).max() < 1e-5


def test_the_hyperparameters_are_the_most_likely(excerpt):
    samples, scores = excerpt.knots[: len(excerpt.body)], {}
    variances = VARIANCE_SHARES * np.mean(excerpt.body**2)
    for scale in LENGTH_SCALES:
        powers, axes = np.linalg.eigh(squared_exponential(samples, Hyperparameters(1, scale, 0)))
        shares = (excerpt.body @ axes) ** 2
        totals = variances[:, None, None] * powers + NOISE_VARIANCES[:, None]
        misfits = (shares / totals + np.log(totals)).sum(axis=2).ravel()
        scores |= zip(product(variances, [scale], NOISE_VARIANCES), misfits / 2, strict=True)
    assert fit_hyperparameters(excerpt) == pytest.approx(min(scores, key=scores.get), rel=1e-5)


def test_the_processs_conditional(excerpt):
    bounds, rng, count = excerpt.guess, np.random.default_rng(0), 3000
    dense = Dense(excerpt, bounds, 0.5, PRIOR.noise_variance)
    prior = dense.process()
    gain = prior @ dense.with_covariance(prior)[1]
    mean, spread = gain @ dense.seen, np.sqrt(np.diag(prior - gain @ prior))
    tail, likelihood, draws = GaussianProcessTail(excerpt, PRIOR), HeadLikelihood(excerpt, 0.5), []
    for _ in range(count):
        tail.draw(likelihood, bounds, rng)
        draws.append(np.append(tail.over_head(bounds.end), tail.at_knots(bounds.end)[:-2]))
    # Four standard errors.
    assert np.all(np.abs(np.mean(draws, axis=0) - mean) <= 4 * spread / count**0.5)
    assert np.std(draws, axis=0) == pytest.approx(spread, rel=4 / (2 * count) ** 0.5)


def cells(excerpt, body_variance):
    """All the bounds and σd² with any weight, and the log prior of each. The grid is in log σd²."""
    onset, end = excerpt.guess
    for first, last in product(range(onset - 2, onset + 2), range(end, end + 3)):
        for variance in CLICK_VARIANCES:
            dense = Dense(excerpt, Bounds(first, last), variance, body_variance)
            yield first, last, dense, -1e-4 * np.log(variance) - 1e-4 / variance


def check_posterior(excerpt, chain, log_weights, onsets, damages):
    weights = np.exp(log_weights - np.max(log_weights))
    expected = np.average(damages, axis=0, weights=weights)
    on_time = np.average(np.equal(onsets, excerpt.guess.onset), weights=weights)
    assert 0.2 < on_time < 0.9  # so the chain has to move
    # About four standard errors of these chains. The music's RMS is 0.03, the tail's peak 0.35.
    assert np.mean(chain.traces["n0"] == ONSET) == pytest.approx(on_time, abs=0.1)
    error = np.abs(np.append(chain.head, chain.at_knots[:-2]) - expected)
    assert error[: excerpt.guess.end].max() < 0.008
    assert error[excerpt.guess.end :].max() < 0.002


def test_the_posterior_mean_with_the_process(excerpt):
    rows = []
    for onset, _, dense, log_prior in cells(excerpt, PRIOR.noise_variance):
        log_evidence, precision = dense.with_covariance(dense.process())
        damage = (dense.click + dense.process()) @ precision @ dense.seen
        rows.append((log_prior + log_evidence, onset, damage))
    tail = GaussianProcessTail(excerpt, PRIOR)
    chain = run_chain(excerpt, tail, 8000, 200, np.random.default_rng(0))
    check_posterior(excerpt, chain, *zip(*rows, strict=True))


def test_the_posterior_mean_and_spread_with_the_shape(excerpt):
    """By importance sampling, which is valid for any proposal: this one is the chain's, widened."""
    start, rng = find_start(excerpt), np.random.default_rng(0)
    chain = run_chain(excerpt, ShapeTail(excerpt, start), 12_000, 500, rng)
    names = ("τm", "τf", "fmax", "fmin", "φ", "V")
    drawn = np.column_stack([chain.traces[name] for name in names])
    drawn[:, :2] = np.log(drawn[:, :2])
    proposal = stats.multivariate_t(drawn.mean(axis=0), 1.3 * np.cov(drawn.T), df=6, seed=rng)
    rows, points = [], []
    for onset, end, dense, log_prior in cells(excerpt, start.noise_variance):
        point = proposal.rvs(400)
        point = point[np.all((point[:, :5] >= LOWEST) & (point[:, :5] <= HIGHEST), axis=1)]
        tails = point[:, 5:] * gliding_sine(point[:, :5], dense.samples, end)
        log_evidence, precision = dense.with_covariance(0 * dense.click)
        pulls = (dense.seen - tails) @ precision
        gains = dense.seen @ precision @ dense.seen - (pulls * (dense.seen - tails)).sum(axis=1)
        logs = log_prior + log_evidence + (gains - point[:, 5] ** 2) / 2 - proposal.logpdf(point)
        rows.append((logs, np.full(len(point), onset), tails + pulls @ dense.click))
        points.append(point)
    logs, onsets, damages = map(np.concatenate, zip(*rows, strict=True))
    check_posterior(excerpt, chain, logs, onsets, damages)
    weights = np.exp(logs - logs.max())
    assert weights.sum() ** 2 / (weights @ weights) > 1000
    spread = np.sqrt(np.diag(np.cov(np.concatenate(points).T, aweights=weights)))
    assert drawn.std(axis=0) == pytest.approx(spread, rel=0.15)
