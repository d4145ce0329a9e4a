"""Pearson's chi-squared test."""

import math


def assert_uniform(counts, values):
    """Every value came, no other did, and the statistic is within five standard deviations."""
    assert set(counts) == set(values)
    mean = counts.total() / len(values)
    freedom = len(values) - 1
    statistic = sum((n - mean) ** 2 / mean for n in counts.values())
    assert statistic < freedom + 5 * math.sqrt(2 * freedom)
