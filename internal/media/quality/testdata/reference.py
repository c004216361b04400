"""Print scikit-image's PSNR and SSIM for each pair of picture files."""

import sys

import numpy as np
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio, structural_similarity


def load(path: str) -> np.ndarray:
    return np.asarray(Image.open(path).convert("RGB"))


def main(paths: list[str]) -> None:
    for a, b in zip(map(load, paths[::2]), map(load, paths[1::2])):
        psnr = peak_signal_noise_ratio(a, b, data_range=255)
        ssim = structural_similarity(
            a, b, data_range=255, channel_axis=2,
            gaussian_weights=True, sigma=1.5, use_sample_covariance=False,
        )
        print(f"{psnr:.6f} {ssim:.6f}")


if __name__ == "__main__":
    main(sys.argv[1:])
