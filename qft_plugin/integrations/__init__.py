"""The adapters are in `integrations/`, at the top of the clone.

This file serves only where `qft_plugin` is imported from the clone, as it is by a Python that
starts there. It is in no wheel: a build puts the adapters themselves in this place.
"""

from pathlib import Path

_CLONE = Path(__file__).resolve().parents[2]
__path__ = [str(_CLONE / "integrations")]
