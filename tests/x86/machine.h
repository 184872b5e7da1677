/* A small machine for the in-order driver: two pages of code and two of data, at low host
 * addresses, so that the host can run the same bytes in the same place. */
#ifndef CMPSIM_TESTS_X86_MACHINE_H
#define CMPSIM_TESTS_X86_MACHINE_H

#include "base/random.h"
#include "base/util.h"
#include "frontend/x86/driver.h"
#include "unit.h"

enum {
    CODE_BYTES = 2 * PAGE_BYTES,
    DATA_BYTES = 2 * PAGE_BYTES,
    LOGGED_ACCESSES = 8,
};

struct machine {
    struct x86_cpu cpu;
    struct x86_block_cache *cache;
    uint8_t *code;
    uint8_t *data;
    unsigned code_pages; /* how many the cache can see */
    unsigned pages_fetched;
    bool wraps; /* every address is both code and data, modulo their sizes */

    unsigned refuse_one_in; /* accesses, at random; 0 for none */
    struct random random;
    uint64_t last_store_mcount;

    struct x86_access accesses[LOGGED_ACCESSES]; /* the first ones of the latest run */
    unsigned access_count;
};

/* Starts with pc at the code, and rsp, rsi and rdi well apart in the data. */
struct machine *machine_create(void);
void machine_destroy(struct machine *machine);

/* Writes bytes such as "48 01 d8" at an offset into the code, and returns how many. */
size_t machine_write_code(struct machine *machine, size_t offset, const char *hex);
/* A new machine with this code, followed by hlt. */
struct machine *machine_with(const char *hex);

struct x86_stop machine_run_to(struct machine *machine, struct x86_limits limits);
/* Runs at most `count` more instructions. */
enum x86_stop_reason machine_run(struct machine *machine, uint64_t count);

static inline uint64_t *gpr(struct machine *machine, enum x86_register name)
{
    return &machine->cpu.registers[name].q[0];
}

/* Often an edge case, of any operand size. */
uint64_t interesting_value(struct random *random);

#endif
