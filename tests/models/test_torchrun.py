import subprocess
import sys
from pathlib import Path

import soundfile
import torch
from betwixt_training.windows import SHARES

ROOT = Path(__file__).parents[2]
TRAIN_AND_SAVE = """
import os, pathlib, sys, torch
from betwixt_training.train import train
folder, name = pathlib.Path(sys.argv[1]), sys.argv[2]
model = train(folder, folder / f"{name}.pt", 4, 32, 1)
torch.save(torch.nn.utils.parameters_to_vector(model.parameters()), folder / (name + os.environ.get("RANK", "")))
"""


def test_two_processes_train_one_model_on_more_sound_than_one_does(tmp_path):
    (tmp_path / "train").mkdir()
    for kind, sound in zip(SHARES, sorted((ROOT / "assets/sounds").iterdir()), strict=False):
        soundfile.write(tmp_path / f"train/{kind}-0.wav", *soundfile.read(sound))
    (script := tmp_path / "script.py").write_text(TRAIN_AND_SAVE)
    torchrun = ["-m", "torch.distributed.run", "--master-addr=127.0.0.1", "--nproc-per-node=2"]
    subprocess.run([sys.executable, *torchrun, script, tmp_path, "together"], check=True)
    subprocess.run([sys.executable, script, tmp_path, "alone"], check=True)

    first, second, alone = (torch.load(tmp_path / name) for name in ("together0", "together1", "alone"))
    assert torch.equal(first, second)
    assert not torch.allclose(first, alone)
    assert torch.load(tmp_path / "together.pt")["step"] == 4
