"""Audio in, candidates out. A detector only proposes: most candidates are music."""
