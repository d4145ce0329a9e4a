/* For tests under Wine 8, which lacks this library. cryptography's wheel imports ProcessPrng from it,
 * and here that asks the system's generator by its older name. It is in no wheel of ours. */
#include <stddef.h>

unsigned char SystemFunction036(void *buffer, unsigned long size); /* RtlGenRandom */

__declspec(dllexport) int ProcessPrng(unsigned char *buffer, size_t size) {
    return size == (unsigned long)size && SystemFunction036(buffer, (unsigned long)size);
}
