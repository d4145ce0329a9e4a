"""What several test files share."""

import pytest

pytest.register_assert_rewrite("support.arithmetic", "support.tools")
