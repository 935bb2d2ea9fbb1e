"""Damage or music: the features, the history of the disc, and the fitted rules."""
