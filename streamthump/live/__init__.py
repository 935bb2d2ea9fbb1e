"""Plays audio through the engine in real time.

    capture callback -> raw ring -> restorer -> restored ring -> player -> output callback
                           `------------------------------------^

The player holds both rings, so it can fall back to the raw audio when the restorer is late. On two
clocks, a bridge resamples both rings on their way to the player. `pipeline` wires these parts and
knows no thread or device; `session` adds the threads and `streams` the devices.
"""
