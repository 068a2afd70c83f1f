"""Draws the docs' spectrograms: A, a crossfade, each engine's middle, and B."""

from __future__ import annotations

import argparse
import subprocess
import tempfile
from pathlib import Path

import librosa
import numpy as np
from matplotlib import pyplot

from . import audio
from .audio import RATE, Samples

PAIRS = (("voice", "organ"), ("flute", "violin"), ("drums", "pad"))
ENGINES = ("neural", "transport", "timbral", "attractor", "diffusion")
SECONDS, TOP_HZ, RANGE_DB = 4, 4000, 70


def middle(program: Path, sounds: list[Path], engine: str) -> Samples | None:
    """None where the engine refuses the pair."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "middle.wav")
        outcome = subprocess.run([program, "render", *sounds, "-o", out, "--engine", engine], check=False)
        return None if outcome.returncode else audio.read(out)


def draw(project: Path) -> None:
    shape = (len(PAIRS), len(ENGINES) + 3)
    figure, rows = pyplot.subplots(*shape, figsize=(20, 8), sharex=True, sharey=True, layout="constrained")
    for names, row in zip(PAIRS, rows, strict=True):
        sounds = [project / f"assets/sounds/{name}.flac" for name in names]
        a, b = map(audio.read, sounds)
        middles = {engine.title(): middle(project / "target/release/betwixt", sounds, engine) for engine in ENGINES}
        panels = {f"A: {names[0]}": a, "Crossfade": (a + b) / 2, **middles, f"B: {names[1]}": b}
        for axes, (title, sound) in zip(row, panels.items(), strict=True):
            axes.set_title(title)
            if sound is None:
                axes.text(SECONDS / 2, TOP_HZ / 2, "no steady pitch", ha="center")
                continue
            spectra = np.abs(librosa.stft(sound[: SECONDS * RATE], n_fft=3072, hop_length=512))
            db = librosa.amplitude_to_db(spectra[: TOP_HZ * 3072 // RATE], ref=np.max, top_db=RANGE_DB)
            axes.imshow(db, origin="lower", aspect="auto", extent=(0, SECONDS, 0, TOP_HZ), cmap="magma")
    figure.supxlabel("seconds")
    figure.supylabel("Hz")
    figure.savefig(project / "docs/images/middles.jpg", dpi=100, pil_kwargs={"quality": 85})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", type=Path, help="the root of the checkout, after `cargo xtask bundle`")
    draw(parser.parse_args().project)
