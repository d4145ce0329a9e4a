/* Calls the kernel from many threads at once, for ThreadSanitizer: threads BACKEND.
 * Every thread must get the results that one gets alone. The main thread sets their alarm meanwhile. */
#include <pthread.h>

#include "secret.h"

#define THREADS 8
#define WIDTH 4

static const qft_backend *backend;
static char alarm_flag;
/* 2^255 - 19, then three operands. */
static const word record[4 * WIDTH] = {-19, -1, -1, -1ull >> 1, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16};
/* first, factor, mask, low and high, of one word each */
static const word form[5] = {1ull << 60 | 1, 1, (1ull << 60) - 2, 1ull << 60, 1ull << 61};

static int go_on(void *argument) { return (void)argument, 0; }

static void *every_operation(void *result) {
    word digest = 0, out[2 * WIDTH];
    qft_job job = {1, WIDTH, 255, 0, record, out, go_on, NULL, &alarm_flag};
    for (const qft_operation *operation = backend->operations; operation->name; operation++) {
        job.limit = !strncmp(operation->name, "trial", 5) ? QFT_TRIAL_LIMIT : !strcmp(operation->name, "divide") ? 255 : 0;
        memset(out, 0, sizeof out);
        if (operation->run(&job)) abort();
        digest = 31 * digest + out[0];
    }
    job.limit = QFT_TRIAL_LIMIT;
    if (qft_screen(backend, qft_find_operation(backend, "across_fermat") != NULL, &job) || out[0] != 1) abort();

    uint8_t fates[16], struck[16] = {0};
    word survivors[16];
    qft_draws draws = {16, 8, (const uint8_t *)record, 5, 1, form, 1000, 1, fates, survivors, 0};
    if (qft_sift(backend, &draws) || qft_sieve_vartime(struck, 128, record, WIDTH, 6, 0, 1000)) abort();
    *(word *)result = digest + draws.survivors + struck[0];
    return NULL;
}

int main(int count, char **arguments) {
    pthread_t threads[THREADS];
    word results[THREADS], alone;
    if (count != 2 || !(backend = qft_find_backend(arguments[1]))) return 2;
    for (size_t i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, every_operation, &results[i]);
    __atomic_store_n(&alarm_flag, 1, __ATOMIC_RELAXED);
    for (size_t i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
    every_operation(&alone);
    for (size_t i = 0; i < THREADS; i++)
        if (results[i] != alone) return 1;
    return 0;
}
