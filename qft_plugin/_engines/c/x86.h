/* What the x86 backends share. */
#include <immintrin.h>

/* The proof in doubles.h needs round-to-nearest and no traps, whatever the host has set. Every
 * exception flag is set too: on some Intel CPUs, a vector product of integers can otherwise take a
 * cycle longer for some data ("MXCSR Configuration Dependent Timing"). The fences keep the work
 * between the two changes. */
INLINE unsigned enter_backend(void) {
    unsigned saved = _mm_getcsr();
    _mm_setcsr(0x1fbf);
    _mm_lfence();
    return saved;
}
INLINE void leave_backend(unsigned saved) {
    _mm_lfence();
    _mm_setcsr(saved);
}
