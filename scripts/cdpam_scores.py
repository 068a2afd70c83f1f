"""Prints SoundMorpher's CDPAM figures for a series of steps, which `betwixt score` leaves out for want of PyTorch.

pip install torch resampy librosa && pip install --no-deps cdpam
python scripts/cdpam_scores.py A B STEP...
"""

import argparse
import json
import os
import statistics
from itertools import pairwise
from pathlib import Path

import cdpam
import librosa
import torch

# CDPAM was trained on 16-bit samples at this rate.
SAMPLE_RATE_HZ = 22_050
FULL_SCALE = 2**15


def read(path: Path) -> torch.Tensor:
    return (torch.from_numpy(librosa.load(path, sr=SAMPLE_RATE_HZ)[0]) * FULL_SCALE).round()


def figures(sounds: list[torch.Tensor]) -> dict[str, float]:
    """`sounds` are A, B and the steps."""
    # The checkpoint inside the package predates PyTorch's weights-only format.
    os.environ["TORCH_FORCE_NO_WEIGHTS_ONLY_LOAD"] = "1"
    measure, length = cdpam.CDPAM(dev="cpu"), min(len(sound) for sound in sounds)
    a, b, *steps = (sound[None, :length] for sound in sounds)
    with torch.no_grad():
        ends = [measure.forward(*pair).item() for pair in [(a, steps[0]), (b, steps[-1])]]
        gaps = [measure.forward(*pair).item() for pair in pairwise(steps)]
    return {
        "cdpam_ends": statistics.mean(ends),
        "cdpam_total": sum(gaps),
        "cdpam_mean": statistics.mean(gaps),
        "cdpam_std": statistics.pstdev(gaps),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="A, B, and the steps from A's end to B's")
    files = parser.parse_args().files
    if len(files) < 4:
        parser.error("give A, B and two steps or more")
    if missing := [str(file) for file in files if not file.is_file()]:
        parser.exit(1, f"error: there is no file {', '.join(missing)}\n")
    print(json.dumps(figures([read(file) for file in files]), indent=2))


if __name__ == "__main__":
    main()
