"""The check of a provider: its contract, its verdicts, and the bound that it claims."""

from collections.abc import Sequence
from fractions import Fraction

from .. import _bounds
from .._contract import Provider, Verdict
from .._judge.checked import CheckedProvider, ignored_methods
from .._judge.plugins import find_provider
from ._cases import KINDS, LEAST_MAX_BITS, Case, cases_up_to, factors_of, times_to_ask
from ._failures import Failures, WrongAnswer, misjudged
from ._odds import TRIALS, exceeds_chance, exceeds_count

_ERROR_BITS = 64
_ROUNDS_WITH_NO_BOUND = 32  # what Miller-Rabin would need
_TRIALS_ON_A_PRIME = 8
_MOST_REPEATS = 16  # of one case in a batch: enough to catch three random rounds nearly always
# The worst cases of a random round of Fermat's or Euler's test, of Miller-Rabin, and of Lucas's.
_HARDEST_KINDS = ("carmichael", "prime-bases", "lucas")


def check_provider(provider: Provider | str, *, max_bits: int = 2048) -> None:
    """Hold a provider to the contract, and to the bound that it claims.

    It is asked every case at the rounds that its `round_error` needs for 2^-64. Single rounds are
    counted on the hardest composites, and each optional method is checked as `test` is. Passing
    proves nothing. A provider whose claims are true fails with a chance below 2^-40.

    Args:
        provider: The provider, which need not be registered; or the name of one that is.
        max_bits: No larger number is asked about. It is at least 256.

    Returns:
        None.

    Raises:
        AssertionError: The provider broke the contract, misjudged a number, passed composites more
            often than it claims, or raised an exception. The message lists each kind of failure,
            with one number and its likely cause.
        ArgumentError: `max_bits` is too small, or no provider has that name.
        ArgumentTypeError: `max_bits` is no integer.
    """
    cases = [case for case in cases_up_to(max_bits) if case.n >= 2]  # as the contract promises
    if isinstance(provider, str):
        provider = find_provider(provider)

    failures = Failures()
    _check_attributes(provider, failures)
    failures.raise_if_any("the provider")

    for name, parameters in ignored_methods(provider).items():
        failures.add(
            name,
            f"this method is never called.\n  It must be a plain method, with exactly these"
            f" parameters: {name}(self, {', '.join(parameters)}).",
        )
    check = _Check(provider, failures)
    check.verdicts(cases)
    check.exact_decisions(cases)
    check.single_rounds_on_prime(_small_member("prime", cases))
    for kind in _HARDEST_KINDS:
        check.single_rounds_on_composite(_small_member(kind, cases))
    failures.raise_if_any(f"provider {provider.name!r}")


def _check_attributes(provider: object, failures: Failures) -> None:
    if isinstance(provider, type):
        failures.add("class", f"it is a class; pass an instance, {provider.__name__}().")
        return
    if not isinstance(getattr(provider, "name", None), str):
        failures.add("name", "it needs a name, which is a str.")
    if not callable(getattr(provider, "test", None)):
        failures.add("test", "it needs a method test(n, rounds).")
    error = getattr(provider, "round_error", "missing")
    if error is not None and not (isinstance(error, Fraction) and 0 < error < 1):
        failures.add("round_error", "it needs one that is None, or a Fraction between 0 and 1.")


def _small_member(kind: str, cases: Sequence[Case]) -> Case:
    """Small enough to be cheap, and with factors that no trial division reaches."""
    small = [case for case in cases if case.kind == kind and case.n.bit_length() <= LEAST_MAX_BITS]
    return small[-1]


class _Check:
    def __init__(self, provider: Provider, failures: Failures) -> None:
        self._checked = CheckedProvider(provider)
        self._round_error = provider.round_error
        self._failures = failures
        # Each way to get verdicts, with its value of `screen`.
        self._ways: dict[str, bool | None] = {"test": None}
        if self._checked.tests_many:
            self._ways |= {"test_many": False, "test_many with screen": True}

    def _ask(self, way: str, cases: Sequence[Case], rounds: Sequence[int]) -> list[Verdict]:
        """A breach of the contract raises PluginError, as it would in use."""
        numbers = [case.n for case in cases]
        screen = self._ways[way]
        if screen is None:
            return [self._checked.test(n, k) for n, k in zip(numbers, rounds, strict=True)]
        return [answer.verdict for answer in self._checked.answers(numbers, rounds, screen)]

    def verdicts(self, cases: Sequence[Case]) -> None:
        """Every case, with so many rounds that a sound provider is never seen to err."""
        rounds = _ROUNDS_WITH_NO_BOUND
        if self._round_error is not None:
            rounds = _bounds.rounds_needed(self._round_error, _ERROR_BITS)

        for case in cases:
            with self._failures.step("test", case):
                for _ in range(times_to_ask(case)):
                    self._compare("test", case, self._checked.test(case.n, rounds))

        # One batch mixes kinds, sizes and counts of rounds, since a caller's may.
        batch = [case for case in cases for _ in range(min(times_to_ask(case), _MOST_REPEATS))]
        counts = [rounds + place % 2 for place in range(len(batch))]
        for way in list(self._ways)[1:]:
            with self._failures.step(way):
                for case, verdict in zip(batch, self._ask(way, batch, counts), strict=True):
                    with self._failures.step(way, case):
                        self._compare(way, case, verdict)

    def _compare(self, way: str, case: Case, verdict: Verdict) -> None:
        self._check_exactness(way, case, verdict)
        if verdict.is_prime != case.is_prime:
            raise misjudged(case, way)

    def _check_exactness(self, way: str, case: Case, verdict: Verdict) -> None:
        if verdict.exact and verdict.is_prime and not case.is_prime:
            self._failures.add(
                "exact",
                f"{way} called a composite prime with exact=True.\n"
                "  That is trusted as a proof, so a probable prime must have exact=False.",
                case,
            )

    def exact_decisions(self, cases: Sequence[Case]) -> None:
        for case in cases:
            with self._failures.step("decide_exactly", case):
                answer = self._checked.decide_exactly(case.n)
                if answer is not None and answer != case.is_prime:
                    raise WrongAnswer(
                        "decide_exactly",
                        f"it returned {answer} for {KINDS[case.kind].member}.\n"
                        "  No round follows its answer, so without a proof it must return None.",
                    )

    def single_rounds_on_prime(self, case: Case) -> None:
        """A prime passes every round. Otherwise a low count on a composite would mean nothing."""
        for way in self._ways:
            with self._failures.step(way, case):
                if self._passes(way, case, _TRIALS_ON_A_PRIME) < _TRIALS_ON_A_PRIME:
                    raise misjudged(case, f"{way}, in one round,")
        if not self._checked.counts_passes:
            return
        with self._failures.step("count_passes", case):
            for bare in (False, True):
                passes = self._checked.count_passes(case.n, _TRIALS_ON_A_PRIME, bare)
                if passes < _TRIALS_ON_A_PRIME:
                    raise WrongAnswer(
                        "count_passes",
                        f"it says that a prime passed {passes} of {_TRIALS_ON_A_PRIME} rounds.\n"
                        "  That suggests that it does not count the rounds of test.",
                    )

    def single_rounds_on_composite(self, case: Case) -> None:
        """No way of running a round passes it more often than the provider says."""
        passes_of_test = 0
        for way in self._ways:
            with self._failures.step(way, case):
                passes = self._passes(way, case, TRIALS)
                if way == "test":
                    passes_of_test = passes
                self._hold_to_bound(way, case, passes)
        with self._failures.step("count_passes", case):
            self._check_count_passes(case, passes_of_test)
        with self._failures.step("liar_share", case):
            self._check_liar_share(case, passes_of_test)

    def _passes(self, way: str, case: Case, trials: int) -> int:
        verdicts = self._ask(way, [case] * trials, [1] * trials)
        accepting = [verdict for verdict in verdicts if verdict.is_prime]
        for verdict in accepting:
            self._check_exactness(way, case, verdict)
        return len(accepting)

    def _hold_to_bound(self, way: str, case: Case, passes: int) -> None:
        if self._round_error is not None and exceeds_chance(passes, self._round_error):
            raise WrongAnswer(
                "round_error",
                f"it claims {self._round_error}, but {KINDS[case.kind].member} passed {passes} of"
                f" {TRIALS} single rounds of {way}.\n"
                "  So the claim is false, and so is every bound that is worked out from it.",
            )

    def _check_count_passes(self, case: Case, passes_of_test: int) -> None:
        """`test` may pass fewer than this method counts, since it may do more than the round."""
        if not self._checked.counts_passes:
            return
        for bare in (False, True):
            passes = self._checked.count_passes(case.n, TRIALS, bare)
            if exceeds_count(passes_of_test, passes):
                raise WrongAnswer(
                    "count_passes",
                    f"it counted {passes} passes in {TRIALS} rounds, and test gave"
                    f" {passes_of_test}.\n  That suggests that the two run different rounds.",
                )
            self._hold_to_bound("count_passes", case, passes)

    def _check_liar_share(self, case: Case, passes_of_test: int) -> None:
        share = self._checked.liar_share(factors_of(case))
        if share is None:
            return
        if exceeds_chance(passes_of_test, share):
            conflict = f"test passed {passes_of_test} of {TRIALS} single rounds"
        elif self._round_error is not None and share > self._round_error:
            conflict = f"round_error claims at most {self._round_error}"
        else:
            return
        raise WrongAnswer(
            "liar_share", f"it gives {float(share):.3g}, but {conflict}.\n  One of them is wrong."
        )
