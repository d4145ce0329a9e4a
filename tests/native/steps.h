/* x86-64 Linux, linked statically: steps through a call, one instruction at a time, and logs the count
 * of steps, a digest of the path taken, and a digest of the addresses used.
 *
 * The file "operands" has a line for each instruction that reads or writes memory: its address, and
 * a mask of the registers from which it forms that memory's address.
 */
#define _GNU_SOURCE
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

#define CODE_END (16 << 20)

static uint16_t registers_of[CODE_END];
static volatile uint64_t steps, path, addresses;

static uint64_t mixed(uint64_t digest, uint64_t value) {
    digest = (digest ^ value) * 0x9e3779b97f4a7c15;
    return digest ^ digest >> 29;
}

static void step(int number, siginfo_t *info, void *context) {
    (void)number, (void)info;
    const greg_t *registers = ((ucontext_t *)context)->uc_mcontext.gregs;
    const uint64_t next = (uint64_t)registers[REG_RIP];
    if (next >= CODE_END) abort();
    steps++, path = mixed(path, next);
    for (int i = 0; i < 16; i++)
        if (i == REG_RSP || registers_of[next] >> i & 1) addresses = mixed(addresses, (uint64_t)registers[i]);
}

static __attribute__((noinline)) void toggle_trap_flag(void) { __asm__ volatile("pushfq; xorq $0x100, (%rsp); popfq"); }

#define TRACED(call)                                            \
    ({                                                          \
        toggle_trap_flag();                                     \
        qft_status traced = (call);                             \
        toggle_trap_flag();                                     \
        fprintf(stderr, "%lu %lx %lx\n", steps, path, addresses); \
        traced;                                                 \
    })

/* Every request starts from the same heap and the same stack, so that its addresses can be compared. */
static void serve_each_in_a_child(int (*serve)(void)) {
    FILE *operands = fopen("operands", "r");
    unsigned address, mask;
    while (fscanf(operands, "%x %x", &address, &mask) == 2) registers_of[address] = (uint16_t)mask;
    fclose(operands);
    sigaction(SIGTRAP, &(struct sigaction){.sa_sigaction = step, .sa_flags = SA_SIGINFO}, NULL);
    setvbuf(stdin, NULL, _IONBF, 0);
    for (int status = 0; !status; wait(&status))
        if (!fork()) _exit(!serve());
}
