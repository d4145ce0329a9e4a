"""Imports the C kernel, or says why it cannot run."""

import importlib.util
import os

from .._errors import EngineError
from .._forks import late_import
from .kernel import Kernel, KernelEngine, SizeCheck

_X86_NEEDS = {"ifma": "AVX-512 IFMA", "avx512": "AVX-512", "avx2": "AVX2 or FMA"}


def load(name: str, verify_size: SizeCheck) -> KernelEngine:
    """The kernel's engine of that name, or an EngineError that says why it cannot run."""
    try:
        kernel: Kernel = late_import("qft_plugin._engines._kernel")
    except ImportError as error:
        raise EngineError(_why_not_imported(error)) from None
    lanes = kernel.lanes(name)
    if not lanes:
        raise EngineError(_why_not_on_this_cpu(name))
    return KernelEngine(name, lanes, kernel, verify_size)


def is_x86() -> bool:
    return late_import("platform").machine().lower() in ("x86_64", "amd64")


def _why_not_imported(error: ImportError) -> str:
    if importlib.util.find_spec(f"{__package__}._kernel") is not None:
        return f"the C kernel is installed, but fails to load ({error})"
    if os.path.isdir(os.path.join(os.path.dirname(__file__), "c")):
        return (
            "the C kernel is not installed in the source folder that Python imported"
            " (start Python elsewhere, or use `pip install -e .` with gcc or clang)"
        )
    return "the C kernel is not installed (it is built at install time, with gcc or clang)"


def _why_not_on_this_cpu(name: str) -> str:
    if name == "neon":
        return "it needs an ARM64 CPU"
    if is_x86():
        # The system must enable the registers too, and macOS does that late for AVX-512.
        return f"this CPU or system lacks {_X86_NEEDS[name]}"
    return "this CPU is no x86-64, which the vector engines that run by default need"
