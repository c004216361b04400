"""Run an ONNX file in OpenCV: opencv.py MODEL HEIGHT WIDTH OUTPUT...

Standard input is the picture, float32 with channels last. Standard output is the
named outputs, one after another.
"""

import sys

import cv2
import numpy as np


def main(path: str, height: str, width: str, *outputs: str) -> None:
    picture = np.frombuffer(sys.stdin.buffer.read(), "<f4").reshape(1, int(height), int(width), -1)
    net = cv2.dnn.readNetFromONNX(path)
    net.setInput(np.ascontiguousarray(picture.transpose(0, 3, 1, 2)))
    for output in net.forward(list(outputs)):
        sys.stdout.buffer.write(output.astype("<f4").tobytes())


if __name__ == "__main__":
    main(*sys.argv[1:])
