"""Set up gravred's own environment, then open the window on the sample or run the tests.

    python3 packaging/launch.py          the window, on the tunnel sample
    python3 packaging/launch.py test     the tests; further arguments go to pytest
    python3 packaging/launch.py ARGS     any gravred command

It needs only Python, on Windows, macOS or Linux, and the network only the first time.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PINS = ROOT / "requirements.lock"
SAMPLE = ROOT / "gravred-sample"
OLDEST_PYTHON = (3, 11)


def run(*arguments: str | Path, folder: Path | None = None) -> int:
    """Run the environment's Python."""
    return subprocess.call([str(PYTHON), *map(str, arguments)], cwd=folder)


def create_environment() -> None:
    """Make `.venv`, unless a working one is there."""
    if PYTHON.exists() and run("-c", "import pip") == 0:
        return
    print(f"Making an environment in {ENVIRONMENT}", flush=True)
    if subprocess.call([sys.executable, "-m", "venv", "--clear", str(ENVIRONMENT)]) != 0:
        shutil.rmtree(ENVIRONMENT, ignore_errors=True)
        sys.exit(
            "Python could not make an environment. On Debian or Ubuntu, install the package python3-venv."
        )


def install(for_tests: bool) -> None:
    """Install the pinned packages, unless that was done for these pins and this folder."""
    wanted = hashlib.sha256(PINS.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT))
    stamps = [ENVIRONMENT / f"installed-{part}" for part in ("app", "tests")[: 1 + for_tests]]
    if stamps[-1].is_file() and stamps[-1].read_text() == wanted.hexdigest():
        return
    print("Installing gravred and its packages. This takes a few minutes, once.", flush=True)
    pip = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--only-binary=:all:")
    project = ("--editable", ".[dev]" if for_tests else ".")
    if run(*pip, "--constraint", PINS.name, *project, folder=ROOT) != 0:
        print("The pinned versions do not suit this Python. Trying the newest ones.", flush=True)
        if run(*pip, *project, folder=ROOT) != 0:
            sys.exit("The packages could not be installed. The first start needs a network connection.")
    for stamp in stamps:
        stamp.write_text(wanted.hexdigest())


def has_display() -> bool:
    """Whether a window could be seen."""
    if sys.platform in ("win32", "darwin"):
        return "SSH_CONNECTION" not in os.environ
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def show_sample() -> int:
    """Open the sample in the window; with no display, reduce it."""
    project = SAMPLE / "tunnel.gravred"
    if not project.exists() and (status := run("-m", "gravred", "sample", "tunnel", SAMPLE)):
        return status
    if has_display():
        return run("-m", "gravred", "gui", project)
    print("There is no display, so the sample is reduced without the window.", flush=True)
    status = run("-m", "gravred", "run", project, "--out", SAMPLE / "results")
    if status == 0:
        print(f"The report is {SAMPLE / 'results' / 'tunnel' / 'report.html'}")
    return status


def main(arguments: list[str]) -> int:
    """Set up, then do what the arguments ask."""
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit(f"gravred needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    testing = arguments[:1] == ["test"]
    create_environment()
    install(testing)
    if testing:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the test processes fill the cores themselves
        return run("-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", *arguments[1:], folder=ROOT)
    return run("-m", "gravred", *arguments) if arguments else show_sample()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
