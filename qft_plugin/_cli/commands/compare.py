"""qft compare"""

import dataclasses
import math
import os
from collections.abc import Iterator, Sequence

import click

from ... import _arguments, _costs, _engines, _forks
from ..._compare import Measurement, compare, factor_at
from ..._errors import ArgumentError, DisagreementError, InputError
from ..._storage.outputs import Output
from .. import options, shares, terminal, verdicts
from ..reading import arguments, lists, numbers
from ..reading.entries import Note

_USAGE = "give NUMBER [--trials N [--bare]] [--factor P ...], or --bits N [--plot FILE]"
_PLOT_KINDS = ("png", "svg", "pdf")
_TESTED_ALONE = {"cross_check": None}  # in JSON, that field is wherever "provider" is


@click.command("compare", cls=options.TakesNegativeNumbers)
@click.argument("words", nargs=-1, metavar="[NUMBER]")
@click.option(
    "--trials", type=int, default=0, metavar="N", help="Count how often N single rounds are fooled."
)
@click.option(
    "--bare",
    is_flag=True,
    help="With --trials: no trial division before a round. RQFT's bound does not cover that.",
)
@click.option(
    "--factor",
    "factors",
    multiple=True,
    metavar="P",
    help="A prime factor of NUMBER. Give all, with repeats, for the exact share of liars.",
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
    words: tuple[str, ...],
    trials: int,
    bare: bool,
    factors: tuple[str, ...],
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

    On a NUMBER, written as for `qft check`: verdicts and times. With --bits: what one error bound
    costs with each.
    """
    if bits is not None:
        if words or trials or bare or factors:
            raise click.UsageError(_USAGE)
        _compare_costs(bits, providers or None, error_bits, rounds, plot, force, as_json)
        return terminal.FINE

    if not words or plot is not None:
        raise click.UsageError(_USAGE)
    if bare and not trials:
        raise click.UsageError("--bare changes how single rounds are counted; give --trials N too")
    n = _read_number(words, hexadecimal, _arguments.size_limit(max_bits))
    comparison = compare(
        n,
        providers or None,
        error_bits=error_bits,
        rounds=rounds,
        trials=trials,
        bare=bare,
        factors=_read_factors(factors, hexadecimal, max_bits) or None,
        max_bits=max_bits,
    )
    if as_json:
        rows = [_measurement_as_json(result) | _TESTED_ALONE for result in comparison.results]
        terminal.say_json({"n": numbers.to_decimal(n), "results": rows})
    else:
        _show_measurements(n, comparison.results, with_shares=bool(factors))
        for remark in _remarks(n, comparison.results, bare):
            terminal.say(remark)
        if factors:
            terminal.say(_remark_on_shares(n, len(factors), comparison.results))
    if not comparison.agree:
        raise DisagreementError("the providers disagree")
    return terminal.FINE if comparison.results[0].verdict.is_prime else terminal.FOUND


def _read_number(words: Sequence[str], hexadecimal: bool, max_bits: int) -> int:
    arguments.refuse_split_formula(words)
    if hexadecimal:  # only one number is wanted, so unquoted hex groups are that one
        words = [" ".join(words)]
    found = []
    for _, entry in arguments.entries(words, lists.line_limit(max_bits), hexadecimal):
        if isinstance(entry, InputError):
            raise entry
        if isinstance(entry, Note):
            terminal.complain(entry.message)
        else:
            found.append(numbers.parse(entry, hexadecimal, max_bits))
    if len(found) != 1:
        raise click.UsageError(f"give one number, not {len(found)}")
    return found[0]


def _read_factors(words: Sequence[str], hexadecimal: bool, max_bits: int) -> list[int]:
    factors = []
    for position, word in enumerate(words, 1):
        try:
            factors.append(numbers.parse(word, hexadecimal, max_bits))
        except InputError:  # whose message may quote the secret
            raise InputError(
                f"{factor_at(position)} cannot be read; give each --factor one number, in decimal"
                " or with 0x"
            ) from None
    return factors


def _measurement_as_json(result: Measurement) -> dict[str, object]:
    return verdicts.as_json(result.verdict) | {
        "seconds": result.seconds,
        "round_error": None if result.round_error is None else str(result.round_error),
        "trials": result.trials,
        "passes": result.passes,
        "by_trial_division": result.by_trial_division,
        "bare": result.bare,
        "liar_share": shares.as_json(result.liar_share),
    }


def _show_measurements(n: int, results: Sequence[Measurement], with_shares: bool) -> None:
    is_prime = all(result.verdict.is_prime for result in results)
    headings = ["provider", "verdict", "rounds", "error", "ms"]
    if results[0].trials:
        headings.append("single rounds passed" if is_prime else "single rounds fooled")
    if with_shares:
        headings.append("exact share of liars")
    if results[0].trials or with_shares:
        headings.append("proven bound")
    terminal.say_table(headings, [_measurement_row(n, result, with_shares) for result in results])


def _remarks(n: int, results: Sequence[Measurement], bare: bool) -> Iterator[str]:
    """What the table does not show: where trial division had a part."""
    decided = ", ".join(result.verdict.provider for result in results if result.by_trial_division)
    if decided:
        yield f"For {decided}, trial division decided the verdict, with no round."
    has_bare_rounds = n >= 5 and n % 2 == 1
    if decided and results[0].trials and has_bare_rounds and not bare:
        yield "To count single rounds without trial division, give --bare."
    if any(result.bare and result.by_trial_division for result in results):
        yield (
            "With --bare, single rounds run with no trial division."
            " RQFT's bound does not cover that."
        )
    not_bare = ", ".join(result.verdict.provider for result in results if not result.bare)
    if bare and not_bare:
        yield (
            f"--bare has no effect on {not_bare}: it needs an odd number from 5 up, and a provider"
            " that can leave trial division out."
        )


def _remark_on_shares(n: int, factor_count: int, results: Sequence[Measurement]) -> str:
    """What the exact shares mean for this number."""
    if factor_count == 1:
        return "A prime has no liars: it passes every round, and rightly."
    if n % 2 == 0:
        return "The built-in tests reject an even number before any round, so it has no liars."
    if math.isqrt(n) ** 2 == n:
        return "A square has no liars in RQFT, since no pair (b, c) is admissible."
    if any(result.by_trial_division for result in results):
        return (
            "A share is the chance of passing one bare round, which has no trial division."
            " RQFT's bound needs that."
        )
    return "A share is the chance of passing one round."


def _measurement_row(n: int, result: Measurement, with_share: bool) -> list[str]:
    verdict = result.verdict
    row = [
        verdict.provider,
        verdicts.word(n, verdict),
        str(verdict.rounds),
        verdicts.certainty(verdict),
        f"{result.seconds * 1000:.2f}",
    ]
    if result.trials:
        row.append(_passes(result))
    if with_share:
        row.append("unknown" if result.liar_share is None else shares.as_text(result.liar_share))
    if result.trials or with_share:
        row.append(_bound(result))
    return row


def _passes(result: Measurement) -> str:
    if result.by_trial_division and not result.bare:
        return "none ran"
    percentage = shares.as_percentage(result.passes / result.trials)
    return f"{result.passes} of {result.trials} ({percentage})"


def _bound(result: Measurement) -> str:
    if result.round_error is None:
        return "none"
    # RQFT's bound covers a bare round only on a number that trial division lets through.
    shows_bare_rounds = result.bare or result.liar_share is not None
    if shows_bare_rounds and result.by_trial_division and result.verdict.provider == "rqft":
        return "does not apply"
    return f"{result.round_error} ({float(result.round_error):.3%})"


def _compare_costs(
    bits: int,
    providers: Sequence[str] | None,
    error_bits: int | None,
    rounds: int | None,
    plot: str | None,
    force: bool,
    as_json: bool,
) -> None:
    if plot is not None:  # whatever is wrong with it is refused before the work
        _, extension = os.path.splitext(plot)
        kind = extension.removeprefix(".").lower()
        if kind not in _PLOT_KINDS:
            raise ArgumentError("the name given to --plot must end in .png, .svg or .pdf")
        draw = _forks.late_import("qft_plugin._cli.plot").draw
        output = Output(plot, force)

    costs = _costs.measure(bits, providers, error_bits, rounds)
    engine = _engines.settle(secret=False).for_size(bits)
    if as_json:
        rows = [dataclasses.asdict(cost) | _TESTED_ALONE for cost in costs]
        terminal.say_json({"bits": bits, "engine": engine.name, "results": rows})
    else:
        headings = ["provider", "rounds", "proven error", "ms", "selfridges", "proven bits/ms"]
        headings.append("round/MR")
        terminal.say_table(headings, [_cost_row(cost) for cost in costs])
        terminal.say(
            f"{bits} bits, engine {engine.name};"
            " a selfridge is the time of one modular exponentiation (gmpy2.powmod)"
        )
        terminal.say("round/MR is a round's time over that of a Miller-Rabin round on this engine")
        terminal.say("times are CPU time of the calling thread")

    if plot is not None:
        output.write(draw(costs, f"A {bits}-bit prime, on the {engine.name} engine", kind))


def _cost_row(cost: _costs.Cost) -> list[str]:
    return [
        cost.provider,
        str(cost.rounds),
        f"2^-{cost.error_bits}" if cost.error_bits else "none",
        f"{cost.milliseconds:.2f}",
        f"{cost.selfridges:.1f}",
        f"{cost.bits_per_millisecond:.2f}" if cost.bits_per_millisecond else "-",
        f"{cost.round_over_miller_rabin:.2f}",
    ]
