/* The Montgomery product: out = a b / R - minus (mod n), in every lane.
 *
 * Operands are normal, and `out` may be any of them. `minus` may be NULL. The
 * quotient has signed digits, so it is hardly above R/2 in size, and
 *     |out| <= |a| |b| / R + 0.51 n + |minus|.
 * With R >= 32 n, operands up to 3.9 n give a product below n: no final
 * subtraction is needed. Time depends on L alone.
 *
 * The sums are made by columns, two at a time. Column k has at most L terms of
 * a b and L terms of quotient * n, each at most 2^(2w-2) in size; a doubled
 * term of a square stands for two. choose_radix() sees that 2L terms fit.
 */
#define POLL_WORK ((size_t)1 << 23) /* digit products between polls: some 30 ms */

typedef struct { column even[WAYS], odd[WAYS]; } columns;

/* Adds x[i] y[k - i] to column k and x[i] y[k + 1 - i] to column k + 1, for
 * each i < end that has such a term; x[k + 1] y[0] is left to the caller. */
INLINE void add_terms(columns *c, number x, number y, size_t k, size_t end, size_t L) {
    size_t i = 0;
    if (k + 1 >= L) {
        i = k + 1 - L;
        if (i >= end) return;
        EACH_WAY(v) column_add_product(&c->even[v], x[i][v], y[L - 1][v]);
        i++;
    }
    number p = x + i, q = y + (k - i);
#pragma GCC unroll 2
    for (; p < x + end; p++, q--) {
        __asm__("" : "+r"(q)); /* or q[0] is kept for the next pass, and a sum spills instead */
        EACH_WAY(v) {
            column_add_product(&c->even[v], p[0][v], q[0][v]);
            column_add_product(&c->odd[v], p[0][v], q[1][v]);
        }
    }
}

/* Column k < L picks the quotient digit that clears it. A later one is a digit of the result. */
INLINE void finish(const batch *m, column *c, size_t k, number out, number minus) {
    if (k < m->L) {
        EACH_WAY(v) {
            m->quotient[k][v] = low_product(column_digit(c[v], &m->r), m->n0[v], &m->r);
            column_add_product(&c[v], m->quotient[k][v], m->n[0][v]);
        }
    } else {
        if (minus) EACH_WAY(v) column_add(&c[v], -minus[k - m->L][v]);
        EACH_WAY(v) out[k - m->L][v] = column_digit(c[v], &m->r);
    }
}

/* Once a job has stopped, products do nothing, and its loops soon run out. */
static int stopped(batch *m) {
    m->work += m->L * m->L;
    if (m->job->poll && !m->status &&
        (m->work > POLL_WORK || __atomic_load_n(m->job->alarm, __ATOMIC_RELAXED))) {
        m->work = 0;
        leave_backend(m->saved_mode);
        if (m->job->poll(m->job->poll_argument)) m->status = QFT_STOPPED;
        m->saved_mode = enter_backend();
    }
    return m->status != QFT_OK;
}

INLINE void product(batch *restrict m, number out, number a, number b, number minus, int squaring) {
    if (stopped(m)) return;
    const size_t L = m->L;
    column below[WAYS];
    EACH_WAY(v) below[v] = column_zero(&m->r);
    if (squaring)
        for (size_t i = 0; i < L; i++) EACH_WAY(v) m->twice[i][v] = a[i][v] + a[i][v];

    for (size_t k = 0; k < 2 * L; k += 2) {
        columns c;
        EACH_WAY(v) c.even[v] = c.odd[v] = column_zero(&m->r);
        if (squaring) {
            size_t half = k / 2;
            add_terms(&c, m->twice, a, k, half, L);
            EACH_WAY(v) column_add_product(&c.even[v], a[half][v], a[half][v]);
            if (half + 1 < L) EACH_WAY(v) column_add_product(&c.odd[v], m->twice[half][v], a[half + 1][v]);
        } else {
            add_terms(&c, a, b, k, k < L ? k + 1 : L, L);
            if (k + 1 < L) EACH_WAY(v) column_add_product(&c.odd[v], a[k + 1][v], b[0][v]);
        }
        add_terms(&c, m->quotient, m->n, k, k < L ? k : L, L);

        EACH_WAY(v) column_add_carry(&c.even[v], below[v], &m->r);
        finish(m, c.even, k, out, minus);
        if (k < L) EACH_WAY(v) column_add_product(&c.odd[v], m->quotient[k][v], m->n[1][v]);
        EACH_WAY(v) column_add_carry(&c.odd[v], c.even[v], &m->r);
        finish(m, c.odd, k + 1, out, minus);
        EACH_WAY(v) below[v] = c.odd[v];
    }
}

static __attribute__((noinline)) void multiply_minus(batch *m, number out, number a, number b, number minus) {
    product(m, out, a, b, minus, 0);
}
static __attribute__((noinline)) void square_minus(batch *m, number out, number a, number minus) {
    product(m, out, a, a, minus, 1);
}
static void multiply(batch *m, number out, number a, number b) { multiply_minus(m, out, a, b, NULL); }
static void square(batch *m, number out, number a) { square_minus(m, out, a, NULL); }

/* Out of Montgomery form. The result is below 0.6 n in size. */
static void reduce(batch *m, number out, number a) { multiply(m, out, a, m->unit); }

/* The lanes in which a = b (mod n), or a = -b for those of `negated`. The only
 * multiple of n that reduce() can give is 0. */
static lane_set congruent(batch *m, number a, number b, lane_set negated) {
    number difference = take(m);
    combine(m, difference, a, b, negated, ~negated);
    reduce(m, difference, difference);
    lane_set set = all_zero(m, difference);
    release(m, difference);
    return set;
}
static lane_set equal(batch *m, number a, number b) { return congruent(m, a, b, 0); }
static lane_set opposite(batch *m, number a, number b) { return congruent(m, a, b, ALL_LANES); }
