"""Build dist/gravred: a folder that runs without Python or a network, for the system it is built on.

    python3 packaging/bundle.py

It installs gravred into a clean environment under build/, freezes that, tries a copy, and makes an archive.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HERE, BUILD, DIST = ROOT / "packaging", ROOT / "build", ROOT / "dist"
PYTHON = BUILD / "environment" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run(*command: str | Path) -> None:
    """Run a command in the checkout, and stop if it fails."""
    subprocess.run(list(map(str, command)), cwd=ROOT, check=True)


def freeze() -> Path:
    """Make the bundle's folder."""
    run(sys.executable, "-m", "venv", BUILD / "environment")
    run(
        PYTHON,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--constraint",
        "requirements.lock",
        ".[e57]",
        "pyinstaller",
    )
    run(PYTHON, HERE / "icons.py", BUILD / "icons")
    folders = "--distpath", DIST, "--workpath", BUILD / "pyinstaller"
    run(PYTHON, "-P", "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", *folders, HERE / "gravred.spec")
    bundle = DIST / "gravred"
    shutil.copy(ROOT / "LICENSE", bundle)
    shutil.copytree(ROOT / "docs", bundle / "docs")
    if sys.platform == "linux":
        shutil.copytree(HERE / "linux", bundle, dirs_exist_ok=True)
        shutil.copy(BUILD / "icons" / "gravred.png", bundle)
    return bundle


def try_a_copy(bundle: Path) -> None:
    """Reduce the sample and take its screenshots elsewhere, with an empty PATH and an empty cache."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "poľný notebook"
        program = shutil.copytree(bundle, folder / "gravred", symlinks=True) / "gravred"
        kept = {name: os.environ[name] for name in ("SYSTEMROOT", "TEMP", "TMP") if name in os.environ}
        environment = {**kept, "PATH": "", "HOME": scratch, "USERPROFILE": scratch, "GRAVRED_CACHE": scratch}
        for arguments in (
            "sample tunnel s",
            "run s/tunnel.gravred --out out",
            "gui s/tunnel.gravred --screenshots shots",
        ):
            subprocess.run([str(program), *arguments.split()], cwd=folder, env=environment, check=True)
        for made in ("out/tunnel/report.html", "shots/*.png", "../kernels/*/*.nbi"):
            if not list(folder.glob(made)):
                sys.exit(f"The bundle ran, but made no {made}.")


def main() -> None:
    """Build, try and archive."""
    bundle = freeze()
    try_a_copy(bundle)
    name = DIST / f"gravred-{platform.system()}-{platform.machine()}".lower()
    content = "gravred.app" if sys.platform == "darwin" else "gravred"
    print(shutil.make_archive(str(name), "zip" if os.name == "nt" else "gztar", DIST, content))


if __name__ == "__main__":
    main()
