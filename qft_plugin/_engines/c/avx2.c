/* The AVX2 backend: 12 lanes, as three vectors of four doubles.
 *
 * Every double here is an integer, or one scaled by a power of two, and every
 * result is exact but for the roundings to a multiple of 2^w named below. No
 * subnormal, infinity or NaN arises, so each instruction takes a fixed time.
 *
 * A column (montgomery.h) has at most T = max_terms(w) = 2^(53-w) - 4 terms,
 * each at most 2^(2w-2) in size. It is held as (high - bias) + low:
 *  - bias = 1.5 * 2^(52+w). The terms, their rounding errors and `low` add up
 *    to less than T 2^(2w-2) + 2^54 <= 2^(51+w) - 2^(2w) + 2^54 < 2^(51+w), so
 *    `high` stays between 2^(52+w) and 2^(53+w), where doubles are the multiples of 2^w.
 *  - Adding a product to `high` therefore rounds it by at most 2^(w-1). The
 *    difference of two `high`s is exact, so a second FMA gets that error exactly.
 *  - `low` collects T such errors (at most 2^52), one carry (below 2^51) and
 *    a digit or two: an integer below 2^53, so exact.
 */
#include <stdlib.h>

#include "words.h"

#ifdef __x86_64__
#ifdef __FAST_MATH__
#error "the kernel's arithmetic is exact only without -ffast-math"
#endif
#include <immintrin.h>
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

#define BACKEND qft_avx2
#define WAYS 3
#define PER_WAY 4
#define MAX_RADIX 48

typedef __m256d digits;
typedef word words __attribute__((vector_size(32)));
typedef struct { digits high, low; } column;
typedef struct { digits bias, unit, carry_bias; } radix;

INLINE size_t max_terms(unsigned w) { return ((size_t)1 << (53 - w)) - 4; }

/* The proof needs round-to-nearest and no traps, whatever the host has set. */
INLINE unsigned enter_backend(void) {
    unsigned saved = _mm_getcsr();
    _mm_setcsr(0x1f80);
    return saved;
}
INLINE void leave_backend(unsigned saved) { _mm_setcsr(saved); }

INLINE radix radix_of(unsigned w) {
    double base = (double)((int64_t)1 << w);
    return (radix){_mm256_set1_pd(0x1.8p52 * base), _mm256_set1_pd(1 / base),
                   _mm256_set1_pd(0x1.8p52)};
}

INLINE column column_zero(const radix *r) { return (column){r->bias, _mm256_setzero_pd()}; }
INLINE void column_add(column *c, digits x) { c->low += x; }

INLINE void column_add_product(column *c, digits a, digits b) {
    digits high = _mm256_fmadd_pd(a, b, c->high);
    c->low += _mm256_fmadd_pd(a, b, c->high - high);
    c->high = high;
#ifdef __clang__ /* or it puts off the additions to `low`, and runs out of registers */
    __asm__ volatile("" : "+x"(c->high), "+x"(c->low));
#endif
}

/* c = digit + 2^w carry, with |digit| <= 2^(w-1). */
INLINE digits column_digit(column c, const radix *r) {
    (void)r;
    return c.low + (c.high - (c.high + c.low));
}
INLINE digits column_carry(column c, const radix *r) {
    return _mm256_fmsub_pd(c.high + c.low, r->unit, r->carry_bias);
}
INLINE void column_add_carry(column *c, column below, const radix *r) {
    c->low += column_carry(below, r);
}

/* a b mod 2^w, as a digit. */
INLINE digits low_product(digits a, digits b, const radix *r) {
    return _mm256_fmadd_pd(a, b, r->bias - _mm256_fmadd_pd(a, b, r->bias));
}

/* Between doubles and two's complement, below 2^51 in size. */
INLINE words words_of(digits x) {
    digits shift = _mm256_set1_pd(0x1.8p52);
    return (words)(x + shift) - (words)shift;
}
INLINE digits digits_of(words x) {
    digits shift = _mm256_set1_pd(0x1.8p52);
    return (digits)(x + (words)shift) - shift;
}

INLINE words negative(words x) { return (words)_mm256_cmpgt_epi64(_mm256_setzero_si256(), (__m256i)x); }
INLINE words spread(word set) { return negative(((words){0} + set) << (words){63, 62, 61, 60}); }
INLINE word gather(words mask) { return (word)_mm256_movemask_pd((digits)mask); }

#include "operations.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
