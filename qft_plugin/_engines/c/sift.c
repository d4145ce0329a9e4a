/* From blocks of random bytes to the candidates that pass trial division. Form, in interface.py,
 * says how. For a survivor, time depends on the form and the limit alone. */
#include "words.h"

enum { FIRST, FACTOR, MASK, LOW, HIGH, WHEEL }; /* the fields of a form */

/* Big-endian bytes [end - 8, end) of a block, or as many as it has. */
static word word_before(const uint8_t *block, size_t end) {
    word x = 0;
    if (end >= 8) {
        memcpy(&x, block + end - 8, 8);
        return __builtin_bswap64(x);
    }
    for (size_t i = 0; i < end; i++) x = x << 8 | block[i];
    return x;
}

/* Returns 1 if the block gives a candidate in range, else 0. Not inlined, so that x has left the stack
 * before trial division puts its own digits there. */
static __attribute__((noinline)) word draw(const qft_draws *job, word *n, const uint8_t *block) {
    size_t len = job->width;
    const word *form = job->form;
    word x[QFT_MAX_WIDTH], y = word_before(block, 8), product = 1;
    for (size_t i = 0; i < len; i++)
        x[i] = word_before(block, job->size > 8 * i ? job->size - 8 * i : 0) & form[MASK * len + i];
    memcpy(n, form + FIRST * len, len * sizeof(word));
    for (size_t i = 0; i < len; i++)
        if (form[FACTOR * len + i]) words_add_product(n + i, x, form[FACTOR * len + i], len - i);
    for (size_t field = WHEEL; field < job->fields; field += 2) {
        word count = form[(field + 1) * len];
        dword both = (dword)y * count;
        words_add_product(n, form + field * len, (word)(both >> 64), len);
        y = (word)both, product *= count;
    }
    word threshold = product > 1 ? (0 - product) % product : 0;
    wipe(x, len * sizeof(word));
    return 1 ^ (words_less(&y, &threshold, 1) | words_less(n, form + LOW * len, len) |
                words_less(form + HIGH * len, n, len));
}

qft_status qft_sift(const qft_backend *backend, qft_draws *job) {
    if (job->width < 1 || job->width > QFT_MAX_WIDTH || job->fields < WHEEL || (job->fields - WHEEL) % 2 ||
        job->size < 8 || job->limit > QFT_TRIAL_LIMIT)
        return QFT_BAD_JOB;
    qft_divider d;
    size_t len = job->width;
    while (len > 1 && !job->form[HIGH * job->width + len - 1]) len--;
    if (qft_start_divider(&d, len, job->limit, job->safe, backend->wide_trial)) return QFT_NO_MEMORY;
    job->survivors = 0;
    for (size_t k = 0; k < job->count; k++) {
        word *n = job->out + job->survivors * job->width;
        /* Declassified: a draw that is dropped is independent of every other. */
        if (!declassify(draw(job, n, job->blocks + k * job->size))) job->fates[k] = QFT_DROPPED;
        else if (qft_least_factor(&d, n)) job->fates[k] = QFT_HAS_FACTOR;
        else job->fates[k] = QFT_SURVIVED, job->survivors++;
    }
    qft_end_divider(&d);
    return QFT_OK;
}
