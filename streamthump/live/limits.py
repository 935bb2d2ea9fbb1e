"""Numbers that the command line states too, without loading NumPy for them."""

MIN_BUFFER_SECONDS, MAX_BUFFER_SECONDS = 0.005, 0.5
# With a source that writes every 20 ms, the pipe is then at most 60 ms later than its look-ahead.
PIPE_BUFFER_SECONDS = 0.035
