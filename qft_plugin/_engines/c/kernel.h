/* The kernel's interface. It knows nothing of Python and draws no randomness.
 *
 * Secrecy model: an operation's name, its sizes and `limit` are public. Every
 * input word is secret: no branch and no address depends on one, except
 * through declassify() (secret.h), each use of which gives its reason.
 *
 * Threads: the only shared state is the public tables of primes and what the CPU has. They are written as
 * the library is loaded, and only read afterwards. So any calls may run at the same time.
 * A call takes less than 16 KiB of stack, so that it runs in the smallest thread that Python makes.
 */
#ifndef QFT_KERNEL_H
#define QFT_KERNEL_H

#include <stddef.h>
#include <stdint.h>

#if !defined(__SIZEOF_INT128__) || __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "the kernel needs gcc or clang and a little-endian 64-bit target"
#endif
#pragma GCC visibility push(hidden)

typedef uint64_t word;

#define QFT_MAX_BITS 16384   /* of a modulus */
#define QFT_MAX_WIDTH 1024   /* words in a field */
#define QFT_SMALL_BITS 256   /* of a modulus for small.c */
#define QFT_TRIAL_LIMIT 50000

typedef enum {
    QFT_OK,
    QFT_BAD_JOB,
    QFT_NO_MEMORY,
    QFT_STOPPED, /* poll() asked for it */
    QFT_FAULT    /* a proven invariant failed */
} qft_status;

/* `count` records in, `count` records out. An input record is a few fields of
 * `width` words each, least significant word first. */
typedef struct {
    size_t count, width;
    size_t bits; /* lane operations: each record starts with an odd modulus of up to this size */
    word limit;  /* lane operations: how many bits shorter a modulus may be; trial division: the
                    largest divisor; long division: the bits of one */
    const word *in;
    word *out;           /* zeroed by the caller; meaningless unless the status is QFT_OK */
    int (*poll)(void *); /* may be NULL; called between products, nonzero to stop */
    void *poll_argument;
    const char *alarm; /* with poll: another thread sets it to have poll called at once */
} qft_job;

typedef struct {
    const char *name;
    size_t inputs;  /* fields in an input record */
    size_t outputs; /* fields in an output record; 0 for one single word */
    qft_status (*run)(const qft_job *);
} qft_operation;

/* A backend's quicker way through the primes after the first QFT_BLOCK. It returns the place in
 * qft_primes of a block at or shortly before the first factor, or else a place from which no prime is
 * within the limit. */
typedef struct qft_divider qft_divider;
typedef size_t qft_wide_trial(qft_divider *, const word *n);

typedef struct {
    size_t lanes;
    const qft_operation *operations; /* ends with a NULL name */
    qft_wide_trial *wide_trial;      /* or NULL */
} qft_backend;

/* NULL if the name is unknown or this CPU cannot run the backend. */
const qft_backend *qft_find_backend(const char *name);
const qft_operation *qft_find_operation(const qft_backend *backend, const char *name);

/* For one number of exactly `bits` bits: out is 1 if it has no prime factor up to `limit`, which is at least 2, and
 * 2^(n-1) = 1. With QFT_SAFE, the factors of n div 2 count as well. The power is taken by small.c if that can;
 * else, with QFT_ACROSS, across the backend's vectors; and else by `portable`. */
enum { QFT_ACROSS = 1, QFT_SAFE = 2 };
qft_status qft_screen(const qft_backend *backend, size_t manner, const qft_job *job);

/* Turns blocks of secret random bytes into candidates, and divides those by the primes up to
 * `limit`. `form` is public: the fields of Form (interface.py) from `first` on, of `width` words. */
typedef struct {
    size_t count, size; /* blocks, and bytes in each */
    const uint8_t *blocks;
    size_t fields, width;
    const word *form;
    word limit;
    int safe;
    uint8_t *fates; /* out: one for each block */
    word *out;      /* out: the survivors, of `width` words; room for `count` */
    size_t survivors;
} qft_draws;

enum { QFT_DROPPED, QFT_HAS_FACTOR, QFT_SURVIVED };

qft_status qft_sift(const qft_backend *backend, qft_draws *);

/* Public numbers only. For each odd prime r in [low, high) that does not divide
 * `step`, sets bit i of `struck` if r divides q or 2q + 1, where
 * q = start + i step and i < count. */
qft_status qft_sieve_vartime(uint8_t *struck, uint32_t count, const word *start, size_t width,
                             uint32_t step, uint32_t low, uint32_t high);

/* Between the kernel's own files. */
extern const qft_backend qft_avx2, qft_avx512, qft_ifma, qft_neon, qft_portable;
qft_status qft_multiply(const qft_job *), qft_divide(const qft_job *), qft_gcd(const qft_job *);
qft_status qft_small_fermat(const qft_job *);
qft_status qft_trial(const qft_job *, int safe, qft_wide_trial *);

/* The odd primes up to QFT_TRIAL_LIMIT: one block, and then whole wide blocks.
 * p divides r if and only if r / p mod 2^64 is at most (2^64 - 1) div p; and likewise for 2^52 and 2^32. */
#define QFT_BLOCK 16
#define QFT_WIDE_BLOCK 96
#define QFT_PRIMES (QFT_BLOCK + 54 * QFT_WIDE_BLOCK)
typedef struct { _Alignas(64) word prime[QFT_PRIMES], inverse[QFT_PRIMES], most[QFT_PRIMES]; } qft_prime_table;
extern qft_prime_table qft_primes;

/* For dot_trial.h: the primes after the first block, in pairs. Row i has 2^(27 i + 32) mod each pair's product. */
#define QFT_POWER_BLOCK (QFT_WIDE_BLOCK / 2)
#define QFT_POWER_PAIRS (QFT_POWER_BLOCK / 2)
#define QFT_POWER_RADIX 27
#define QFT_POWER_ROWS 40 /* 38 digits hold 1024 bits */
typedef struct {
    _Alignas(64) word product[QFT_POWER_PAIRS], product_inverse[QFT_POWER_PAIRS];
    uint32_t prime[QFT_POWER_BLOCK], inverse[QFT_POWER_BLOCK], most[QFT_POWER_BLOCK];
    word rows[QFT_POWER_ROWS / 2][QFT_POWER_PAIRS]; /* two rows share a word, one in each half */
} qft_power_block;
extern qft_power_block qft_powers[];
void qft_fill_powers(void);

/* The remainders that n = 1 gives, and for which blocks they are computed. It starts zeroed. */
typedef struct {
    word remainders[QFT_PRIMES / 4], wide_remainders[QFT_PRIMES / 3];
    uint8_t known[QFT_PRIMES / QFT_BLOCK];
    size_t wide_known;
} qft_ones;

/* Trial division of numbers of `len` words. With `ones`, the factors of n div 2 count as well. */
struct qft_divider {
    size_t len;
    word limit;
    qft_wide_trial *wide_trial;
    qft_ones *ones; /* or NULL. It is too large for the stack of a small thread. */
};
qft_status qft_start_divider(qft_divider *, size_t len, word limit, int safe, qft_wide_trial *);
void qft_end_divider(qft_divider *);
word qft_least_factor(qft_divider *, const word *n);

#pragma GCC visibility pop
#endif
