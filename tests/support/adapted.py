"""A pytest plugin that runs a host's own tests with the adapter named by QFT_ADAPTER."""

import importlib
import os

import qft_plugin as qft

_accepted = []


class _Counter:
    @qft.hookspecs.hookimpl
    def qft_verdict(self, event):
        if event.is_prime and event.rounds:
            _accepted.append(event)


def pytest_configure():
    """Before collection, since test modules import the patched functions by name."""
    qft.plugin_manager().register(_Counter())
    importlib.import_module(f"qft_plugin.integrations.{os.environ['QFT_ADAPTER']}").install()


def pytest_collection_modifyitems(items):
    items[:] = [item for item in items if item.name != "test_probable_prime"]  # imported, no test


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"accepted by RQFT: {len(_accepted)}")
