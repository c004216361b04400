"""Write each picture as Pillow shows it: upright, in sRGB, over white.

Usage: viewer.py FOLDER PICTURE...  The n-th picture becomes FOLDER/n.ppm;
one that Pillow cannot read is left out.
"""

import io
import sys

import numpy as np
from PIL import Image, ImageCms, ImageOps


def show(path: str) -> Image.Image:
    picture = Image.open(path)
    profile = picture.info.get("icc_profile")
    picture = ImageOps.exif_transpose(picture)
    if picture.mode.startswith("I"):
        values = np.asarray(picture)
        clear = values == picture.info.get("transparency", -1)
        picture = Image.fromarray(np.where(clear, 255, values >> 8).astype(np.uint8))
    if profile:
        source, srgb = io.BytesIO(profile), ImageCms.createProfile("sRGB")
        picture = ImageCms.profileToProfile(picture, source, srgb, outputMode="RGB")
    white = Image.new("RGBA", picture.size, "white")
    return Image.alpha_composite(white, picture.convert("RGBA")).convert("RGB")


def main(folder: str, paths: list[str]) -> None:
    for n, path in enumerate(paths):
        try:
            show(path).save(f"{folder}/{n}.ppm")
        except OSError:
            pass


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
