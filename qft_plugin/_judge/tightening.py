"""One judge that keeps the promises of two, for an adapter that is installed twice."""

from .judge import Judge


def tightened(later: Judge, earlier: Judge) -> Judge:
    """With the later provider, the stricter of the two bounds, and the cross-checks of both."""
    inherited = earlier.tests[1:]
    is_own_cross_check = any(test.provider.name == later.provider.name for test in inherited)
    if is_own_cross_check or later.provider.round_error is None:
        inherited = earlier.tests  # or the second opinion, or the bound, would be lost

    by_name = {test.provider.name: test for test in later.tests}
    for test in inherited:
        by_name.setdefault(test.provider.name, test)
    for test in earlier.tests:  # where a provider proves no bound, its rounds stand for one
        kept = by_name.get(test.provider.name)
        if kept and kept.provider.round_error is None and kept.rounds < test.rounds:
            by_name[test.provider.name] = test

    strictest = max(_strictness(later), _strictness(earlier))
    return Judge([test.at_least(strictest) for test in by_name.values()], later.engines)


def _strictness(judge: Judge) -> int:
    """The provider's bound or, if it proves none, the best of a cross-check."""
    return judge.proved_bits() or max(test.proved_bits(1) or 0 for test in judge.tests)
