"""wheels.py OUT [TARGET...]: builds abi3 wheels that carry the kernel, on Linux.

The targets are `native`, for this machine and by its own compiler, and those of CROSS, by zig.
Each wheel is checked for the stable ABI and for the libraries it needs.
"""

import os
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
ZIG = (sys.executable, "-m", "ziglang")
# For each target: zig's name for it, the wheel's platform, and the kernel's file.
CROSS = {
    "x86_64": ("x86_64-linux-gnu.2.17", "linux_x86_64", "_kernel.abi3.so"),
    "aarch64": ("aarch64-linux-gnu.2.17", "linux_aarch64", "_kernel.abi3.so"),
    "windows": ("x86_64-windows-gnu", "win_amd64", "_kernel.pyd"),
}
# Python's flags for every extension, and then ours. The tests of secrecy build with these too.
FLAGS = ("-fPIC", "-fwrapv", *runpy.run_path(str(ROOT / "setup.py"))["FLAGS"])
WINDOWS_HAS = re.compile(r"python3\.dll|kernel32\.dll|api-ms-win-crt-[-\w]+\.dll", re.IGNORECASE)


def run(*command, **options):
    subprocess.run(list(map(str, command)), check=True, **options)


def module(name, *arguments, **options):
    run(sys.executable, "-m", name, *arguments, **options)


def built_here(folder, **variables):
    module("build", "--quiet", "--outdir", folder, ROOT, env=os.environ | variables)
    (wheel,) = folder.glob("*.whl")
    return wheel


def python_import_library(compiler, source, folder):
    """Windows links a name to its DLL beforehand. These are the names that module.c imports."""
    run(*compiler, "-c", source / "module.c", "-o", folder / "module.obj")
    names = set(re.findall(rb"__imp_(_?Py\w+)", (folder / "module.obj").read_bytes()))
    (folder / "python3.def").write_bytes(b"LIBRARY python3.dll\nEXPORTS\n" + b"\n".join(names))
    run(*ZIG, "dlltool", "-m", "i386:x86-64", "-d", "python3.def", "-l", "python3.lib", cwd=folder)
    return folder / "python3.lib"


def cross_built(target, plain_wheel, folder):
    """The wheel that has no kernel, with this target's put into it."""
    triple, platform, name = CROSS[target]
    source = ROOT / "qft_plugin/_engines/c"
    headers = shutil.copytree(sysconfig.get_path("include"), folder / "include")
    shutil.copy(ROOT / "tools/pyconfig.h", headers)
    compiler = (*ZIG, "cc", "-target", triple, *FLAGS, f"-I{headers}")
    inputs = sorted(source.glob("*.c"))
    if target == "windows":
        inputs.append(python_import_library(compiler, source, folder))
    run(*compiler, "-shared", "-s", *inputs, "-o", folder / name)

    module("wheel", "unpack", plain_wheel, "--dest", folder / "unpacked")
    (contents,) = (folder / "unpacked").iterdir()
    shutil.copy(folder / name, contents / "qft_plugin/_engines")
    module("wheel", "pack", contents, "--dest-dir", folder)
    module("wheel", "tags", "--remove", "--platform-tag", platform, *folder.glob("*.whl"))
    (wheel,) = folder.glob("*.whl")
    return wheel


def check_and_deliver(wheel, out):
    run("abi3audit", "--strict", wheel)
    if "linux" in wheel.name:
        # It fails without a kernel, and with no patcher, if a library would have to be bundled.
        run("auditwheel", "repair", "--patcher", "none", "--wheel-dir", out, wheel)
        return
    import pefile

    kernel = pefile.PE(wheel.with_name("_kernel.pyd"))
    for library in kernel.DIRECTORY_ENTRY_IMPORT:
        if not WINDOWS_HAS.fullmatch(library.dll.decode()):
            sys.exit(f"the kernel needs {library.dll.decode()}, which Windows may lack")
    shutil.copy(wheel, out)


def main(out, *targets):
    Path(out).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        if "native" in targets:
            check_and_deliver(built_here(Path(scratch, "native")), out)
        others = [target for target in targets if target != "native"]
        if others:
            plain_wheel = built_here(Path(scratch, "plain"), CC="false")
        for target in others:
            check_and_deliver(cross_built(target, plain_wheel, Path(scratch, target)), out)


if __name__ == "__main__":
    main(*sys.argv[1:])
