"""Fits a SIREN with PyTorch and prints its speed in millions of pixels a second.

It does the work of internal/scheme/siren/sirennet as cheaply as PyTorch allows: the factor
ω₀ is folded into the weights, denormals are flushed, and Adam updates all
tensors together. run.sh tries it under several library settings.
"""

import argparse
import math
import time

import numpy
import torch
from PIL import Image

REPEATS = 3
SECONDS_EACH = 0.6


class Siren(torch.nn.Module):
    def __init__(self, layers: int, width: int) -> None:
        super().__init__()
        self.sines = torch.nn.ModuleList(
            torch.nn.Linear(2 if i == 0 else width, width) for i in range(layers)
        )
        self.linear = torch.nn.Linear(width, 3)
        for i, layer in enumerate(self.sines):
            bound = 15 if i == 0 else math.sqrt(6 / width)
            torch.nn.init.uniform_(layer.weight, -bound, bound)

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        for layer in self.sines:
            values = torch.sin(layer(values))
        return self.linear(values)


def load(path: str) -> tuple[torch.Tensor, torch.Tensor]:
    """Returns the position and the colour of every pixel."""
    pixels = numpy.asarray(Image.open(path).convert("RGB"), dtype=numpy.float32)
    axes = [torch.linspace(-1, 1, side) for side in pixels.shape[:2]]
    return torch.cartesian_prod(*axes), torch.from_numpy(pixels / 127.5 - 1).reshape(-1, 3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture")
    parser.add_argument("--layers", type=int, default=5)
    parser.add_argument("--width", type=int, default=30)
    parser.add_argument("--batch", type=int, default=4096)
    parser.add_argument("--threads", type=int, default=torch.get_num_threads())
    args = parser.parse_args()

    torch.set_flush_denormal(True)
    torch.set_num_threads(args.threads)
    torch.manual_seed(1)
    positions, colours = load(args.picture)
    network = Siren(args.layers, args.width)
    adam = torch.optim.Adam(network.parameters(), lr=1e-3, foreach=True)

    def pixels_a_second() -> float:
        steps, start = 0, time.perf_counter()
        while time.perf_counter() - start < SECONDS_EACH:
            picks = torch.randint(len(positions), (args.batch,))
            drawn = network(positions.index_select(0, picks))
            loss = torch.nn.functional.mse_loss(drawn, colours.index_select(0, picks))
            adam.zero_grad(set_to_none=True)
            loss.backward()
            adam.step()
            steps += 1
        return steps * args.batch / (time.perf_counter() - start)

    print(f"{max(pixels_a_second() for _ in range(REPEATS)) / 1e6:.2f}")


if __name__ == "__main__":
    main()
