#!/usr/bin/env python3
"""Times `tx | channel | rx` on a looped Y4M clip: speed, delay and memory.

With --paced, frames go in at the clip's own rate, as from a camera. Linux only.
"""

import argparse
import subprocess
import threading
import time
from pathlib import Path
from typing import IO


def read_clip(path: Path) -> tuple[bytes, list[bytes], float]:
    """Returns a 4:2:0 clip's header, its frames and its frame rate."""
    header, _, body = path.read_bytes().partition(b"\n")
    fields = {word[:1]: word[1:] for word in header.split()[1:]}
    length = len(b"FRAME\n") + int(fields[b"W"]) * int(fields[b"H"]) * 3 // 2
    frames, seconds = fields[b"F"].split(b":")
    return header + b"\n", [body[i : i + length] for i in range(0, len(body), length)], int(frames) / int(seconds)


def resident_megabytes(process: subprocess.Popen[bytes]) -> float:
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * 4096 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sirencast")
    parser.add_argument("clip", type=Path)
    parser.add_argument("--seconds", type=float, default=20, help="of video")
    parser.add_argument("--paced", action="store_true")
    args = parser.parse_args()
    header, frames, fps = read_clip(args.clip)
    total = int(args.seconds * fps)

    stages: dict[str, subprocess.Popen[bytes]] = {}
    source: int | IO[bytes] | None = subprocess.PIPE
    for name, flags in {"tx": [], "channel": ["--snr", "10"], "rx": []}.items():
        stages[name] = subprocess.Popen([args.sirencast, name, "-", "-o", "-", *flags], stdin=source, stdout=subprocess.PIPE)
        source = stages[name].stdout
    camera, screen = stages["tx"].stdin, stages["rx"].stdout
    assert camera and screen
    start = time.monotonic()

    def film() -> None:
        with camera:
            camera.write(header)
            for i in range(total):
                if args.paced:
                    time.sleep(max(0, start + i / fps - time.monotonic()))
                camera.write(frames[i % len(frames)])
                camera.flush()

    threading.Thread(target=film).start()
    screen.readline()
    delays: list[float] = []
    while screen.read(len(frames[0])):
        delays.append(time.monotonic() - start - len(delays) / fps)
        if len(delays) % (total // 10) == 0 and len(delays) < total:
            memory = ", ".join(f"{name} {resident_megabytes(p):.0f} MB" for name, p in stages.items())
            print(f"{len(delays) / fps:5.0f} s: {memory}", flush=True)
    print(f"{len(delays)} of {total} frames at {args.seconds / (time.monotonic() - start):.2f} times real time")
    if args.paced:
        print(f"camera to screen: {sum(delays) / len(delays):.2f} s on average, {max(delays):.2f} s at most")


if __name__ == "__main__":
    main()
