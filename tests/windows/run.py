"""Runs the tests of this folder on Windows Python, in a virtual environment that it makes first.

On Windows that is the machine's own Python. Elsewhere it is conda-forge's, under Wine. This script then installs
Debian's Wine if there is none, and needs micromamba.

Its arguments go to pytest. Delete `.windows` to start from nothing.
"""

import os
import shutil
import subprocess
import sys
import threading
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HOME = Path(os.environ.get("PHSAT_WINDOWS_HOME", ROOT / ".windows"))
VENV = HOME / "venv"
PYTHON = VENV / "Scripts" / "python.exe"
READY = HOME / "installed-from.toml"
VERSION = "3.11"

EXTRAS = ["test", "plot", "mat", "cluster"]
FOR_INSTALLING = ["pip", "hatchling", "editables"]
WINDOWS_ONLY = ["colorama", "tzdata"]  # pip chooses dependencies for the system that it runs on.

UNDER_WINE = sys.platform != "win32"
WINE = ["wine"] if UNDER_WINE else []
WINE_SETTINGS = {
    "WINEPREFIX": str(HOME / "wine"),
    "WINEDEBUG": "-all",
    # Wine's own C library lacks functions that NumPy calls, and its debugger holds on to a process that has crashed.
    "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree=;mshtml=;winedbg.exe=",
}


def relay(output):
    while data := os.read(output, 1 << 16):
        os.write(1, data)


def call(*command):
    """Run a command, and end if it fails. It writes to a pipe, since with a file Python does not start under Wine."""
    environment = os.environ | WINE_SETTINGS if UNDER_WINE else None
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    process = subprocess.Popen(list(map(str, command)), env=environment, cwd=ROOT, **streams)
    thread = threading.Thread(target=relay, args=(os.dup(process.stdout.fileno()),), daemon=True)
    thread.start()
    code = process.wait()
    thread.join(1)  # Wine's services may hold the pipe open.
    if code:
        sys.exit(code)


def as_windows_sees(path):
    return f"Z:{path}" if UNDER_WINE else path


def install_wine():
    if not shutil.which("apt-get"):
        sys.exit("Install Wine first.")
    apt = [*([] if os.geteuid() == 0 else ["sudo"]), "apt-get", "-qq"]
    call(*apt, "update")
    call(*apt, "install", "-y", "--no-install-recommends", "wine", "wine64")


def set_up_under_wine():
    if not shutil.which("micromamba"):
        sys.exit("Install micromamba first. It fetches Python for Windows.")
    base = HOME / "python"
    if not (base / "python.exe").exists():
        from_conda_forge = ["--platform", "win-64", "--override-channels", "-c", "conda-forge"]
        call("micromamba", "create", "-qy", "-p", base, *from_conda_forge, f"python={VERSION}")
    call(*WINE, base / "python.exe", "-m", "venv", "--without-pip", as_windows_sees(VENV))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wheels = ["--platform", "win_amd64", "--python-version", VERSION, "--only-binary", ":all:"]
    target = ["--upgrade", "--no-compile", "--target", VENV / "Lib" / "site-packages"]
    extras = [each for extra in EXTRAS for each in project["optional-dependencies"][extra] if "phsat" not in each]
    wanted = [*project["dependencies"], *extras, *FOR_INSTALLING, *WINDOWS_ONLY]
    call(sys.executable, "-m", "pip", "install", "--quiet", *wheels, *target, *wanted)
    call(*WINE, PYTHON, "-m", "pip", "install", "--quiet", "--no-index", "--no-deps", "--no-build-isolation", "-e", ".")


def set_up_on_windows():
    call(sys.executable, "-m", "venv", VENV)
    call(PYTHON, "-m", "pip", "install", "--quiet", "-e", ".[test]")


def main():
    HOME.mkdir(parents=True, exist_ok=True)
    if UNDER_WINE and not shutil.which("wine"):
        install_wine()
    project = (ROOT / "pyproject.toml").read_bytes()
    if not READY.exists() or READY.read_bytes() != project:
        (set_up_under_wine if UNDER_WINE else set_up_on_windows)()
        READY.write_bytes(project)
    os.environ["NUMBA_CACHE_DIR"] = str(as_windows_sees(HOME / "kernels"))
    try:
        call(*WINE, PYTHON, "-m", "pytest", "-p", "no:cacheprovider", *(sys.argv[1:] or ["tests/windows"]))
    finally:
        if UNDER_WINE:  # Leave none of its services running.
            subprocess.run(["wineserver", "--kill"], env=os.environ | WINE_SETTINGS, check=False)


if __name__ == "__main__":
    main()
