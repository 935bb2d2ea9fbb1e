"""The statistics of one pulse: arrays in, result out."""
