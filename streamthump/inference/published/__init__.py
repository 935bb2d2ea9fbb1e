"""The Gibbs sampler of Carvalho, Ávila and Biscainho. Numbers in brackets are their equations."""

from streamthump.inference.published.sampler import PulseEstimate, sample_pulse

__all__ = ["PulseEstimate", "sample_pulse"]
