"""Writes examples for one stage of the fit.

python -m training.dump STAGE OUT_FOLDER --music FOLDER... [--grooves FOLDER...] [--clips N]
"""

import argparse
from collections import Counter, defaultdict
from importlib import import_module
from pathlib import Path

import numpy as np
from tqdm import tqdm

from training.clips import Mixer
from training.sources import audio_files, discs_in

STAGES = (
    *("click", "tail", "verdict", "clean", "lone", "remix", "refiner", "patch", "decoy"),
    *("captured", "flat", "split"),
)
CLIPS_A_PART = 250


def load_examples(folders: list[Path]) -> dict[str, np.ndarray]:
    """All that `main` wrote into the folders. One that is named twice has twice the weight.

    The verdict's examples carry their weight. Copies would fill the memory, and move its threshold.
    """
    columns = defaultdict(list)
    paths = Counter(path for folder in folders for path in folder.resolve().glob("*.npz"))
    for path, weight in sorted(paths.items()):
        with np.load(path) as file:
            part = dict(file)
        copies = weight
        if "counts" in part:
            part["counts"], copies = weight * part["counts"], 1
        for name, rows in part.items():
            columns[name] += [rows] * copies
    if not columns:
        raise SystemExit(f"{' and '.join(map(str, folders))} holds no examples")
    return {name: np.concatenate(columns.pop(name)) for name in list(columns)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("stage", choices=STAGES)
    parser.add_argument("output", type=Path, metavar="OUT_FOLDER")
    parser.add_argument("--music", type=Path, nargs="+", required=True, help="undamaged music")
    parser.add_argument("--grooves", type=Path, nargs="+", default=[], help="grooves with no music")
    parser.add_argument(
        "--hold-out", nargs="+", default=[], metavar="DISC", help="discs to leave out"
    )
    parser.add_argument("--clips", type=int, help="how many (default: one for each track)")
    parser.add_argument(
        "--seed", type=int, default=0, help="runs with other seeds may share a folder"
    )
    arguments = parser.parse_args()
    discs = discs_in(arguments.grooves)
    if unknown := set(arguments.hold_out) - set(discs):
        parser.error(f"there is no disc {min(unknown)}")
    discs = {name: paths for name, paths in discs.items() if name not in arguments.hold_out}
    mixer, stage = Mixer(audio_files(arguments.music), discs), arguments.stage
    make = getattr(import_module(f"training.{stage}_examples"), f"{stage}_examples")
    arguments.output.mkdir(parents=True, exist_ok=True)
    columns, count = defaultdict(list), arguments.clips or len(mixer.tracks)
    for clip in tqdm(range(count), disable=None):
        rng = np.random.default_rng([STAGES.index(stage), arguments.seed, clip])
        for name, rows in make(mixer, rng).items():
            columns[name] += rows
        if (clip + 1) % CLIPS_A_PART == 0 or clip + 1 == count:
            part = {name: np.array(rows, np.float32) for name, rows in columns.items() if rows}
            np.savez(arguments.output / f"{arguments.seed}-{clip // CLIPS_A_PART}.npz", **part)
            columns.clear()


if __name__ == "__main__":
    main()
