"""The Bayesian model of a pulse in music: arrays in, result out."""
