"""qft compare"""

import dataclasses
import os

import click

from ... import _costs, _engines
from ..._compare import Measurement, compare
from ..._errors import ArgumentError, DisagreementError
from ..._storage.outputs import Output
from .. import options, terminal, verdicts
from ..reading import numbers


@click.command("compare", cls=options.TakesNegativeNumbers)
@click.argument("number", required=False)
@click.option(
    "--trials", type=int, default=0, metavar="N", help="Count how often N single rounds are fooled."
)
@click.option("--bits", type=int, metavar="N", help="Compare costs on a random prime of this size.")
@click.option("--plot", help="With --bits: draw them, as PNG, SVG or PDF.", **options.FILE)
@click.option("--force", is_flag=True, help="Replace an existing plot.")
@click.option(
    "--provider", "providers", multiple=True, metavar="NAME", help="Only this one; may be repeated."
)
@options.numbers
@options.bound
@options.as_json
def command(
    number: str | None,
    trials: int,
    bits: int | None,
    plot: str | None,
    force: bool,
    providers: tuple[str, ...],
    hexadecimal: bool,
    max_bits: int,
    error_bits: int | None,
    rounds: int | None,
    as_json: bool,
) -> int:
    """Run every provider side by side.

    On a NUMBER: verdicts and times. With --bits: what one error bound costs with each.
    """
    if number is not None and bits is None and plot is None:
        n = numbers.parse(number, hexadecimal)
        result = compare(
            n,
            providers or None,
            error_bits=error_bits,
            rounds=rounds,
            trials=trials,
            max_bits=max_bits,
        )
        _show_verdicts(n, result.results, as_json)
        if not result.agree:
            raise DisagreementError("the providers disagree")
        return terminal.FINE if result.results[0].verdict else terminal.FOUND
    if number is not None or bits is None or trials:
        raise click.UsageError("give NUMBER [--trials N], or --bits N [--plot FILE]")

    kind = os.path.splitext(plot or "")[1][1:].lower()
    if plot is not None:
        if kind not in ("png", "svg", "pdf"):
            raise ArgumentError("the name given to --plot must end in .png, .svg or .pdf")
        from ..plot import draw

        output = Output(plot, force)
    found = _costs.measure(bits, providers or None, error_bits, rounds)
    engine = _engines.select(bits).name
    _show_costs(bits, engine, found, as_json)
    if plot is not None:
        output.write(draw(found, f"A {bits}-bit prime, on the {engine} engine", kind))
    return terminal.FINE


def _show_verdicts(n: int, results: tuple[Measurement, ...], as_json: bool) -> None:
    if as_json:
        rows = [
            verdicts.as_json(r.verdict)
            | {"seconds": r.seconds, "round_error": r.round_error and str(r.round_error)}
            | {"trials": r.trials, "passes": r.passes}
            for r in results
        ]
        terminal.say_json({"n": numbers.to_decimal(n), "results": rows})
        return
    headings = ["provider", "verdict", "rounds", "error", "ms"]
    if results[0].trials:
        prime = all(r.verdict for r in results)
        headings += ["single rounds passed" if prime else "single rounds fooled", "proven bound"]
    terminal.say_table(headings, [_verdict_row(n, r) for r in results])


def _verdict_row(n: int, r: Measurement) -> list[str]:
    v = r.verdict
    row = [
        v.provider,
        verdicts.word(n, v),
        str(v.rounds),
        verdicts.certainty(v),
        f"{r.seconds * 1000:.2f}",
    ]
    if r.trials:
        bound = f"{r.round_error} ({float(r.round_error):.3%})" if r.round_error else "none"
        row += [f"{r.passes} of {r.trials} ({r.passes / r.trials:.1%})", bound]
    return row


def _show_costs(bits: int, engine: str, found: list[_costs.Cost], as_json: bool) -> None:
    if as_json:
        rows = [dataclasses.asdict(cost) for cost in found]
        terminal.say_json({"bits": bits, "engine": engine, "results": rows})
        return
    cells = [
        [
            c.provider,
            str(c.rounds),
            f"2^-{c.error_bits}" if c.error_bits else "none",
            f"{c.milliseconds:.2f}",
            f"{c.selfridges:.1f}",
            f"{c.bits_per_millisecond:.2f}" if c.bits_per_millisecond else "-",
        ]
        for c in found
    ]
    terminal.say_table(
        ["provider", "rounds", "proven error", "ms", "selfridges", "proven bits/ms"], cells
    )
    unit = "a selfridge is the time of one modular exponentiation (gmpy2.powmod)"
    terminal.say(f"{bits} bits, engine {engine}; {unit}")
