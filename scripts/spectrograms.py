#!/usr/bin/env python3
"""Renders some sounds, and draws the manual's spectrograms of them.

    scripts/spectrograms.py target/release/barcarolle docs/images

Needs sox, and Debian's python3-matplotlib.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

RATE = 48_000
RANGE_DB = 85
DPI = 90
INSTRUMENTS = "piano electric-piano marimba organ guitar overdriven-guitar violin trumpet clarinet flute choir"
# Each note is a key, and how many hundredths of a second it lasts.
PHRASE = [(48, 70), (55, 25), (60, 40), (76, 125)]
DRUMS = [(36, 45), (38, 45), (42, 45), (46, 45), (45, 45), (51, 45), (49, 45)]
TEXTBOOK = "The same, in the textbook form"
EFFECTS = {
    "A sweep through the distortion": "sweep.wav distortion.on=true",
    f"{TEXTBOOK}: the harmonics fold back": "sweep.wav distortion.on=true distortion.form=textbook",
    "A violin through the vocoder": "held.mid part1.instrument=violin vocoder.on=true",
    f"{TEXTBOOK}: each frame clicks": "held.mid part1.instrument=violin vocoder.on=true vocoder.form=textbook",
    "Noise through the flanger, at 2 ms": "noise.wav flanger.on=true flanger.delay=2",
    "A burst in the synthetic room: the highs die first": "burst.wav reverb.on=true",
}
SIGNALS = {
    "sweep": "synth 4 sine 100/12000 vol 0.5",
    "noise": "synth 4 whitenoise vol 0.3",
    "burst": "synth 0.02 whitenoise vol 0.5 pad 0.1 3",
}


def midi(notes: list[tuple[int, int]], channel: int) -> bytes:
    """With 50 ticks to a beat, a tick is a hundredth of a second."""
    track = b""
    for key, ticks in notes:
        track += bytes([0, 0x90 + channel, key, 100, 0x80 | ticks >> 7, ticks & 0x7F, 0x80 + channel, key, 0])
    track += b"\0\xff\x2f\0"
    return b"MThd\0\0\0\6\0\0\0\1\0\x32MTrk" + len(track).to_bytes(4, "big") + track


def render(binary: Path, folder: str, what: str, seconds: int) -> NDArray[np.float32]:
    """`what` is a file, and then the settings for it."""
    file, *pairs = what.split()
    flags = [word for pair in pairs for word in ("--set", pair)]
    subprocess.run([binary, "render", file, "--preset", "dry", "-o", "out.wav", *flags], cwd=folder, check=True)
    floats = subprocess.check_output(["sox", "out.wav", "-t", "f32", "-", "remix", "1"], cwd=folder)
    return np.pad(np.frombuffer(floats, np.float32), (0, seconds * RATE))[: seconds * RATE]


def draw(path: Path, sounds: dict[str, NDArray[np.float32]], columns: int, window: int, is_log: bool) -> None:
    rows = len(sounds) // columns
    figure = Figure(figsize=(11, 2.1 * rows), dpi=3 * DPI, layout="constrained")
    for number, (title, sound) in enumerate(sounds.items()):
        pieces = np.lib.stride_tricks.sliding_window_view(sound, window)[:: len(sound) // 500]
        db = 20 * np.log10(np.abs(np.fft.rfft(pieces * np.blackman(window))) + 1e-9)
        times, hz = np.linspace(0, len(sound) / RATE, len(db)), np.fft.rfftfreq(window, 1 / RATE)
        axes = figure.add_subplot(rows, columns, number + 1)
        axes.pcolormesh(times, hz[1:], db.T[1:], cmap="magma", vmin=db.max() - RANGE_DB)
        axes.set_yscale("log" if is_log else "linear")
        axes.set_ylim((40, 20_000) if is_log else (0, 10_000))
        axes.set_title(title, fontsize=10)
        axes.label_outer()
    figure.supxlabel("seconds", fontsize=10)
    figure.supylabel("Hz", fontsize=10)
    figure.savefig(path)
    # Drawn large and then reduced, close harmonics blend and make no false patterns.
    Image.open(path).convert("RGB").reduce(3).quantize(96).save(path, optimize=True)


def main(binary: Path, images: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, song in {"phrase": midi(PHRASE, 0), "drums": midi(DRUMS, 9), "held": midi([(55, 360)], 0)}.items():
            Path(folder, f"{name}.mid").write_bytes(song)
        for name, recipe in SIGNALS.items():
            subprocess.run(f"sox -R -n -r {RATE} {name}.wav {recipe}".split(), cwd=folder, check=True)
        instruments = {name: f"phrase.mid part1.instrument={name}" for name in INSTRUMENTS.split()}
        cars = {voice: f"simulated-drive car.voice={voice}" for voice in ["ev", "engine", "tone", "saw"]}
        for name, panels, seconds, columns, window in [
            ("instruments", instruments | {"drums": "drums.mid"}, 3, 4, 1024),
            ("effects", EFFECTS, 4, 2, 2048),
            ("car-voices", cars, 50, 2, 4096),
        ]:
            sounds = {title: render(binary, folder, what, seconds) for title, what in panels.items()}
            draw(images / f"{name}.png", sounds, columns, window, is_log=name != "instruments")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
