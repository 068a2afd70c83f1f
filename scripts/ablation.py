"""Prints the table of what each network adds, for docs/figures.md.

python scripts/ablation.py target/release/betwixt JUDGE...

JUDGE is a command that is given `-- PROGRAM render FLAGS`, and ends its output with a line of figures, as `lurch=1.4`.
"""

from __future__ import annotations

import argparse
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

# Normal effort's, without its fitting of the autoencoder.
FITTED = "--embedding-steps 50 --lora-steps 75"
ROWS = {
    "No autoencoder": "--no-autoencoder",
    "Colonel and Keene's": "--network colonel-keene",
    "Source-filter": "--network source-filter",
    "Places, and no diffusion": "",
    "The adapted one": "--effort normal",
    "Detail 0: no autoencoder": "--detail 0 --no-autoencoder",
    "Detail 0: Colonel and Keene's": "--detail 0 --network colonel-keene",
    "Detail 0: bundled": "--detail 0",
    "Detail 0: adapted": "--detail 0 --effort normal",
    "Diffusion curve, unfitted": "--curve diffusion --device cpu",
    "Diffusion curve, fitted": f"--curve diffusion --device cpu {FITTED}",
    "Diffusion engine, unfitted": "--engine diffusion --device cpu",
    "Diffusion engine, fitted": f"--engine diffusion --device cpu {FITTED}",
}


def figures(judge: list[str], program: str, flags: str) -> dict[str, str]:
    command = [*judge, "--", program, "render", *flags.split()]
    last_line = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()[-1]
    return {name: value for name, equals, value in (word.partition("=") for word in last_line.split()) if equals}


def print_row(cells: list[str]) -> None:
    print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program")
    parser.add_argument("judge", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = pool.map(lambda flags: figures(options.judge, options.program, flags), ROWS.values())
        for index, (title, row) in enumerate(zip(ROWS, rows, strict=True)):
            if index == 0:
                print_row(["", *map(str.title, row)])
                print_row(["---"] * (1 + len(row)))
            print_row([title, *row.values()])
