"""qft providers"""

from fractions import Fraction
from typing import NamedTuple

import click

from ... import _engines, _floor
from ..._judge.plugins import find_provider, provider_names
from ..._judge.primality import rounds_for
from ..._judge.rounds import DEFAULT_ERROR_BITS
from .. import options, terminal

_USUAL_BITS = 2048  # the engine that is named is the one for numbers of this size


class _Row(NamedTuple):
    """The error and the rounds are None for a provider with no proven bound."""

    name: str
    round_error: Fraction | None
    rounds: int | None

    def as_json(self) -> dict[str, object]:
        round_error = None if self.round_error is None else str(self.round_error)
        return {"name": self.name, "round_error": round_error, "rounds": self.rounds}

    def as_cells(self, floor: int) -> list[str]:
        if self.round_error is None:
            return [self.name, "no proven bound", "only as a cross-check" if floor else "-"]
        return [self.name, str(self.round_error), str(self.rounds)]


def _row(name: str, error_bits: int) -> _Row:
    round_error = find_provider(name).round_error
    if round_error is None:
        return _Row(name, None, None)
    return _Row(name, round_error, rounds_for(error_bits, name))


@click.command("providers", cls=options.Command)
@options.error_bits
@options.as_json
def command(error_bits: int | None, as_json: bool) -> None:
    """List the providers, the engine in use, and any floor on the error bound."""
    if error_bits is None:
        error_bits = DEFAULT_ERROR_BITS
    engines = _engines.settle(secret=False)
    engine, reason = engines.for_size(_USUAL_BITS), engines.reason(_USUAL_BITS)
    rows = [_row(name, error_bits) for name in provider_names()]
    floor = _floor.error_bits()
    bound = max(error_bits, floor)  # which the rounds are for

    if as_json:
        facts = {"name": engine.name, "constant_time": engine.constant_time, "reason": reason}
        terminal.say_json(
            {
                "providers": [row.as_json() for row in rows],
                "engine": facts,
                "error_bits": bound,
                "min_error_bits": floor or None,
            }
        )
        return
    headings = ["provider", "worst case of a round", f"rounds for 2^-{bound}"]
    terminal.say_table(headings, [row.as_cells(floor) for row in rows])
    timing = "" if engine.constant_time else "; its time depends on secrets"
    terminal.say(f"engine: {engine.name} ({reason}){timing}")
    if floor:
        terminal.say(f"floor: 2^-{floor} ({_floor.VARIABLE}); every weaker bound is raised to it")
