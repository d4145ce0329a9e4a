import pytest
from support.builds import PLAIN_IFMA

from qft_plugin import _engines

BACKENDS = ["ifma", PLAIN_IFMA, "avx512", "avx2", "neon", "portable"]


@pytest.fixture(params=BACKENDS)
def backend(request):
    """Each that this machine can run. IFMA's plain form runs on any."""
    if request.param != PLAIN_IFMA and isinstance(reason := _engines._find(request.param), str):
        pytest.skip(reason)
    return request.param
