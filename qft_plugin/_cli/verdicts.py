"""A verdict as text and as JSON."""

from .._bounds import rounded_down
from .._contract import Verdict
from .reading.numbers import to_decimal


def _witness(verdict: Verdict) -> dict[str, str | int]:
    values = vars(verdict.witness).items() if verdict.witness else ()
    return {k: v if k == "step" else to_decimal(v) for k, v in values if v is not None}


def word(n: int, verdict: Verdict) -> str:
    return "prime" if verdict else "composite" if n > 1 else "not prime"


def certainty(verdict: Verdict) -> str:
    if verdict.exact:
        return "exact"
    return (
        "no proven bound"
        if verdict.error_bits is None
        else f"2^-{rounded_down(verdict.error_bits)}"
    )


def as_text(n: int, verdict: Verdict, half: Verdict | None = None) -> str:
    """`half` is the verdict on (n - 1)/2, if n is prime and that was asked."""
    if half is not None and not half:
        return f"prime, but not safe: (n - 1)/2 is {as_text(n // 2, half)}"
    if half is not None:
        return f"safe {as_text(n, verdict)}"
    if witness := _witness(verdict):
        reason = ", ".join(f"{name} {value}" for name, value in witness.items())
    elif verdict.exact:
        reason = "exact"
    else:
        bound = "" if verdict.error_bits is None else "error at most "
        reason = f"{verdict.provider}, {verdict.rounds} round(s), {bound}{certainty(verdict)}"
    return f"{word(n, verdict)} ({reason})"


def as_json(verdict: Verdict) -> dict[str, object]:
    return {
        "is_prime": verdict.is_prime,
        "exact": verdict.exact,
        "provider": verdict.provider,
        "rounds": verdict.rounds,
        "error_bits": rounded_down(verdict.error_bits),
        "witness": _witness(verdict) or None,
    }
