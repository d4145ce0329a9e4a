/* The AVX2 backend: 12 lanes, as three vectors of four doubles. */
#include <stdlib.h>

#include "words.h"

#ifdef __x86_64__
#include "x86.h"
#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

#define BACKEND qft_avx2
#define WAYS 3
#define PER_WAY 4

typedef __m256d digits;
typedef word words __attribute__((vector_size(32)));

INLINE digits fused(digits a, digits b, digits c) { return _mm256_fmadd_pd(a, b, c); }

/* column_add_product(), instruction for instruction. Both FMAs read b from memory, and the sums
 * stay in their registers: compilers spend more on loads, copies and spills.
 * Operands are given as {AT&T|Intel}. */
#define TERM_IN_ASSEMBLY(high, low, a, b)                         \
    digits error;                                                 \
    __asm__("vmovapd {%0, %2|%2, %0}\n\t"                         \
            "vfmadd231pd {%4, %3, %0|%0, %3, %4}\n\t"             \
            "vsubpd {%0, %2, %2|%2, %2, %0}\n\t"                  \
            "vfmadd231pd {%4, %3, %2|%2, %3, %4}\n\t"             \
            "vaddpd {%2, %1, %1|%1, %1, %2}"                      \
            : "+&x"(high), "+x"(low), "=&x"(error) : "x"(a), "m"(b))

/* Hidden, a mask cannot become that of a load or a store, which may then skip the memory. */
INLINE words negative(words x) {
    words mask = (words)_mm256_cmpgt_epi64(_mm256_setzero_si256(), (__m256i)x);
    HIDE("+x", mask);
    return mask;
}
INLINE words spread(word set) { return negative(((words){0} + set) << (words){63, 62, 61, 60}); }
INLINE word gather(words mask) { return (word)_mm256_movemask_pd((digits)mask); }

INLINE words low_halves_product(words a, words b) { return (words)_mm256_mul_epu32((__m256i)a, (__m256i)b); }

/* sum += even times the low half of each word of `rows`, plus odd times its high half. The factors are below 2^32. */
INLINE void add_two_rows(words *sum, const words *rows, words even, words odd) {
#if ASSEMBLY /* compilers reorder the additions, and then run out of registers */
    words product;
    __asm__("vpmuludq {%2, %3, %1|%1, %3, %2}\n\t"
            "vpaddq {%1, %0, %0|%0, %0, %1}\n\t"
            "vmovshdup {%2, %1|%1, %2}\n\t"
            "vpmuludq {%1, %4, %1|%1, %4, %1}\n\t"
            "vpaddq {%1, %0, %0|%0, %0, %1}"
            : "+&x"(*sum), "=&x"(product) : "m"(*rows), "x"(even), "x"(odd));
#else
    const words with_even = *sum + low_halves_product(*rows, even), with_both = with_even + low_halves_product(*rows >> 32, odd);
    for (size_t i = 0; CHECKED && i < PER_WAY; i++) VERIFY((*sum)[i] <= with_even[i] && with_even[i] <= with_both[i]);
    *sum = with_both;
#endif
}

/* For across.h: a product of digits is taken whole, and 2^(63-2w) - 1 of them, doubled, fit a word. */
#define ACROSS_RADIX 28
#define ACROSS_MAX_DIGITS(w) (((size_t)1 << (63 - 2 * (w))) - 1)
#define TABLE_DIGITS 102400 /* 400 KiB, for the second cache */
INLINE words add_high(words sum, words a, words b) { return (void)a, (void)b, sum; }
INLINE words add_low(words sum, words a, words b) { return sum + low_halves_product(a, b); }
INLINE words shift_up(words x, words below) {
    return (words)_mm256_alignr_epi8((__m256i)x, _mm256_permute2x128_si256((__m256i)below, (__m256i)x, 0x21), 8);
}

#include "dot_trial.h"
#include "doubles.h"

#include "operations.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
