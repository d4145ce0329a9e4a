"""Choose the providers, count the rounds, ask, and tell the hooks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from .._contract import Verdict
from .._engines import Engines
from .._providers.screen import Screen
from .answers import Answer, agreed_verdict, publish
from .plugins import check_required_plugins, is_built_in, plugin_manager
from .rounds import ProviderTest


class Verdicts:
    """The verdicts on some numbers, in order. Their rounds are fixed when this is made.

    Iterate in the caller's thread: that runs the tests and calls the hooks. A worker may run the
    tests beforehand, with compute().
    """

    def __init__(self, tests: Sequence[ProviderTest], numbers: Sequence[int], screen: bool) -> None:
        self._numbers = numbers
        self._screen = screen
        self._tests = tests
        self._rounds = []
        for test in tests:
            self._rounds.append([test.rounds_for_next() for _ in numbers])
        self._answers_by_test: list[list[Answer]] = []

    def compute(self) -> "Verdicts":
        """Runs the tests, unless they have run. It calls no hook."""
        if not self._answers_by_test:
            self._answers_by_test = [
                test.checked.answers(self._numbers, rounds, self._screen)
                for test, rounds in zip(self._tests, self._rounds, strict=True)
            ]
        return self

    def __iter__(self) -> Iterator[Verdict]:
        self.compute()
        for answers in zip(*self._answers_by_test, strict=True):
            publish(answers)
            yield agreed_verdict(answers)


@dataclass
class _Count:
    numbers: int = 0


class Judge:
    """A prepared test: the provider, any cross-check, their rounds and their engines. The bound
    holds for each number alone, and any thread may use it; see `with_budget` for a whole call."""

    def __init__(
        self, tests: list[ProviderTest], engines: Engines, judged: _Count | None = None
    ) -> None:
        self.tests = tests
        self.engines = engines
        self.provider = tests[0].provider
        self._judged = judged  # only a judge for one call counts
        self._has_cross_check = len(tests) > 1
        self._all_agree_to_screen = all(test.checked.decides_exactly for test in tests)
        self._screen = Screen(engines)
        if is_built_in(self.provider):
            self._decide_exactly = self._screen.decide_exactly  # which is all that its own calls
        else:
            self._decide_exactly = tests[0].checked.decide_exactly
        hook = plugin_manager().hook
        self._verdict_listeners = hook.qft_verdict.get_hookimpls
        self._comparison_listeners = hook.qft_compared.get_hookimpls

    def may_screen(self) -> bool:
        """Whether a cheap, exact test may answer for a caller's own number, before any round.

        It stands in for no provider that has not agreed to it, nor for a comparison that a plugin
        listens for. (A search always screens the candidates that it draws itself.)
        """
        if self._has_cross_check and (self._verdict_listeners() or self._comparison_listeners()):
            return False
        return self._all_agree_to_screen

    def is_prime(self, n: int) -> bool:
        """For a caller's own number. Most are composite, so the cheap, exact test comes first. Its
        answer is no Verdict, and so it is left out while a plugin listens for those."""
        if self._verdict_listeners() or not self.may_screen():
            return self.verdict(n, screen=True).is_prime

        if self._has_cross_check:  # one screen serves both, and only both may accept a number
            answer = False if self._screen.rejects(n) else None
        else:
            answer = self._decide_exactly(n)
        if answer is not None:
            return answer
        return self.verdict(n).is_prime

    def verdict(self, n: int, screen: bool = False) -> Verdict:
        """On one number. `screen` says that it has had no test to base 2 yet, so it is probably
        composite, and the provider does well to run that test first."""
        if self._judged is not None:
            self._judged.numbers += 1
        answers = [test.checked.answer(n, test.rounds_for_next(), screen) for test in self.tests]
        publish(answers)
        return agreed_verdict(answers)

    def verdicts(self, numbers: Sequence[int], screen: bool = False) -> Verdicts:
        """On many, which a provider may test together."""
        if self._judged is not None:
            self._judged.numbers += len(numbers)
        return Verdicts(self.tests, numbers, screen)

    def cross_check_name(self) -> str | None:
        """As a record states it. An adapter that is installed twice may have several."""
        return ", ".join(test.provider.name for test in self.tests[1:]) or None

    def is_watched(self) -> bool:
        """Whether a plugin listens for verdicts."""
        return bool(self._verdict_listeners())

    def with_budget(self, expected: int) -> "Judge":
        """A judge for one call, in one thread: the chance that it ever accepts a composite is
        within the bound. `expected` is how many numbers the call will probably need judged."""
        check_required_plugins()  # one may have dropped out since this judge was made
        return Judge([test.with_budget(expected) for test in self.tests], self.engines, _Count())

    def public(self) -> "Judge":
        """The same judge, with the same budget, for numbers that are no secret."""
        engines = self.engines.public()
        if engines is self.engines:
            return self
        return Judge([test.on(engines) for test in self.tests], engines, self._judged)

    def proved_bits(self) -> int | None:
        """The bound to state, in whole bits; None if the provider proves none. It is for each
        number alone or, from a judge for one call, for all that it has judged so far."""
        numbers = 1 if self._judged is None else max(self._judged.numbers, 1)
        return self.tests[0].proved_bits(numbers)

    def at_least(self, error_bits: int) -> "Judge | None":
        """With the stricter of its own bound and this one. None if the provider proves none."""
        if self.provider.round_error is None:
            return None
        return Judge([test.at_least(error_bits) for test in self.tests], self.engines)
