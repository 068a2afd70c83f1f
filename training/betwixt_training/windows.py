"""Draws log-mel windows from the corpus."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from . import audio, mel

SHARES = {"notes": 0.32, "music": 0.18, "voice": 0.16, "loops": 0.16, "effects": 0.11, "drums": 0.07}
SHIFTS_SEMITONES = (0.0, -1.5, 2.0, 4.5)  # Further down, the top filters would pass the Nyquist frequency.


class Windows:
    def __init__(self, folder: Path, varied: bool) -> None:
        self.varied = varied
        filters = [mel.filters(shift) for shift in (SHIFTS_SEMITONES if varied else (0.0,))]
        self.takes: dict[str, list[Tensor]] = {kind: [] for kind in SHARES}
        for path in sorted(folder.glob("*.wav")):
            power = mel.power_spectrogram(audio.read(path))
            self.takes[path.name.split("-")[0]] += [power @ bank for bank in filters]
        self.odds = {kind: np.array([len(take) for take in takes], float) for kind, takes in self.takes.items()}

    def draw(self, count: int, random: np.random.Generator) -> Tensor:
        """[count, frames, bands] in dB below each window's peak."""
        pick = self._varied if self.varied else self._plain
        return mel.below_peak_db(torch.stack([pick(random) for _ in range(count)]))

    def _plain(self, random: np.random.Generator) -> Tensor:
        kind = str(random.choice(list(SHARES), p=list(SHARES.values())))
        take = self.takes[kind][random.choice(len(self.odds[kind]), p=self.odds[kind] / self.odds[kind].sum())]
        window = mel.fill_window(take, int(random.integers(max(len(take) - mel.WINDOW_FRAMES, 1))))
        return window / window.max().clamp_min(1e-20)

    def _varied(self, random: np.random.Generator) -> Tensor:
        """What a plugin hears and the corpus lacks: short loops, layers, equalisers and a noise floor."""
        window = self._plain(random)
        if random.random() < 0.25:
            window = mel.fill_window(window[: random.integers(24, mel.WINDOW_FRAMES)])
        if random.random() < 0.15:
            window = window + self._plain(random) * 10 ** random.uniform(-2.5, 0)
        if random.random() < 0.25:
            flutter_db = torch.from_numpy(random.normal(size=window.shape)).float() * torch.linspace(2, 0.5, mel.BANDS)
            window = window + 10 ** ((random.uniform(-75, -15) + _tilt_db(random, 14) + flutter_db) / 10)
        return window * 10 ** (_tilt_db(random, 5) / 10)


def _tilt_db(random: np.random.Generator, spread_db: float) -> Tensor:
    orders = np.arange(1, 5)
    shapes = np.cos(np.pi * orders[:, None] * np.linspace(0, 1, mel.BANDS))
    return torch.from_numpy((random.normal(0, spread_db, 4) / orders) @ shapes).float()
