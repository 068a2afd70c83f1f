"""Plays notes, phrases and chords on General MIDI instruments with fluidsynth."""

from __future__ import annotations

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np
import soundfile

from .audio import RATE, Samples

TICKS_PER_SECOND = 960  # mido's defaults: 480 ticks a beat at 120 beats a minute.
REST_SECONDS = 1.0  # Lets one part's reverb die before the next starts.


@dataclass(frozen=True)
class Note:
    start_seconds: float
    seconds: float
    key: int
    velocity: int = 96


@dataclass(frozen=True)
class Part:
    program: int
    seconds: float
    notes: list[Note]


def improvise(program: int, random: np.random.Generator) -> Part:
    """Two long notes, a melody and two chords, in a register that suits the instrument."""
    centre = 40 if 32 <= program < 40 else 62

    def velocity() -> int:
        return int(random.integers(50, 124))

    notes = [
        Note(at, random.uniform(2.5, 4.4), centre + int(random.integers(-16, 22)), velocity()) for at in (0.0, 5.0)
    ]
    at, key = 10.0, centre + int(random.integers(-8, 12))
    while at < 15.0:
        seconds = float(random.choice([0.15, 0.3, 0.3, 0.6, 0.9]))
        notes.append(Note(at, seconds * random.uniform(0.7, 1.0), key, velocity()))
        at, key = at + seconds, int(np.clip(key + random.integers(-4, 5), centre - 14, centre + 22))
    for at in (16.0, 17.7):
        root = centre + int(random.integers(-10, 6))
        notes += [Note(at, 1.6, root + step, velocity()) for step in (0, int(random.integers(3, 5)), 7)]
    return Part(program, 20.0, notes)


def play(parts: list[Part], soundfont: Path) -> list[Samples]:
    """One stereo recording per part. All go through one run, as the soundfont is slow to load."""
    starts = np.cumsum([0.0] + [part.seconds + REST_SECONDS for part in parts])
    events = [(starts[-1], mido.Message("control_change", control=120))]
    for start, part in zip(starts, parts, strict=False):
        events.append((start, mido.Message("program_change", program=part.program)))
        events.append((start + part.seconds, mido.Message("control_change", control=120)))  # All sound off.
        for note in part.notes:
            at = start + note.start_seconds
            events.append((at, mido.Message("note_on", note=note.key, velocity=note.velocity)))
            events.append((at + note.seconds, mido.Message("note_off", note=note.key)))
    track, now = mido.MidiTrack(), 0
    for at, message in sorted(events, key=lambda event: event[0]):
        tick = round(at * TICKS_PER_SECOND)
        track.append(message.copy(time=tick - now))
        now = tick

    with tempfile.TemporaryDirectory() as scratch:
        score, take = f"{scratch}/score.mid", f"{scratch}/take.wav"
        mido.MidiFile(tracks=[track]).save(score)
        options = ["-niq", "-C0", "-g", "0.5", "-r", str(RATE), "-O", "float", "-F", take]
        subprocess.run(["fluidsynth", *options, soundfont, score], check=True)
        return [
            soundfile.read(take, round(part.seconds * RATE), round(start * RATE), dtype="float32")[0]
            for start, part in zip(starts, parts, strict=False)
        ]
