"""The time constants of the RIAA playback curve, in seconds."""

BASS_POLE, ZERO, TREBLE_POLE = 3180e-6, 318e-6, 75e-6
POLES = BASS_POLE, TREBLE_POLE
