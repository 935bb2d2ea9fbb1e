"""Restores files and pipes: reading, writing, metadata, batches and the records of a run."""
