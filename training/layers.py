"""The networks of `streamthump.dsp.networks` in PyTorch."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional


class Layers(nn.ModuleDict):
    def add(self, name: str, inputs: int, outputs: int, gain: float = 1.0) -> None:
        self[name] = layer = nn.Linear(inputs, outputs)
        nn.init.normal_(layer.weight, std=gain / inputs**0.5)
        nn.init.zeros_(layer.bias)

    def export(self) -> dict[str, np.ndarray]:
        return {
            name: torch.vstack([layer.weight.T, layer.bias]).detach().numpy()
            for name, layer in self.items()
        }

    def assign(self, layers: dict[str, np.ndarray]) -> None:
        """The reverse of `export`."""
        with torch.no_grad():
            for name, layer in self.items():
                layer.weight.copy_(torch.tensor(layers[name][:-1].T))
                layer.bias.copy_(torch.tensor(layers[name][-1]))

    def load(self, path: Path) -> None:
        with np.load(path) as file:
            self.assign(dict(file))


class UNet(Layers):
    def __init__(self, inputs: int, widths: tuple[int, ...], outputs: int) -> None:
        super().__init__()
        self.depth = len(widths) - 1
        self.add("stem", inputs, widths[0])
        for level, width in enumerate(widths):
            self.add(f"encode{level}", 3 * width, width, 0.7)
            self.add(f"decode{level}", 3 * width, width, 0.5)
            if level:
                self.add(f"down{level - 1}", 2 * widths[level - 1], width, 0.9)
                self.add(f"up{level - 1}", width, 2 * widths[level - 1], 0.5)
        self.add("head", widths[0], outputs, 0.02)

    def _block(self, name: str, rows: Tensor) -> Tensor:
        layer, width = self[name], rows.shape[2]
        taps = layer.weight.view(width, 1, 3, width).permute(0, 3, 1, 2)
        image = rows.relu()[:, None].permute(0, 3, 1, 2)  # channels last, which is quickest
        return rows + functional.conv2d(image, taps, layer.bias, padding=(0, 1))[:, :, 0].mT

    def forward(self, features: Tensor) -> Tensor:
        return self["head"](self.activations(features)[-1])

    def activations(self, features: Tensor) -> list[Tensor]:
        """Of each level of the decoder, coarsest first, as the verdict reads them."""
        rows = self["stem"](features.reshape(len(features), -1, self["stem"].in_features))
        skips = []
        for level in range(self.depth):
            skips.append(rows := self._block(f"encode{level}", rows))
            rows = self[f"down{level}"](rows.reshape(len(rows), -1, 2 * rows.shape[2]))
        levels = [self._block(f"decode{self.depth}", self._block(f"encode{self.depth}", rows))]
        for level in reversed(range(self.depth)):
            rows = self[f"up{level}"](levels[-1]).reshape(skips[level].shape) + skips[level]
            levels.append(self._block(f"decode{level}", rows))
        return levels


def bounded(raw: Tensor, centres: np.ndarray, ranges: np.ndarray) -> Tensor:
    """Precisions from a network's outputs, of shape (..., terms, samples)."""
    centre, reach = (
        torch.tensor(values, dtype=torch.float32)[:, None] for values in (centres, ranges)
    )
    return torch.exp(centre + reach * torch.tanh(raw * (4 / reach)))
