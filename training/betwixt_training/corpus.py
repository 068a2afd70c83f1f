"""Builds the corpus: `train/` and `validation/`, each of mono WAV files named after their kind.

A recording, and an instrument, lies wholly on one side of the split.
"""

from __future__ import annotations

import argparse
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from . import audio, instruments
from .audio import RATE, Samples
from .sources import RECORDINGS, SOUNDFONT, unpack

HELD_OUT_EVERY = 12
TAKE_SECONDS = 8.0
# Kinds with little material are played several times, each at another pitch and level.
PASSES = {"loops": 3, "drums": 3, "effects": 3, "voice": 1, "music": 1}
LONGEST_GAP_SECONDS = {"loops": 0.3, "drums": 0.2, "effects": 0.5, "voice": 0.08, "music": 0.0}


def takes(files: list[Path], kind: str, random: np.random.Generator) -> Iterator[Samples]:
    """Chains short sounds, so that every take fills the diffusion model's window."""
    pending: list[Samples] = []
    for _ in range(PASSES[kind]):
        for index in random.permutation(len(files)):
            sound = audio.with_peak(audio.read(files[index], random.uniform(-3, 3)), random.uniform(0.25, 0.9))
            gap = np.zeros(int(random.uniform(0, LONGEST_GAP_SECONDS[kind]) * RATE), np.float32)
            pending += [sound, gap]
            if sum(map(len, pending)) >= TAKE_SECONDS * RATE:
                yield np.concatenate(pending)
                pending = []
    if pending:
        yield np.concatenate(pending)


def split_of(index: int) -> str:
    return "validation" if index % HELD_OUT_EVERY == 5 else "train"


def build(folder: Path) -> None:
    random = np.random.default_rng(0)
    seconds: dict[tuple[str, str], float] = {}
    for split in ("train", "validation"):
        shutil.rmtree(folder / split, ignore_errors=True)
        (folder / split).mkdir(parents=True)

    def write(split: str, kind: str, name: str, take: Samples) -> None:
        soundfile.write(folder / split / f"{kind}-{name}.wav", take, RATE, "FLOAT")
        seconds[split, kind] = seconds.get((split, kind), 0.0) + len(take) / RATE

    for kind in PASSES:
        files = [file for source in RECORDINGS if source.kind == kind for file in unpack(source, folder)]
        for split in ("train", "validation"):
            for parent in sorted({file.parents[1] for file in files}):  # One speaker or kit to a take.
                group = [f for i, f in enumerate(files) if split_of(i) == split and f.parents[1] == parent]
                for take in takes(group, kind, random):
                    write(split, kind, f"{round(seconds.get((split, kind), 0.0) * 1000):07}", take)

    parts = [instruments.improvise(program, random) for program in range(128)]
    for program, take in enumerate(instruments.play(parts, unpack(SOUNDFONT, folder)[0])):
        mono = audio.with_peak(take.mean(axis=1), random.uniform(0.25, 0.9))
        write(split_of(program), SOUNDFONT.kind, f"{program:03}", mono)

    for (split, kind), total in sorted(seconds.items()):
        print(f"{split:<11}{kind:<8}{total / 60:6.1f} min")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    build(parser.parse_args().folder)
