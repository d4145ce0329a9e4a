/* The Montgomery product: out = a b / R - minus (mod n), in every lane.
 *
 * Operands are normal, and `out` may be any of them. `minus` may be NULL. As in combine(), the result
 * must be at most 0.49 R in size. Time depends on L and on the count of vectors in use.
 *
 * The sums are made by columns, and a multiple q n, of at most 0.76 R n in size, clears the low L.
 * So |out| <= |a| |b| / R + 0.76 n + |minus|. With R >= 128 n, operands up to 5.5 n give a product
 * below n: no final subtraction is needed.
 *
 * A column has at most L terms of a b and L terms of q, each at most 2^(2w-2) in size; a doubled
 * term of a square stands for two. choose_radix() sees that 2L terms fit.
 */
#if LANES == 1
#include "karatsuba.h"
#elif defined(TILE)
#include "tiles.h"
#else
#include "folded.h"
#endif

/* Once a job has stopped, products do nothing, and its loops soon run out. */
static int stopped(batch *m) {
    if (!m->status && poll_is_due(m->job, &m->work, m->L * m->L) && must_stop(m->job, &m->saved_mode))
        m->status = QFT_STOPPED;
    return m->status != QFT_OK;
}

/* b is NULL for a square. */
static void multiply_minus(batch *m, number out, number a, number b, number minus) {
    if (stopped(m)) return;
    verify_normal(m, a), verify_normal(m, b), verify_normal(m, minus);
    sizes bound = product_bound(m, a, b ? b : a, minus);
    any_product(m, out, a, b, minus);
    verify_within(m, out, bound);
}
static void square_minus(batch *m, number out, number a, number minus) { multiply_minus(m, out, a, NULL, minus); }
static void multiply(batch *m, number out, number a, number b) { multiply_minus(m, out, a, b, NULL); }
static void square(batch *m, number out, number a) { square_minus(m, out, a, NULL); }

/* Out of Montgomery form. For |a| <= R/4, the result is below 0.9 n in size. */
static void reduce(batch *m, number out, number a) {
    multiply(m, out, a, m->unit);
    verify_size(m, out, 0.9);
}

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
