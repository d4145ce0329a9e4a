/* The reduction of across.h by two triangular products, for AVX-512. With R >= 16 n and x < 2n:
 *     t is below 8 n^2 <= R n / 2;
 *     q = t (-1/n) mod R, from the low L columns alone;
 *     x = (t + q n) / R, from the high columns alone. It is below (0.5 + 1.001) n.
 */
#define GUARD 2        /* columns below L that the last product computes */
#define X_OFFSET GUARD /* it stores from there, and puts zeros below x */
_Static_assert(GUARD <= LEAST_DIGITS, "those columns exist");

INLINE size_t spare_bits(const across *a) { return (void)a, 4; }

/* n and -1/n mod R are kept as windows: entry j holds the digits from j up. Each has a MARGIN at both ends. */
INLINE size_t prepared_vectors(const across *a) { return 2 * (a->L + 2 * MARGIN); }
INLINE words *n_windows(const across *a) { return a->prepared + MARGIN; }
INLINE words *factor_windows(const across *a) { return n_windows(a) + a->L + 2 * MARGIN; }

/* Uses q, which is zero around its L digits, for the digits on their way. */
static void to_windows(const across *a, words *windows, const word *number, size_t len) {
    to_digits(a, a->q, number, len);
    for (ptrdiff_t j = 1 - PER_WAY; j < (ptrdiff_t)a->L; j++) windows[j] = window(a->q + j);
}

static void prepare_reduction(const across *a, const word *n, word *spare, size_t len) {
    to_windows(a, n_windows(a), n, len);
    words_minus_inverse(spare, spare + len, n, len);
    to_windows(a, factor_windows(a), spare, len);
}

/* q = t (-1/n) mod R: whatever falls in column L or above is dropped. */
INLINE void quotient_across(const across *a) {
    carries c = {{0}, {0}};
    for (size_t k = 0; k < a->L; k += PER_WAY) {
        const size_t end = k + PER_WAY < a->L ? k + PER_WAY : a->L;
        sums_across s = sum_rows(a->t, 0, end, (const word *)factor_windows(a), PER_WAY, k);
        put_window(a->q + k, carry_twice(&c, s, a->w) & ~lanes_from(end - k));
    }
}

/* x = (t + q n) / R. The division is exact. The columns below the guard are left out, and are worth less
 * than R / 1024. So with R/2 added, the guard digits come to just under R/2, and all else is carried up. */
INLINE void divide_across(const across *a) {
    carries c = {{0}, {0}};
    words half = (lanes_from(GUARD - 1) & ~lanes_from(GUARD)) & (word)1 << (a->w - 1), kept = lanes_from(GUARD);
    for (size_t k = a->L - GUARD; k < 2 * a->L; k += PER_WAY) {
        sums_across s = sum_rows(a->q, k < a->L ? 0 : k - a->L + 1, a->L, (const word *)n_windows(a), PER_WAY, k);
        s.low = sum_of(s.low, window(a->t + k) + half);
        words digit = carry_twice(&c, s, a->w);
        VERIFY(k >= a->L || (digit[GUARD - 1] <= half[GUARD - 1] && digit[GUARD - 1] >= half[GUARD - 1] / 64 * 63));
        put_window(a->x + k - a->L, digit & kept);
        half = (words){0}, kept = ~half;
    }
}

INLINE void reduce_across(const across *a) {
    quotient_across(a);
    divide_across(a);
    VERIFY(a->x[a->L - 1] < (word)1 << (a->w - 3)); /* x < 2n <= R / 8 */
}

static void reduce_fully(const across *a, word *x, const word *n, size_t len) {
    (void)a;
    words_subtract_if(mask_of(words_less(x, n, len) ^ 1), x, n, len);
}
