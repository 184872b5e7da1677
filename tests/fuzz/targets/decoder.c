/* The instruction decoder. The input ends where its page does, and no page follows, so that a read
 * beyond an instruction that is cut short would show. Then it is executed from an arbitrary state,
 * unmasked exceptions included, which must not reach the host. */
#include <stdlib.h>
#include <string.h>
#include <xmmintrin.h>

#include "base/alloc.h"
#include "frontend/x86/block_cache.h"
#include "fuzz/fuzz.h"
#include "x86/machine.h"

enum {
    CODE_ADDRESS = 0x10000,
    LONGEST_INSTRUCTION = 15,
    STEPS = 24,
    MXCSR_FLAGS = 0x3f,
};

static const uint8_t *code_page(void *page, uint64_t address)
{
    return address == CODE_ADDRESS ? page : NULL;
}

/* The last byte seeds the state. What stops the driver is stepped over, a byte at a time. */
static void execute(const uint8_t *code, size_t size)
{
    struct machine *machine = machine_create();
    machine->wraps = true;
    memcpy(machine->code, code, size);
    struct random random = {code[size - 1]};
    uint64_t words[X86_STATE_WORDS];
    for (size_t i = 0; i < X86_STATE_WORDS; i++)
        words[i] = interesting_value(&random);
    words[X86_WORD_PC] = CODE_ADDRESS;
    x86_cpu_import(&machine->cpu, words);
    for (size_t at = 0; at < DATA_BYTES; at += PAGE_BYTES / 4)
        memcpy(machine->data + at, words, sizeof words);
    unsigned host_mode = _mm_getcsr() & ~MXCSR_FLAGS;
    for (int step = 0; step < STEPS && machine->cpu.pc - CODE_ADDRESS < size; step++)
        if (machine_run(machine, 2) != X86_STOP_LIMIT)
            machine->cpu.pc++;
    assert_int_equal(_mm_getcsr() & ~MXCSR_FLAGS, host_mode);
    machine_destroy(machine);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const uint64_t end = CODE_ADDRESS + PAGE_BYTES;
    size = min_u64(size, PAGE_BYTES);
    uint8_t *page = alloc_zeroed(PAGE_BYTES, 1);
    memcpy(page + PAGE_BYTES - size, data, size);
    struct x86_block_cache *cache = x86_block_cache_create(code_page, page, &(struct error){0});
    assert_non_null(cache);
    for (uint64_t pc = end - size; pc < end;) {
        const struct x86_block *block = x86_block_at(cache, pc);
        assert_in_range(block->bytes, block->instruction_count,
                        min_u64(LONGEST_INSTRUCTION * block->instruction_count, end - pc));
        assert_in_range(strlen(x86_text_at(cache, pc)->assembly), 1, X86_ASSEMBLY_BYTES - 1);
        char text[X86_ASSEMBLY_BYTES];
        if (!block->instruction_count)
            assert_int_not_equal(x86_obstacle_at(cache, pc, text, sizeof text), X86_TOO_MUCH_CODE);
        pc += max_u64(block->bytes, 1);
    }
    x86_block_cache_destroy(cache);
    free(page);
    if (size)
        execute(data, size);
    return 0;
}
