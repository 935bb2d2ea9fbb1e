"""Fits one network or rule to dumped examples, and writes it into a folder of models.

python -m training.fit MODEL MODELS_FOLDER --examples FOLDER... [--minutes N] [--start FOLDER]
"""

import argparse
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
import torch

from training.anchor import anchored
from training.descent import descend
from training.dump import load_examples

NETWORKS, RULES = ("click", "refiner", "tail"), ("gate", "verdict", "trees")
FIRST_RATE, LATER_RATE, ANCHORED_RATE = 0.012, 0.005, 0.001


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("model", choices=NETWORKS + RULES)
    parser.add_argument("output", type=Path, metavar="MODELS_FOLDER")
    parser.add_argument("--examples", type=Path, nargs="+", required=True)
    parser.add_argument(
        "--minutes", type=float, default=10, help="of processor time, for a network"
    )
    parser.add_argument("--start", type=Path, help="a folder of models to go on from")
    parser.add_argument(
        "--anchor", type=Path, nargs="+", help="examples on which `tail` must stay as it starts"
    )
    arguments = parser.parse_args()
    if arguments.anchor and not (arguments.model == "tail" and arguments.start):
        parser.error("--anchor is for tail, with --start")
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    arguments.output.mkdir(parents=True, exist_ok=True)
    name, examples = arguments.model, load_examples(arguments.examples)
    module, path = import_module(f"training.{name}_fit"), arguments.output / f"{name}.npz"
    if name in RULES:
        for rule, layers in module.fit_rules(examples, arguments.start).items():
            np.savez_compressed(arguments.output / f"{rule}.npz", **layers)
        return
    network, rng = module.make_network(), np.random.default_rng(int(bool(arguments.start)))
    if arguments.start:
        network.load(arguments.start / path.name)
    elif name == "refiner":
        module.start_from_click(network, arguments.output / "click.npz")
    batch_loss = partial(module.batch_loss, network, examples, rng)
    rate = LATER_RATE if arguments.start or name == "refiner" else FIRST_RATE
    if arguments.anchor:
        draw = partial(module.draw_features, load_examples(arguments.anchor), rng)
        batch_loss, rate = anchored(batch_loss, network, draw), ANCHORED_RATE
    descend(
        network,
        batch_loss,
        arguments.minutes,
        rate,
        lambda: np.savez(path, **{k: v.astype(np.float16) for k, v in network.export().items()}),
    )


if __name__ == "__main__":
    main()
