/* The program behind checkpoints/example. Four workers shuffle and total tables of their own, and
 * add to a shared total under a lock, while the main thread waits for them. It uses no C library,
 * so that the checkpoint is small and holds no code but this, and it puts an entry in every log. */
#include <linux/futex.h>
#include <linux/mman.h>
#include <linux/sched.h>
#include <stdatomic.h>
#include <stdint.h>
#include <sys/syscall.h>

enum {
    WORKERS = 4,
    ROUNDS = 8,
    TABLE_WORDS = 24 * 1024, /* 192 KiB: within the L2 cache of base.yaml, but not of cfg1.yaml */
    STRIDE = 8 * 1237,       /* a line for each step, in an order that repeats only at the end */
    STACK_WORDS = 512,
};

static uint64_t tables[WORKERS][TABLE_WORDS];
static _Alignas(16) uint64_t stacks[WORKERS][STACK_WORDS];
static atomic_int next_worker;
static atomic_int running = WORKERS;
static atomic_flag lock;
static uint64_t seed;
static uint64_t total;

static long system_call(long number, long a, long b, long c, long d)
{
    register long fourth __asm__("r10") = d;
    __asm__ volatile("xor %%r8d, %%r8d; xor %%r9d, %%r9d; syscall"
                     : "+a"(number)
                     : "D"(a), "S"(b), "d"(c), "r"(fourth)
                     : "rcx", "r8", "r9", "r11", "memory");
    return number;
}

static void work(void)
{
    uint64_t *table = tables[next_worker++];
    for (int round = 0; round < ROUNDS; round++) {
        uint64_t sum = seed;
        uint64_t index = 0;
        for (int step = 0; step < TABLE_WORDS / 8; step++) {
            sum = sum * 31 + table[index];
            table[index] = sum >> 32;
            index = (index + STRIDE) % TABLE_WORDS;
        }
        while (atomic_flag_test_and_set(&lock))
            __builtin_ia32_pause();
        total += sum;
        atomic_flag_clear(&lock);
    }
    if (--running == 0)
        system_call(SYS_futex, (long)&running, FUTEX_WAKE_PRIVATE, 1, 0);
    system_call(SYS_exit, 0, 0, 0, 0);
}

static void start_worker(const uint64_t *stack_top)
{
    long result = SYS_clone;
    long flags = CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD | CLONE_SYSVSEM;
    __asm__ volatile("syscall; test %%eax, %%eax; jnz 1f; call *%3; 1:"
                     : "+a"(result)
                     : "D"(flags), "S"(stack_top), "b"(work)
                     : "rcx", "r11", "memory", "cc");
}

/* Writes `mov $value, %eax; ret` and calls it. The second time, that is a code update. */
static int run_generated(volatile uint8_t *code, uint8_t value)
{
    code[0] = 0xb8;
    code[1] = value;
    code[5] = 0xc3;
    return ((int (*)(void))code)();
}

_Noreturn void example_start(void);

__attribute__((force_align_arg_pointer)) _Noreturn void example_start(void)
{
    seed = 1;
    system_call(SYS_getrandom, (long)&seed, sizeof seed, 0, 0);
    for (int worker = 0; worker < WORKERS; worker++)
        start_worker(stacks[worker] + STACK_WORDS);
    for (int seen = running; seen; seen = running)
        system_call(SYS_futex, (long)&running, FUTEX_WAIT_PRIVATE, seen, 0);

    uint8_t *code = (uint8_t *)system_call(SYS_mmap, 0, 4096, PROT_READ | PROT_WRITE | PROT_EXEC,
                                           MAP_PRIVATE | MAP_ANONYMOUS);
    int status = run_generated(code, 1) + run_generated(code, 2) == 3 && total ? 0 : 1;
    for (;;)
        system_call(SYS_exit_group, status, 0, 0, 0);
}
