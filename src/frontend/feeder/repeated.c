#include "frontend/feeder/repeated.h"

#include <stdlib.h>

#include "base/alloc.h"

enum {
    CODE_ADDRESS = 0x400000,
    INITIAL_VALUE = 0x2324000,
    FLUSH_DENORMALS = 0x8040,
};

struct repeated {
    struct feeder feeder; /* first */
    struct feeder_thread thread;
    const uint8_t *code;
    size_t length;
    uint64_t instructions;
    uint8_t pages[2][PAGE_BYTES]; /* of code; an instruction may need two at once */
    uint64_t frame[PAGE_BYTES / sizeof(uint64_t)];
};

static const uint8_t *code_page(void *context, uint64_t page)
{
    struct repeated *repeated = context;
    uint8_t *bytes = repeated->pages[page / PAGE_BYTES % 2];
    for (size_t i = 0, next = (page - CODE_ADDRESS) % repeated->length; i < PAGE_BYTES; i++) {
        bytes[i] = repeated->code[next];
        next = next + 1 < repeated->length ? next + 1 : 0;
    }
    return bytes;
}

static bool read_frame(struct feeder *feeder, uint64_t address, void *bytes, size_t size)
{
    const uint8_t *frame = (const uint8_t *)((struct repeated *)feeder)->frame;
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)bytes)[i] = frame[(address + i) % PAGE_BYTES];
    return true;
}

static void write_frame(struct feeder_thread *thread, uint64_t address, const void *bytes,
                        size_t size)
{
    uint8_t *frame = (uint8_t *)((struct repeated *)thread->feeder)->frame;
    for (size_t i = 0; i < size; i++)
        frame[(address + i) % PAGE_BYTES] = ((const uint8_t *)bytes)[i];
}

static const struct symbol *find_symbol(struct feeder *feeder MAYBE_UNUSED,
                                        uint64_t pc MAYBE_UNUSED)
{
    static const struct symbol everything = {0, UINT64_MAX, "block"};
    return &everything;
}

static void destroy(struct feeder *feeder)
{
    x86_block_cache_destroy(((struct repeated *)feeder)->thread.code);
    feeder_release(feeder);
    free(feeder);
}

static const struct feeder_source source = {
    .destroy = destroy, .read = read_frame, .find_symbol = find_symbol, .write = write_frame};

struct feeder *repeated_feeder_create(struct error *error)
{
    struct repeated *repeated = alloc_aligned(1, sizeof *repeated);
    feeder_init(&repeated->feeder, &source, 1, error);
    repeated->feeder.thread_count = 1;
    repeated->thread = (struct feeder_thread){
        .feeder = &repeated->feeder,
        .code = x86_block_cache_create(code_page, repeated, error),
        .order.look_ahead_mcount = UINT64_MAX,
        .next_check_icount = UINT64_MAX,
    };
    if (repeated->thread.code && image_create_empty(&repeated->feeder.image, error))
        return &repeated->feeder;
    destroy(&repeated->feeder);
    return NULL;
}

/* Zero, with an error, unless they are all plain instructions and end with the code. */
static uint64_t count_instructions(struct repeated *repeated)
{
    struct error *error = repeated->feeder.error;
    uint64_t count = 0;
    uint64_t pc = CODE_ADDRESS;
    for (; pc < CODE_ADDRESS + repeated->length; count++) {
        const struct x86_block *block = x86_block_at(repeated->thread.code, pc);
        unsigned offset = (unsigned)(pc - CODE_ADDRESS);
        if (!block->instruction_count)
            return error_set(error, ERROR_BAD_INPUT, "byte %u starts no instruction that can run",
                             offset);
        if (block->instructions->branch || block->instructions->external)
            return error_set(error, ERROR_BAD_INPUT, "'%s' at byte %u %s, which a block may not",
                             x86_text_at(repeated->thread.code, pc)->assembly, offset,
                             block->instructions->branch ? "branches" : "needs the system");
        pc += block->instructions->length;
    }
    return pc == CODE_ADDRESS + repeated->length
               ? count
               : error_set(error, ERROR_BAD_INPUT, "the last instruction is cut short");
}

bool repeated_load(struct feeder *feeder, const uint8_t *code, size_t length)
{
    struct repeated *repeated = (struct repeated *)feeder;
    x86_block_cache_invalidate(repeated->thread.code, 0, UINT64_C(1) << CHECKPOINT_ADDRESS_BITS);
    repeated->code = code;
    repeated->length = length;
    repeated->instructions = count_instructions(repeated);
    return repeated->instructions;
}

struct feeder_thread *repeated_start(struct feeder *feeder, unsigned copies)
{
    struct repeated *repeated = (struct repeated *)feeder;
    struct feeder_thread *thread = &repeated->thread;
    for (size_t i = 0; i < ARRAY_LENGTH(repeated->frame); i++)
        repeated->frame[i] = INITIAL_VALUE;
    x86_cpu_reset(&thread->cpu);
    for (unsigned name = X86_RAX; name <= X86_R15; name++)
        thread->cpu.registers[name].q[0] = INITIAL_VALUE;
    thread->cpu.registers[X86_RSP].q[0] += PAGE_BYTES / 2;
    thread->cpu.registers[X86_RBP].q[0] += PAGE_BYTES / 2 - 16;
    thread->cpu.mxcsr |= FLUSH_DENORMALS;
    thread->cpu.pc = CODE_ADDRESS;
    thread->trap = (struct trap){0};
    thread->boundary = repeated->instructions * copies;
    feeder->mcounts[0] = 0;
    return thread;
}
