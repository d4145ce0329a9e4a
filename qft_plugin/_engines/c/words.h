/* Unsigned numbers as arrays of `len` words. Time depends on `len` alone. */
#ifndef QFT_WORDS_H
#define QFT_WORDS_H

#include "secret.h"

INLINE word words_bit(const word *a, size_t i) { return a[i / 64] >> i % 64 & 1; }

/* `count` <= 63 bits of a, from bit `from`. */
INLINE word bit_field(const word *a, size_t len, size_t from, unsigned count) {
    size_t i = from / 64;
    word low = i < len ? a[i] : 0, high = i + 1 < len ? a[i + 1] : 0;
    return (low >> from % 64 | high << 1 << (63 - from % 64)) & (((word)1 << count) - 1);
}

/* Sets the bits of `value` in a, from bit `from`, as far as a reaches. */
INLINE void put_bit_field(word *a, size_t len, size_t from, word value) {
    size_t i = from / 64;
    if (i < len) a[i] |= value << from % 64;
    if (i + 1 < len) a[i + 1] |= value >> 1 >> (63 - from % 64);
}

/* 1/a mod 2^64 for odd a. a is right to 3 bits, and each Newton step doubles that. */
INLINE word word_inverse(word a) {
    word x = a;
    for (int i = 0; i < 5; i++) x *= 2 - a * x;
    return x;
}

/* a - b - *borrow, and the new borrow. */
INLINE word word_subtract(word a, word b, word *borrow) {
    dword difference = (dword)a - b - *borrow;
    *borrow = (word)(difference >> 127);
    return (word)difference;
}

/* 1 if a < b, else 0. */
INLINE word words_less(const word *a, const word *b, size_t len) {
    word borrow = 0;
    for (size_t i = 0; i < len; i++) word_subtract(a[i], b[i], &borrow);
    return borrow;
}

/* 1 if a >= 2^bit, else 0. */
INLINE word words_reach(const word *a, size_t len, size_t bit) {
    word any = 0;
    for (size_t i = bit / 64; i < len; i++) any |= i == bit / 64 ? a[i] >> bit % 64 : a[i];
    return (any | (0 - any)) >> 63;
}

/* a -= b & mask, modulo 2^(64 len). */
INLINE void words_subtract_if(word mask, word *a, const word *b, size_t len) {
    word borrow = 0;
    for (size_t i = 0; i < len; i++) a[i] = word_subtract(a[i], b[i] & mask, &borrow);
}

/* a += b c, modulo 2^(64 len). A sum is at most (2^64 - 1)^2 + 2 (2^64 - 1) = 2^128 - 1. */
INLINE void words_add_product(word *a, const word *b, word c, size_t len) {
    dword sum = 0;
    for (size_t i = 0; i < len; i++) {
        sum = (dword)b[i] * c + a[i] + (word)(sum >> 64);
        a[i] = (word)sum;
    }
}

/* a = 2a + bit. Returns the bit that falls off the top. */
INLINE word words_shift_in(word *a, word bit, size_t len) {
    for (size_t i = 0; i < len; i++) {
        word top = a[i] >> 63;
        a[i] = a[i] << 1 | bit;
        bit = top;
    }
    return bit;
}

/* a = a div 2^count, for a count from 1 to 63. */
INLINE void words_shift_down(word *a, unsigned count, size_t len) {
    for (size_t i = 0; i < len; i++) a[i] = a[i] >> count | (i + 1 < len ? a[i + 1] << (64 - count) : 0);
}

/* One step of long division: r = (2r + bit) mod m, for r < m. Returns the quotient bit. */
INLINE word words_divide_step(word *r, word bit, const word *m, size_t len) {
    word fits = words_shift_in(r, bit, len);
    fits |= words_less(r, m, len) ^ 1;
    words_subtract_if(mask_of(fits), r, m, len);
    return fits;
}

/* r = 2^exponent mod m, by doubling 2^start, which is below m. */
INLINE void words_power_of_two(word *r, size_t exponent, size_t start, const word *m, size_t len) {
    memset(r, 0, len * sizeof(word));
    r[start / 64] = (word)1 << start % 64;
    for (size_t i = start; i < exponent; i++) words_divide_step(r, 0, m, len);
}

/* Declassified: that a modulus is odd and has a size in the range stated is public. */
static inline int moduli_are_valid(const qft_job *job, size_t stride) {
    if (job->bits < 2 || job->bits > QFT_MAX_BITS || job->bits > 64 * job->width || job->limit > job->bits - 2)
        return 0;
    word wrong = 0;
    for (size_t k = 0; k < job->count; k++) {
        const word *n = job->in + k * stride;
        wrong |= (~n[0] & 1) | words_reach(n, job->width, job->bits) |
                 (words_reach(n, job->width, job->bits - job->limit - 1) ^ 1);
    }
    return !declassify(wrong);
}

#endif
