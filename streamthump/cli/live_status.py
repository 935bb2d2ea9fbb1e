"""Puts a session's status into words."""

import math

from streamthump.live.reconnector import Gap
from streamthump.live.session import Status

METER_CELLS, METER_FLOOR_DB = 10, -50


def hours_clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def _decibels(peak: float) -> float:
    return max(20 * math.log10(peak), -99) if peak > 0 else -99


def _level(peak: float) -> str:
    return f"{round(_decibels(peak)):3} dB" if peak > 0 else "silent"


def _counts(status: Status, shows_ticks: bool) -> str:
    ticks = f"  ticks {status.tick_count}" if shows_ticks else ""
    return (
        f"thumps {status.removed_count}{ticks}  missed {status.missed_count}"
        f"  dropouts {status.dropout_count}  clipped {status.clipped_sample_count}"
    )


def status_line(
    status: Status, monitor: str, sensitivity: float, width: int, removes_ticks: bool = False
) -> str:
    """As much as fits in `width` columns. The meter goes first, then the clock and the level."""
    lit = round(METER_CELLS * (1 - _decibels(status.input_peak) / METER_FLOOR_DB))
    meter = f"[{'#' * min(lit, METER_CELLS):{METER_CELLS}}]"
    time, level = hours_clock(status.seconds), _level(status.input_peak)
    rest = f"{_counts(status, removes_ticks)}  {monitor} {sensitivity:.2f}"
    lines = (f"{time} {meter} {level}  {rest}", f"{time} {level}  {rest}", f"{level}  {rest}", rest)
    return next((line for line in lines if len(line) <= width), lines[-1][:width])


def gap_line(gap: Gap) -> str:
    return f"Playing again after a gap of {gap.seconds:.1f} s, at {hours_clock(gap.position)}"


def log_line(status: Status, peak: float) -> str:
    counts = _counts(status, status.tick_count > 0)
    return f"{hours_clock(status.seconds)}  peak {_level(peak).strip()}  {counts}"
