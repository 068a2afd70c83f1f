"""Makes the factory sounds: six-second loops at 120 beats a minute, in A minor, and single notes to play."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
import soundfile

from . import audio, instruments
from .audio import RATE, Samples
from .instruments import Note, Part
from .sources import RECORDINGS, SOUNDFONT, unpack

SECONDS, BEAT_SECONDS = 6.0, 0.5
# One character per sixteenth, played three times: X is a hard hit and x a soft one.
DRUM_PATTERN = {
    "drum_heavy_kick": "X......xX.x.....",
    "drum_snare_hard": "....X.......X...",
    "drum_cymbal_closed": "x.x.x.x.x.x.x.x.",
}


def line(program: int, *steps: tuple[float, list[int]]) -> Part:
    """Each step is its length in beats and its keys."""
    notes, at = [], 0.0
    for beats, keys in steps:
        notes += [Note(at, beats * BEAT_SECONDS - 0.06, key) for key in keys]
        at += beats * BEAT_SECONDS
    return Part(program, SECONDS, notes)


PARTS = {
    "voice": line(53, (3, [69]), (1, [72]), (2, [71]), (2, [67]), (3.5, [69])),
    "organ": line(16, (4, [81]), (4, [79]), (3.5, [77])),
    "flute": line(73, (2, [76]), (2, [79]), (4, [81]), (3.5, [76])),
    "violin": line(40, (4, [60]), (2, [64]), (2, [62]), (3.5, [57])),
    "oboe": line(68, (11.5, [69])),
    "trumpet": line(56, (11.5, [64])),
    "piano": line(0, *((1.0, [key]) for key in (45, 52, 57, 60, 64, 60, 43, 50, 55, 59)), (1.5, [45, 57, 64])),
    "pad": line(50, (6, [45, 57, 60, 64]), (5.5, [41, 57, 60, 65])),
}
# General MIDI programs, each of which plays one A3. Those that are held loop from the first second on.
HELD = {"choir": 52, "strings": 48, "brass": 61, "clarinet": 71}
STRUCK = {"guitar": 25, "tines": 4, "vibes": 11}
NOTE_SECONDS, LOOP_START_SECONDS, LOOP_FADE_SECONDS = 3.0, 1.0, 0.4


def looped(note: Samples) -> Samples:
    """Its end fades into what comes before its loop."""
    start, length = int(LOOP_START_SECONDS * RATE), int(LOOP_FADE_SECONDS * RATE)
    angles = np.linspace(0, np.pi / 2, length, dtype=np.float32)[:, None]
    end = note[-length:] * np.cos(angles) + note[start - length : start] * np.sin(angles)
    return np.concatenate([note[:-length], end])


def single_notes(soundfont: Path) -> dict[str, Samples]:
    programs = HELD | STRUCK
    parts = [Part(program, NOTE_SECONDS, [Note(0.0, NOTE_SECONDS, 57)]) for program in programs.values()]
    notes = dict(zip(programs, instruments.play(parts, soundfont), strict=True))
    fade = np.minimum(np.arange(int(NOTE_SECONDS * RATE))[::-1] / RATE, 1).astype(np.float32)[:, None]
    return {name: looped(note) if name in HELD else note * fade for name, note in notes.items()}


def drums(samples: dict[str, Path]) -> Samples:
    loop = np.zeros(2 * int(SECONDS * RATE), np.float32)
    for name, pattern in DRUM_PATTERN.items():
        hit = audio.read(samples[name])
        for step, mark in enumerate(pattern * 3):
            at = round(step * BEAT_SECONDS / 4 * RATE)
            loop[at : at + len(hit)] += hit * {"X": 1.0, "x": 0.5, ".": 0.0}[mark]
    return loop


def build(cache: Path, folder: Path) -> None:
    samples = {path.stem: path for path in unpack(RECORDINGS[0], cache)}
    sounds = dict(zip(PARTS, instruments.play(list(PARTS.values()), unpack(SOUNDFONT, cache)[0]), strict=True))
    sounds |= {"drums": drums(samples), "tabla": audio.read(samples["loop_tabla"])}
    length = int(SECONDS * RATE)
    fade = np.minimum(np.arange(length)[::-1] / (0.05 * RATE), 1).astype(np.float32)
    folder.mkdir(parents=True, exist_ok=True)
    sounds = {name: (sound[:length].T * fade).T for name, sound in sounds.items()}
    for name, sound in (sounds | single_notes(unpack(SOUNDFONT, cache)[0])).items():
        soundfile.write(folder / f"{name}.flac", audio.with_peak(sound, 0.5), RATE, "PCM_16")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="where Debian packages are unpacked")
    parser.add_argument("folder", type=Path)
    options = parser.parse_args()
    build(options.corpus, options.folder)
