"""Building blocks that know nothing of damage: buffers, rates, solves and small networks."""
