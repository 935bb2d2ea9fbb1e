"""Plays audio through the engine in real time.

    capture callback -> raw buffer -> restorer -> restored buffer -> player -> output callback
                             `---------------------------------------^

The player holds both buffers, so it can fall back to the raw audio when the restorer is late. On
two clocks, a bridge resamples both on their way to the player. `signal_path` wires these parts and
knows no thread or device; `session` adds the threads and `streams` the devices. `pipe_filter` puts
the same restorer and player between two pipes.
"""
