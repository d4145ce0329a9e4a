/* Trial division: (n) -> its least prime factor up to `limit`, or 0.
 * For an n with no such factor, time depends on the width and the limit alone. */
#include "words.h"

#define ODD_PRIMES 5132 /* up to QFT_TRIAL_LIMIT */
#define PER_GROUP 4     /* 50000^4 < 2^64 */
#define ABREAST 4       /* groups reduced side by side, to hide the multiplier's latency */
#define PER_BLOCK (PER_GROUP * ABREAST)
#define BLOCKS ((ODD_PRIMES + PER_BLOCK - 1) / PER_BLOCK)

static struct block {
    word product[ABREAST], product_inverse[ABREAST];
    /* p divides r if and only if r / p mod 2^64 is at most (2^64 - 1) div p. */
    word prime[PER_BLOCK], inverse[PER_BLOCK], most[PER_BLOCK];
} blocks[BLOCKS];

void qft_trial_init(void) {
    uint8_t composite[QFT_TRIAL_LIMIT / 2] = {0};
    word p = 1;
    for (size_t i = 0; i < BLOCKS * PER_BLOCK; i++) {
        if (i < ODD_PRIMES) { /* the last prime fills the rest of the last block */
            do p += 2;
            while (composite[p / 2]);
            for (word m = p * p; m < QFT_TRIAL_LIMIT; m += 2 * p) composite[m / 2] = 1;
        }
        struct block *block = &blocks[i / PER_BLOCK];
        size_t j = i % PER_BLOCK, group = j / PER_GROUP;
        block->prime[j] = p;
        block->inverse[j] = word_inverse(p);
        block->most[j] = UINT64_MAX / p;
        block->product[group] = j % PER_GROUP ? block->product[group] * p : p;
        block->product_inverse[group] = word_inverse(block->product[group]);
    }
}

/* Bit j is set if the block's prime j divides n. Division from the low end
 * leaves r with n = -r 2^(64 len) modulo the product, so p | n just when p | r. */
static word divisors(const struct block *block, const word *n, size_t len) {
    word r[ABREAST] = {0}, found = 0;
    for (size_t i = 0; i < len; i++) {
#pragma GCC unroll 4
        for (size_t g = 0; g < ABREAST; g++) {
            word q = (n[i] - r[g]) * block->product_inverse[g];
            r[g] = (word)((dword)q * block->product[g] >> 64) + (n[i] < r[g]);
        }
    }
#pragma GCC unroll 16
    for (size_t j = 0; j < PER_BLOCK; j++)
        found |= (word)(r[j / PER_GROUP] * block->inverse[j] <= block->most[j]) << j;
    return found;
}

/* Both declassifications: a number with a small factor is rejected, so public. */
static word least_factor(const word *n, size_t len, word limit) {
    if (declassify(~n[0] & 1)) return 2;
    for (size_t i = 0; i < BLOCKS && blocks[i].prime[0] <= limit; i++) {
        word found = declassify(divisors(&blocks[i], n, len));
        if (found) {
            word p = blocks[i].prime[__builtin_ctzll(found)];
            return p <= limit ? p : 0;
        }
    }
    return 0;
}

qft_status qft_trial(const qft_job *job) {
    if (job->limit < 2 || job->limit > QFT_TRIAL_LIMIT) return QFT_BAD_JOB;
    for (size_t k = 0; k < job->count; k++)
        job->out[k] = least_factor(job->in + k * job->width, job->width, job->limit);
    return QFT_OK;
}
