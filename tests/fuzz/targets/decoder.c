/* The instruction decoder. The input ends where its page does, and no page follows, so that a read
 * beyond an instruction that is cut short would show. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "frontend/x86/block_cache.h"
#include "fuzz/fuzz.h"

enum {
    CODE_ADDRESS = 0x10000,
    LONGEST_INSTRUCTION = 15,
};

static const uint8_t *code_page(void *page, uint64_t address)
{
    return address == CODE_ADDRESS ? page : NULL;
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
    return 0;
}
