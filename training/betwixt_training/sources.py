"""The Debian packages that the corpus is made of. None of this audio is GPL or share-alike."""

from __future__ import annotations

import subprocess
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Source:
    package: str
    kind: str
    pattern: str  # Only these files of the package have been checked for their licence.
    most_files: int | None = None
    excluded: tuple[str, ...] = ()


RECORDINGS = [
    Source("sonic-pi-samples", "loops", "usr/share/sonic-pi/samples/*.flac"),
    Source("hydrogen-drumkits", "drums", "usr/share/hydrogen/data/drumkits/rumpf_kit_z01_h2/*"),
    Source("hydrogen-drumkits", "drums", "usr/share/hydrogen/data/drumkits/Audiophob/*"),
    Source("festvox-ru", "voice", "usr/share/festival/voices/russian/*/wav/*.wav", most_files=100),
    Source("gcin-voice", "voice", "usr/share/gcin-voice/ogg/*/5.ogg"),
    Source("pocketsphinx-testdata", "voice", "usr/share/pocketsphinx/test/data/cards/*.wav"),
    Source("pocketsphinx-testdata", "voice", "usr/share/pocketsphinx/test/data/librivox/*.wav"),
    *(
        Source("openclonk-data", "music", f"usr/share/games/openclonk/Music.ocg/{title}.ogg")
        for title in (
            "@CrushedIceCocktail",
            "IslandDreams",
            "LucidDream",
            "Motorway",
            "Offshore",
            "TheSkylands",
            "UrbanBolero",
        )
    ),
    Source("torus-trooper-data", "music", "usr/share/games/torus-trooper/sounds/musics/*.ogg"),
    Source("gunroar-data", "music", "usr/share/games/gunroar/sounds/musics/*.ogg"),
    Source("parsec47-data", "music", "usr/share/games/parsec47/sounds/ptn*.ogg"),
    Source("tumiki-fighters-data", "music", "usr/share/games/tumiki-fighters/sounds/*.ogg"),
    Source(
        "endless-sky-data",
        "effects",
        "usr/share/games/endless-sky/sounds/*.wav",
        excluded=("explosion huge.wav", "heavy rocket hit.wav"),  # These two are CC BY-SA.
    ),
]
SOUNDFONT = Source("musescore-general-soundfont-lossless", "notes", "usr/share/sounds/sf2/MuseScore_General_Full.sf2")


def unpack(source: Source, cache: Path) -> list[Path]:
    """The source's files. The package is downloaded and unpacked under `cache`, never installed."""
    debs, root = cache / "debs", cache / "packages" / source.package
    if not root.exists():
        debs.mkdir(parents=True, exist_ok=True)
        if not any(debs.glob(f"{source.package}_*.deb")):
            subprocess.run(["apt-get", "download", source.package], cwd=debs, check=True)
        partial = root.with_name(root.name + ".partial")
        partial.mkdir(parents=True, exist_ok=True)
        subprocess.run(["dpkg-deb", "-x", next(debs.glob(f"{source.package}_*.deb")), partial], check=True)
        partial.rename(root)
    files = sorted(path for path in root.glob(source.pattern) if path.suffix not in (".xml", ".txt"))
    files = [path for path in files if path.name not in source.excluded]
    if not files:
        raise FileNotFoundError(f"{source.package} holds nothing at {source.pattern}")
    return files[: source.most_files]
