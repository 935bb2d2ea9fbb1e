"""What every command that runs the engine shares."""

import argparse
import gc
import sys

from streamthump.cli.startup import loading_quickly
from streamthump.errors import StreamthumpError
from streamthump.settings import PRESETS, TAIL_MODELS, Settings


def add_engine_options(parser: argparse.ArgumentParser, default_latency: float) -> None:
    group = parser.add_argument_group("repair")
    group.add_argument(
        "--sensitivity",
        type=float,
        default=Settings.sensitivity,
        metavar="0..1",
        help="higher repairs fainter thumps and risks more drum hits (default: %(default)s)",
    )
    group.add_argument(
        "--ticks",
        action="store_true",
        help="remove ticks and crackle too; hiss stays",
    )
    group.add_argument(
        "--flat",
        action="store_true",
        help="the record was captured with no RIAA curve; the output has none either",
    )
    group.add_argument(
        "--rpm",
        type=float,
        metavar="SPEED",
        help="the record's speed, by which a crack is known; give it for a cylinder "
        "(default: 33, 45 or 78)",
    )
    group.add_argument(
        "--latency",
        type=float,
        default=default_latency,
        metavar="SECONDS",
        help="how far the engine looks ahead; more gives cleaner tails (default: %(default)s)",
    )
    group.add_argument(
        "--preset",
        choices=PRESETS,
        default="default",
        help="'paper' uses the published method's choices, for comparison",
    )
    group.add_argument(
        "--tail-model",
        choices=TAIL_MODELS,
        help="Gaussian process, decaying sine, or whichever fits (default: auto)",
    )


def settings_from(arguments: argparse.Namespace) -> Settings:
    names = "sensitivity", "latency", "ticks", "flat", "rpm"
    changes = {name: getattr(arguments, name) for name in names}
    if arguments.tail_model:
        changes["tail_model"] = arguments.tail_model
    try:
        return Settings.preset(arguments.preset, **changes)
    except ValueError as error:
        raise StreamthumpError(str(error)) from None


def prepare_engine(settings: Settings | None = None) -> None:
    """Compile the engine if this is the first run, and show how far that has come."""
    tenths_shown = -1

    def show(share: float) -> None:
        nonlocal tenths_shown
        if tenths_shown < 0:
            gc.enable()  # compiling makes much garbage
            _write("Compiling the engine for this computer, which takes a minute or two:")
        if int(10 * share) > tenths_shown:
            tenths_shown = int(10 * share)
            _write(f" {10 * tenths_shown}%")

    with loading_quickly():
        from streamthump.engine.warmup import warm_up

        try:
            warm_up(settings, on_compile=show)
        finally:
            _write("\n" if tenths_shown >= 0 else "")


def _write(text: str) -> None:
    print(text, end="", file=sys.stderr, flush=True)
