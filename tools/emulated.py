"""emulated.py windows|aarch64 FOLDER [PYTEST ARGUMENT...]: builds that wheel, installs it in
FOLDER beside a Python of its platform, and runs tests there, under Wine or qemu.

Nothing is installed outside FOLDER, and the Python in it is kept for the next run.
"""

import configparser
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import wheels
from wheels import ROOT, ZIG, module, run


class Wine:
    platforms = ("win_amd64",)
    also_needs = ("colorama",)  # pip reads a dependency's markers as for the system that it runs on

    def __init__(self, folder):
        self.home = folder / "python"
        self.site = self.home / "Lib/site-packages"
        self.python = ("wine", self.home / "python.exe")
        self.variables = {"WINEPREFIX": str(folder / "wine"), "WINEDEBUG": "-all"}
        self.variables["WINEPATH"] = f"Z:{self.home}/Library/bin"  # the libraries of ssl and ctypes

    def install_python(self, scratch):
        """conda-forge's build, which micromamba unpacks without running any of it."""
        if not shutil.which("micromamba"):
            sys.exit("micromamba is not on PATH; it fetches conda-forge's Python for Windows")
        create = ["micromamba", "create", "--quiet", "--yes", "--root-prefix", scratch / "mamba"]
        create += ["--platform=win-64", "--override-channels", "--channel=conda-forge"]
        unpacked = scratch / "python"
        run(*create, "--prefix", unpacked, "python=3.11")
        # The tests would find this copy, and the system's crypto policy does not govern it.
        (unpacked / "Library/bin/openssl.exe").unlink()
        source = ROOT / "tools/bcryptprimitives.c"
        options = ("-target", "x86_64-windows-gnu", "-O2", "-shared", "-ladvapi32")
        run(*ZIG, "cc", *options, source, "-o", unpacked / "bcryptprimitives.dll")
        unpacked.rename(self.home)

    def stop(self):
        run("wineserver", "--wait", env=os.environ | self.variables)


class Qemu:
    platforms = tuple(f"manylinux_2_{minor}_aarch64" for minor in range(17, 37))
    platforms += ("manylinux2014_aarch64",)
    also_needs = ()

    def __init__(self, folder):
        self.home = folder / "root"
        self.site = self.home / "usr/local/lib/python3.11/dist-packages"
        self.python = (self.home / "usr/bin/python",)
        self.variables = {}

    def install_python(self, scratch):
        """Debian's packages for ARM64, fetched with lists of our own and unpacked into a folder."""
        for name in ("lists/partial", "archives/partial"):
            (scratch / name).mkdir(parents=True)
        (scratch / "status").touch()
        apt = ["apt-get", "-qq", "-oAPT::Architecture=arm64", "-oAPT::Architectures=arm64"]
        apt += [f"-oDir::State::Lists={scratch}/lists", f"-oDir::State::status={scratch}/status"]
        apt += [f"-oDir::Cache={scratch}", "-oDebug::NoLocking=1"]
        run(*apt, "update")
        run(*apt, "install", "--download-only", "--no-install-recommends", "python3.11")
        unpacked = scratch / "root"
        for package in scratch.glob("archives/*.deb"):
            run("dpkg-deb", "--extract", package, unpacked)

        # The tests start sys.executable, so that must be a script which goes through qemu.
        script = unpacked / "usr/bin/python"
        root = shlex.quote(str(self.home))
        command = f'qemu-aarch64 -L {root} -0 "$0" {root}/usr/bin/python3.11 "$@"'
        script.write_text(f"#!/bin/sh\nexec {command}\n")
        script.chmod(0o755)
        unpacked.rename(self.home)

    def stop(self):
        """qemu leaves no process behind."""


def requirements(wheel):
    """The wheel, and what tox.ini lists for the quick tests."""
    settings = configparser.ConfigParser(interpolation=None)
    settings.read_string((ROOT / "tox.ini").read_text())
    tests = settings["tests"]
    return [f"{wheel}[{tests['extras']}]", *tests["deps"].split()]


def install(wheel, machine):
    shutil.rmtree(machine.site, ignore_errors=True)
    options = ["--target", machine.site, "--python-version=3.11", "--only-binary=:all:"]
    options += [f"--platform={platform}" for platform in machine.platforms]
    module(
        "pip", "install", "-q", "--no-compile", *options, *requirements(wheel), *machine.also_needs
    )


def test(machine, target, arguments):
    """-P keeps the clone off the path, so that the wheel is what runs. Wine needs pipes."""
    command = (*machine.python, "-P", "-m", "pytest", "-q", "-pno:cacheprovider", *arguments)
    variables = os.environ | machine.variables | {"QFT_TESTED_WHEEL": target}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=ROOT, env=variables, **pipes) as tests:
        tests.stdin.close()
        while output := tests.stdout.read1():
            os.write(sys.stdout.fileno(), output)
    machine.stop()
    return tests.returncode


def main(target, folder, *arguments):
    folder = Path(folder).absolute()
    machine = {"windows": Wine, "aarch64": Qemu}[target](folder)
    scratch = folder / "scratch"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    if not machine.home.exists():
        machine.install_python(scratch)
    wheels.main(scratch / "dist", target)
    (wheel,) = (scratch / "dist").glob("*.whl")
    install(wheel, machine)
    sys.exit(test(machine, target, arguments))


if __name__ == "__main__":
    main(*sys.argv[1:])
