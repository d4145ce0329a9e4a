"""A verdict as text and as JSON."""

from .._bounds import rounded_down
from .._contract import Verdict
from .reading.numbers import to_decimal


def word(n: int, verdict: Verdict) -> str:
    if verdict.is_prime:
        return "prime"
    return "composite" if n > 1 else "not prime"


def certainty(verdict: Verdict) -> str:
    if verdict.exact:
        return "exact"
    if verdict.error_bits is None:
        return "no proven bound"
    return f"2^-{rounded_down(verdict.error_bits)}"


def as_text(n: int, verdict: Verdict, half: Verdict | None = None) -> str:
    """`half` is the verdict on (n - 1)/2, if n is prime and that was asked."""
    if half is None:
        return f"{word(n, verdict)} ({_reason(verdict)})"
    if half.is_prime:
        return f"safe {as_text(n, verdict)}"
    return f"prime, but not safe: (n - 1)/2 is {as_text(n // 2, half)}"


def as_json(verdict: Verdict) -> dict[str, object]:
    return {
        "is_prime": verdict.is_prime,
        "exact": verdict.exact,
        "provider": verdict.provider,
        "rounds": verdict.rounds,
        "error_bits": rounded_down(verdict.error_bits),
        "witness": _witness_fields(verdict) or None,
    }


def _reason(verdict: Verdict) -> str:
    witness = _witness_fields(verdict)
    if witness:
        return ", ".join(f"{name} {value}" for name, value in witness.items())
    if verdict.exact:
        return "exact"
    bound = certainty(verdict)
    if verdict.error_bits is not None:
        bound = f"error at most {bound}"
    return f"{verdict.provider}, {verdict.rounds} round(s), {bound}"


def _witness_fields(verdict: Verdict) -> dict[str, str | int]:
    """The fields that are set. All but the step may be big numbers, and so are decimal strings."""
    witness = verdict.witness
    if witness is None:
        return {}
    fields: dict[str, str | int] = {}
    for name, value in vars(witness).items():
        if value is not None:
            fields[name] = value if name == "step" else to_decimal(value)
    return fields
