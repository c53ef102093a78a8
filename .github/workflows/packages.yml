name: Packages

on:
  workflow_dispatch:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  bundle:
    strategy:
      fail-fast: false
      matrix:
        # A Linux bundle runs only where glibc is at least as new as the builder's.
        system: [ubuntu-22.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Libraries that Qt needs, and that go into the bundle
        if: runner.os == 'Linux'
        run: >-
          sudo apt-get update && sudo apt-get install -y libegl1 libgl1 libxkbcommon-x11-0 libxcb-cursor0
          libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-render-util0 libxcb-shape0 fonts-dejavu-core
      - run: python packaging/launch.py test -q
      - run: python packaging/bundle.py
      - name: Installer
        if: runner.os == 'Windows'
        run: |
          choco install innosetup --no-progress
          $version = (dist\gravred\gravred.exe --version).Split()[1]
          iscc "/DVersion=$version" packaging\windows\gravred.iss
      - uses: actions/upload-artifact@v4
        with:
          name: gravred-${{ runner.os }}
          path: |
            dist/*.tar.gz
            dist/*.zip
            dist/*-setup.exe
