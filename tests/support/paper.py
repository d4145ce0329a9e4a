"""Steps 3 to 5 of Grantham's paper, as written there, on Python's integers alone."""

import math


def jacobi(a, n):
    a, sign = a % n, 1
    while a:
        while a % 2 == 0:
            a //= 2
            sign *= -1 if n % 8 in (3, 5) else 1
        sign *= -1 if a % 4 == n % 4 == 3 else 1
        a, n = n % a, a
    return sign if n == 1 else 0


def admissible(n, b, c):
    return jacobi(b * b + 4 * c, n) == -1 and jacobi(-c, n) == 1 and math.gcd(b, n) == 1


def rejecting_step(n, b, c):
    """An element u x + v of Z[x]/(n, x² - bx - c) is the pair (u, v)."""

    def times(left, right):
        (d, e), (f, g) = left, right
        return (d * g + e * f + b * d * f) % n, (e * g + c * d * f) % n

    def x_to_the(exponent):
        result = (0, 1)
        for bit in bin(exponent)[2:]:
            result = times(result, result)
            if bit == "1":
                result = times(result, (1, 0))
        return result

    if x_to_the((n + 1) // 2)[0] != 0:
        return 3
    if x_to_the(n + 1) != (0, -c % n):
        return 4
    r, s = 0, n * n - 1
    while s % 2 == 0:
        r, s = r + 1, s // 2
    y = x_to_the(s)
    if y == (0, 1):
        return None
    for _ in range(r - 1):  # 0 <= j <= r - 2
        if y == (0, n - 1):
            return None
        y = times(y, y)
    return 5


def is_strong_probable_prime(n, base):
    r, s = 0, n - 1
    while s % 2 == 0:
        r, s = r + 1, s // 2
    powers = [pow(base, s, n)]
    while len(powers) < r:
        powers.append(powers[-1] ** 2 % n)
    return powers[0] == 1 or n - 1 in powers
