/* Trial division by 96 primes at a time, with IFMA. It is the method of trial.c, in 52-bit digits
 * with a group of three primes, not four, in each lane. It only passes over primes: trial.c names
 * the factor. */
#define WIDE_TRIAL skip_primes
#define WIDE_VECTORS 4 /* reduced side by side, to hide the multiplier's latency */
#define WIDE_GROUPS (WIDE_VECTORS * PER_WAY)
#define EACH_VECTOR(v) _Pragma("GCC unroll 4") for (size_t v = 0; v < WIDE_VECTORS; v++)
#define EACH_THIRD(j) _Pragma("GCC unroll 3") for (size_t j = 0; j < 3; j++)
_Static_assert(3 * WIDE_GROUPS == QFT_WIDE_BLOCK, "kernel.h");

/* From a column of qft_primes: the j-th prime of each group of vector v, in the block at `first`. */
INLINE words of_primes(const word *table, size_t first, size_t j, size_t v) {
    words x;
    memcpy(&x, table + first + j * WIDE_GROUPS + v * PER_WAY, sizeof x);
    return x;
}

/* Of three primes, which is below 50000^3 < 2^47; or of their inverses, mod 2^52. */
INLINE words group_product(const word *table, size_t first, size_t v) {
    const words zero = {0}, two = add_low(zero, of_primes(table, first, 0, v), of_primes(table, first, 1, v));
    return add_low(zero, two, of_primes(table, first, 2, v));
}

/* Leaves r <= product, with n = -r 2^(52 count) modulo the product. */
INLINE void wide_remainders(words *r, const words *product, const words *inverse, const word *n, size_t count) {
    const words zero = {0};
    EACH_VECTOR(v) r[v] = zero;
    for (size_t i = 0; i < count; i++)
        EACH_VECTOR(v) {
            words difference = n[i] - r[v];
            r[v] = add_high(difference >> 63, add_low(zero, difference, inverse[v]), product[v]);
        }
}

/* Negative in each lane where one of the group's primes, up to `limit`, divides r < 2^52. */
INLINE words wide_divisors(const words *r, size_t first, word limit) {
    words found = {0};
    EACH_VECTOR(v) EACH_THIRD(j) {
        words quotient = add_low((words){0}, r[v], of_primes(qft_primes.inverse, first, j, v));
        words too_large = (of_primes(qft_primes.most, first, j, v) >> 12) - quotient;
        found |= ~(too_large | (limit - of_primes(qft_primes.prime, first, j, v)));
    }
    return found;
}

static size_t skip_primes(qft_divider *d, const word *number) {
    static const word one[QFT_MAX_WIDTH * 64 / 52 + 1] = {1};
    const size_t count = (64 * d->len + 51) / 52;
    word n[count];
    for (size_t i = 0; i < count; i++) n[i] = bit_field(number, d->len, 52 * i, 52);

    const unsigned saved_mode = enter_backend();
    size_t first = QFT_BLOCK;
    for (size_t block = 0; first < QFT_PRIMES && qft_primes.prime[first] <= d->limit; block++) {
        words product[WIDE_VECTORS], inverse[WIDE_VECTORS], r[WIDE_VECTORS], of_one[WIDE_VECTORS];
        EACH_VECTOR(v) product[v] = group_product(qft_primes.prime, first, v);
        EACH_VECTOR(v) inverse[v] = group_product(qft_primes.inverse, first, v);
        wide_remainders(r, product, inverse, n, count);
        words found = wide_divisors(r, first, d->limit);
        if (d->ones) {
            word *kept = d->ones->wide_remainders + block * WIDE_GROUPS;
            if (d->ones->wide_known == block) {
                wide_remainders(of_one, product, inverse, one, count);
                memcpy(kept, of_one, sizeof of_one), d->ones->wide_known++;
            }
            memcpy(of_one, kept, sizeof of_one);
            EACH_VECTOR(v) r[v] += product[v] - of_one[v];
            found |= wide_divisors(r, first, d->limit);
        }
        /* Declassified: as in trial.c, a number with a small factor is rejected, so public. */
        if (declassify(gather(negative(found)))) break;
        first += QFT_WIDE_BLOCK;
    }
    leave_backend(saved_mode);
    wipe(n, count * sizeof(word));
    return first;
}
