"""The product's solves over a batch, with their gradients."""

import numpy as np
import torch
from torch import Tensor

from streamthump.dsp.banded import convolve, factorise, solve, weigh
from streamthump.dsp.compiled import kernel
from streamthump.inference.long_term import LongTerm, prediction_errors, with_long_term
from streamthump.inference.model import Model, innovations

NO_NOISE = np.zeros(0)


@kernel
def _gradients(
    filters: np.ndarray,
    precisions: np.ndarray,
    targets: np.ndarray,
    mean: np.ndarray,
    adjoint: np.ndarray,
) -> np.ndarray:
    out = np.empty((2, *precisions.shape), np.float32)
    for k in range(len(filters)):
        fitted, pushed = convolve(filters[k], mean), convolve(filters[k], adjoint)
        for t in range(len(mean)):
            out[0, k, t] = pushed[t] * (targets[k, t] - fitted[t])
            out[1, k, t] = pushed[t] * precisions[k, t]
    return out


class PosteriorMean(torch.autograd.Function):
    """`dsp.banded` over a batch. The gradient takes one more solve with the same factor."""

    @staticmethod
    def forward(context, filters: np.ndarray, precisions: Tensor, targets: Tensor) -> Tensor:
        terms = [np.ascontiguousarray(x.detach().numpy(), float) for x in (precisions, targets)]
        context.cases = []
        for case in zip(filters, *terms, strict=True):
            factor = factorise(*case[:2])
            context.cases.append((case, factor, solve(factor, weigh(*case), NO_NOISE)))
        return torch.tensor(np.array([mean for *_, mean in context.cases], np.float32))

    @staticmethod
    def backward(context, slopes: Tensor) -> tuple[None, Tensor, Tensor]:
        pairs = zip(context.cases, np.ascontiguousarray(slopes.numpy(), float), strict=True)
        both = [
            _gradients(*case, mean, solve(factor, slope, NO_NOISE))
            for (case, factor, mean), slope in pairs
        ]
        return None, *torch.from_numpy(np.stack(both, axis=1))


class LongTermMean(torch.autograd.Function):
    """`inference.long_term` over a batch. An axis with no predictor gives zeros.

    The gradient is that of a window with no outlier to turn down.
    """

    @staticmethod
    def forward(
        context,
        long_terms: list[LongTerm | None],
        filters: np.ndarray,
        precisions: Tensor,
        targets: Tensor,
    ) -> Tensor:
        terms = [np.ascontiguousarray(x.detach().numpy(), float) for x in (precisions, targets)]
        context.cases, context.shape, means = {}, precisions.shape, np.zeros(terms[0][:, 0].shape)
        for index, long_term in enumerate(long_terms):
            if long_term:
                model = Model(filters[index], terms[0][index], terms[1][index], 1)
                factor = factorise(*model[:2])
                means[index] = _long_solve(model, long_term, factor, weigh(*model[:3]))
                context.cases[index] = model, long_term, factor, means[index]
        return torch.from_numpy(means).float()

    @staticmethod
    def backward(context, slopes: Tensor) -> tuple[None, None, Tensor, None]:
        out = np.zeros(context.shape, np.float32)
        for index, (model, (taps, before, _), factor, mean) in context.cases.items():
            unheard = model._replace(targets=np.zeros_like(model.targets))
            slope = np.ascontiguousarray(slopes[index].numpy(), float)
            adjoint = _long_solve(unheard, LongTerm(taps, before[:0], np.inf), factor, slope)
            out[index] = _gradients(*model[:3], mean, adjoint)[0]
            pushed = prediction_errors(taps, before[:0], convolve(model.filters[0], adjoint))
            out[index, 0] = pushed * prediction_errors(taps, before, innovations(model, mean))
        return None, None, torch.from_numpy(out), None


def _long_solve(
    model: Model, long_term: LongTerm, factor: np.ndarray, pull: np.ndarray
) -> np.ndarray:
    return with_long_term(model, long_term, solve(factor, pull, NO_NOISE), factor, (0, len(pull)))
