#!/usr/bin/env python3
"""Plays the program in a terminal of its own, and writes what it shows as a GIF.

    scripts/demo.py target/release/barcarolle docs/images/demo.gif

Needs Debian's python3-pyte, python3-pil and fonts-dejavu-core. With no sound card, set PULSE_SERVER to a server that has
a null sink, or the pictures will say that there is no sound.
"""

import fcntl
import os
import select
import struct
import subprocess
import sys
import tempfile
import termios
import time
from collections.abc import Iterator
from functools import cache

import pyte
from PIL import Image, ImageDraw, ImageFont

COLUMNS, ROWS = 100, 28
CELL = (8, 16)
FRAME_S = 0.1
PAPER, INK = "14161a", "d0d0d0"
# Each is what is typed, and for how many seconds the result is filmed.
SCRIPT = [
    (":load night-ferry\r", 0.0),
    (":seek 0:31\r", 0.0),
    ("\x1b[Z" * 4, 0.0),
    ("", 3.5),
    ("\x10", 1.2),
    ("f", 0.3),
    ("l", 0.3),
    ("u", 0.8),
    ("\r", 0.3),
    *[(note, 0.3) for note in "etyui"],
    (":", 0.3),
    ("rev", 0.3),
    ("erb", 1.3),
    ("\r", 0.5),
    ("\t", 1.5),
    (":load simulated-drive\r:seek 0:15\r\t\t", 2.5),
]
# The quarters of a cell that each block fills: upper left, upper right, lower left, lower right.
QUARTERS = dict(zip("▘▝▀▖▌▞▛▗▚▐▜▄▙▟█", range(1, 16)))


def rgb(name: str, default: str) -> str:
    return "#" + (default if name == "default" else name) if len(name) == 6 or name == "default" else name


def boxes(symbol: str) -> list[tuple[float, float, float, float]]:
    """The rectangles of a block or of braille, as shares of a cell. A font leaves gaps between those."""
    code = ord(symbol)
    if symbol in QUARTERS:
        return [(n % 2 / 2, n // 2 / 2, 0.5, 0.5) for n in range(4) if QUARTERS[symbol] >> n & 1]
    if "▁" <= symbol <= "▇":
        height = (code - 0x2580) / 8
        return [(0, 1 - height, 1, height)]
    if "▉" <= symbol <= "▏":
        return [(0, 0, (0x2590 - code) / 8, 1)]
    if code >> 8 == 0x28:
        places = [(n // 3, n % 3) if n < 6 else (n - 6, 3) for n in range(8) if code >> n & 1]
        return [(0.125 + x / 2, 0.0625 + y / 4, 0.25, 0.125) for x, y in places]
    return []


@cache
def tile(symbol: str, ink: str, paper: str, is_bold: bool) -> Image.Image:
    image = Image.new("RGB", CELL, paper)
    pen = ImageDraw.Draw(image)
    shapes = boxes(symbol)
    for x, y, width, height in shapes:
        pen.rectangle((x * CELL[0], y * CELL[1], (x + width) * CELL[0] - 1, (y + height) * CELL[1] - 1), ink)
    if not shapes:
        font = ImageFont.truetype("DejaVuSansMono-Bold.ttf" if is_bold else "DejaVuSansMono.ttf", 13)
        pen.text((0, 0), symbol, ink, font)
    return image


def picture(screen: pyte.Screen) -> Image.Image:
    image = Image.new("RGB", (COLUMNS * CELL[0], ROWS * CELL[1]))
    for y in range(ROWS):
        for x in range(COLUMNS):
            cell = screen.buffer[y][x]
            colours = [rgb(cell.fg, INK), rgb(cell.bg, PAPER)]
            ink, paper = colours[::-1] if cell.reverse else colours
            image.paste(tile(cell.data[:1] or " ", ink, paper, cell.bold), (x * CELL[0], y * CELL[1]))
    return image


def film(terminal: int) -> Iterator[Image.Image]:
    screen = pyte.Screen(COLUMNS, ROWS)
    stream = pyte.ByteStream(screen)

    def watch(seconds: float) -> None:
        end = time.monotonic() + seconds
        shown = b""
        while (left := end - time.monotonic()) > 0:
            if select.select([terminal], [], [], left)[0]:
                shown += os.read(terminal, 1 << 16)
        stream.feed(shown)
        # The program draws no faster than its queries are answered.
        os.write(terminal, b"\x1b[?62c" * shown.count(b"\x1b[c"))

    watch(1.0)
    for keys, seconds in SCRIPT:
        os.write(terminal, keys.encode())
        watch(0.02 if seconds else 0.5)
        for _ in range(round(seconds / FRAME_S)):
            watch(0.8 * FRAME_S)
            yield picture(screen)


def main(program: str, output: str) -> None:
    terminal, theirs = os.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", ROWS, COLUMNS, 0, 0))
    with tempfile.TemporaryDirectory() as home:
        variables = {"HOME": home, "TERM": "xterm-256color", "LANG": "C.UTF-8"}
        variables |= {name: os.environ[name] for name in ["PULSE_SERVER"] if name in os.environ}
        process = subprocess.Popen([program], stdin=theirs, stdout=theirs, env=variables, start_new_session=True)
        try:
            first, *others = film(terminal)
        finally:
            process.kill()
            process.wait()
    first.save(output, save_all=True, append_images=others, duration=1000 * FRAME_S, loop=0)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2])
