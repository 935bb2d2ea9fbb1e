"""The streaming processor. It knows nothing of files, pipes or sound cards."""
