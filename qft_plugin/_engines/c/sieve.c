/* The joint sieve for q and 2q + 1. For public numbers: its time depends on everything. */
#include <stdlib.h>

#include "secret.h"

#define SEGMENT 32768 /* odd numbers searched for primes at a time */
#define ROOT 32768    /* sieving primes stay below ROOT^2 = 2^30 */
#define FOLD 8

typedef struct {
    uint8_t *struck;
    word span, step;
} window;

/* Too large for the stack of a small thread. Place i of `small_composite` stands for 2i + 1. */
typedef struct {
    uint8_t small_composite[ROOT / 2], composite[SEGMENT];
    uint32_t primes[SEGMENT];
} workspace;

/* n mod m, for m < 2^60, FOLD words at a time: with the powers of 2^64 at
 * hand, a sum has FOLD + 2 terms below 2^124, so it fits in 128 bits. */
static word residue(const word *n, size_t len, word m) {
    word power[FOLD + 2] = {1, (0 - m) % m};
    for (size_t j = 2; j < FOLD + 2; j++)
        power[j] = (word)((dword)power[j / 2] * power[j - j / 2] % m);
    dword r = 0;
    for (; len % FOLD; len--) r = (r << 64 | n[len - 1]) % m;
    for (; len; len -= FOLD) {
        r = (dword)(word)r * power[FOLD] + (dword)(word)(r >> 64) * power[FOLD + 1];
#pragma GCC unroll 8
        for (size_t j = 0; j < FOLD; j++) r += (dword)n[len - FOLD + j] * power[j];
    }
    return (word)(r % m);
}

/* Strikes each candidate whose distance from the start is x modulo p. */
static void strike(const window *w, word x, word p) {
    while (x < w->span && x % w->step) x += p;
    if (x >= w->span) return;
    for (word i = x / w->step; i * w->step < w->span; i += p)
        w->struck[i / 8] |= (uint8_t)(1 << i % 8);
}

static void strike_both(const window *w, word start, word p) {
    if (p <= w->step && w->step % p == 0) return;
    word r = start % p, x = r ? p - r : 0, y = x + p / 2;
    strike(w, x, p);                 /* q = 0 */
    strike(w, y < p ? y : y - p, p); /* q = (p - 1) / 2 */
}

/* Lists the primes among low, low + 2, ... below high, for odd low >= 3. Returns how many. */
static size_t segment_primes(workspace *space, word low, word high) {
    const uint8_t *small_composite = space->small_composite;
    uint8_t *composite = memset(space->composite, 0, SEGMENT);
    uint32_t *primes = space->primes;
    size_t size = (high - low + 1) / 2, found = 0;
    for (word p = 3; p * p < high; p += 2) {
        if (small_composite[p / 2]) continue;
        word first = p * p >= low ? p * p : ((low + p - 1) / p | 1) * p;
        for (word i = (first - low) / 2; i < size; i += p) composite[i] = 1;
    }
    for (size_t i = 0; i < size; i++) {
        primes[found] = (uint32_t)(low + 2 * i);
        found += !composite[i];
    }
    return found;
}

qft_status qft_sieve_vartime(uint8_t *struck, uint32_t count, const word *start, size_t width,
                             uint32_t step, uint32_t low, uint32_t high) {
    if (!step || high > (word)ROOT * ROOT) return QFT_BAD_JOB;
    workspace *space = malloc(sizeof *space);
    if (!space) return QFT_NO_MEMORY;
    uint8_t *small_composite = memset(space->small_composite, 0, ROOT / 2);
    const uint32_t *primes = space->primes;
    for (word p = 3; p * p < ROOT; p += 2)
        for (word m = p * p; m < ROOT; m += 2 * p) small_composite[m / 2] = 1;

    window w = {struck, (word)count * step, step};
    for (word from = low < 3 ? 3 : low | 1; from < high; from += 2 * SEGMENT) {
        word to = from + 2 * SEGMENT < high ? from + 2 * SEGMENT : high;
        size_t found = segment_primes(space, from, to);
        for (size_t i = 0; i < found; i += 2) { /* two primes share one long division */
            word p = primes[i], other = i + 1 < found ? primes[i + 1] : p;
            word r = residue(start, width, p * other);
            strike_both(&w, r, p);
            strike_both(&w, r, other);
        }
    }
    free(space);
    return QFT_OK;
}
