# PyInstaller's recipe for the bundle. Run it through packaging/bundle.py.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

import gravred

here = Path(SPECPATH)
icons = here.parent / "build" / "icons"
icon = {"win32": str(icons / "gravred.ico"), "darwin": str(icons / "gravred.icns")}.get(sys.platform)

datas = [(str(here.parent / "samples"), "gravred_samples"), *copy_metadata("gravred")]
# rasterio, pyogrio and pyproj each carry the GDAL or PROJ data of their own library.
for package in ("gravred", "gravred_ui", "rasterio", "pyogrio", "pyproj", "tzdata"):
    datas += collect_data_files(package, excludes=["**/tests/**", "**/*.pyx", "**/*.pxd", "**/*.pxi"])

# These load modules by name, where PyInstaller cannot see it.
hidden = ["lazrs", "matplotlib.backends.backend_svg", "matplotlib.backends.backend_agg"]
for package in ("gravred", "gravred_ui", "rasterio", "pyogrio", "choclo", "pyhardisp"):
    hidden += collect_submodules(package, filter=lambda name: ".tests" not in name and ".rio" not in name)

analysis = Analysis(
    [str(here / "bundle_main.py")],
    datas=datas,
    hiddenimports=hidden,
    excludes=["tkinter", "IPython", "pytest", "PySide6.QtQml", "PySide6.QtQuick", "numba.np.ufunc.tbbpool"],
    hooksconfig={"matplotlib": {"backends": ["Agg", "SVG"]}},
    # numba caches a kernel only if its source is a real file. The cache itself is in the user's folder.
    module_collection_mode={name: "py" for name in ("gravred", "choclo", "pyhardisp")},
)
archive = PYZ(analysis.pure)


def program(name, console):
    return EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon)


programs = [program("gravred", console=True)]
if sys.platform != "linux":
    programs.append(program("gravred-window", console=False))
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="gravred")

if sys.platform == "darwin":
    project_type = {"CFBundleTypeName": "gravred project", "CFBundleTypeExtensions": ["gravred"], "CFBundleTypeRole": "Editor"}
    BUNDLE(
        folder,
        name="gravred.app",
        icon=icon,
        version=gravred.__version__,
        bundle_identifier="gravred.window",
        info_plist={
            "CFBundleExecutable": "gravred-window",
            "CFBundleDocumentTypes": [project_type],
            "LSBackgroundOnly": False,
            "NSHighResolutionCapable": True,
        },
    )
