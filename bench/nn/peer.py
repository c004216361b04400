"""Times PyTorch's training steps on the networks of main.go.

It prints each network's name and its steps a second, in the better of the two
memory layouts. run.sh tries it under several library settings.
"""

import argparse
import time
from collections.abc import Callable

import torch
from torch import nn

BATCH = 8
REPEATS = 3
SECONDS_EACH = 0.25


def convolution(inputs: int, outputs: int) -> nn.Module:
    return nn.Conv2d(inputs, outputs, 3, padding=1)


def relu() -> nn.Module:
    return nn.ReLU(inplace=True)


def plain(c: int) -> nn.Module:
    return nn.Sequential(
        convolution(3, c), relu(), convolution(c, c), relu(), convolution(c, c), relu(), convolution(c, 3)
    )


class Block(nn.Module):
    def __init__(self, c: int) -> None:
        super().__init__()
        self.body = nn.Sequential(
            convolution(c, c), nn.BatchNorm2d(c), relu(), convolution(c, c), nn.BatchNorm2d(c)
        )

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return x + self.body(x)


def generator(c: int) -> nn.Module:
    return nn.Sequential(
        convolution(3, c), relu(), Block(c), Block(c),
        nn.ConvTranspose2d(c, c, 4, 2, 1), nn.BatchNorm2d(c), relu(),
        nn.ConvTranspose2d(c, 3, 4, 2, 1), nn.Tanh(),
    )


def discriminator() -> nn.Module:
    layers: list[nn.Module] = []
    for inputs, outputs in [(3, 16), (16, 32), (32, 64), (64, 64)]:
        layers += [nn.Conv2d(inputs, outputs, 4, 2, 1), nn.BatchNorm2d(outputs), nn.LeakyReLU(0.2, inplace=True)]
    return nn.Sequential(*layers, nn.Flatten(), nn.Linear(5 * 5 * 64, 1))


NETWORKS: dict[str, tuple[Callable[[], nn.Module], int]] = {
    "plain16": (lambda: plain(16), 40),
    "plain32": (lambda: plain(32), 40),
    "plain64": (lambda: plain(64), 40),
    "generator": (lambda: generator(32), 20),
    "discriminator": (discriminator, 80),
}


def speed(network: nn.Module, side: int, layout: torch.memory_format) -> float:
    network = network.to(memory_format=layout)
    x = torch.rand(BATCH, 3, side, side).contiguous(memory_format=layout)
    target = torch.rand_like(network(x))
    optimiser = torch.optim.Adam(network.parameters(), lr=1e-3, foreach=True)
    best = 0.0
    for _ in range(REPEATS):
        start, steps = time.perf_counter(), 0
        while time.perf_counter() - start < SECONDS_EACH:
            optimiser.zero_grad(set_to_none=True)
            nn.functional.mse_loss(network(x), target).backward()
            optimiser.step()
            steps += 1
        best = max(best, steps / (time.perf_counter() - start))
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=torch.get_num_threads())
    parser.add_argument("--no-onednn", action="store_true", help="convolve through OpenBLAS")
    arguments = parser.parse_args()
    torch.set_num_threads(arguments.threads)
    torch.set_flush_denormal(True)
    torch.backends.mkldnn.enabled = not arguments.no_onednn
    for name, (build, side) in NETWORKS.items():
        best = max(speed(build(), side, layout) for layout in (torch.contiguous_format, torch.channels_last))
        print(f"{name} {best:.1f}", flush=True)


if __name__ == "__main__":
    main()
