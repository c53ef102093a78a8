"""Render the window's icon as PNG, ICO and ICNS: python packaging/icons.py FOLDER"""

import sys
from importlib.resources import files
from pathlib import Path

from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer


def write_icons(folder: Path) -> None:
    """Write gravred.png, gravred.ico and gravred.icns."""
    folder.mkdir(parents=True, exist_ok=True)
    canvas = QImage(1024, 1024, QImage.Format.Format_RGBA8888)
    canvas.fill(Qt.GlobalColor.transparent)
    with QPainter(canvas) as painter:
        QSvgRenderer(files("gravred_ui").joinpath("icon.svg").read_bytes()).render(painter)
    picture = Image.frombytes("RGBA", (1024, 1024), bytes(canvas.constBits()))
    picture.resize((256, 256)).save(folder / "gravred.png")
    picture.save(folder / "gravred.ico")
    picture.save(folder / "gravred.icns")


if __name__ == "__main__":
    write_icons(Path(sys.argv[1]))
