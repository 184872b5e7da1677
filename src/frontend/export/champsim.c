/* ChampSim's trace records. An instruction's registers come from its micro-ops. ChampSim tells the
 * kinds of branch apart by their registers alone, so those of a branch follow its rules. */
#include "frontend/export/formats.h"

enum {
    DESTINATIONS = 2,
    SOURCES = 4,
};

/* Zero is an unused slot. */
struct record {
    uint64_t pc;
    uint8_t is_branch;
    uint8_t is_taken;
    uint8_t destinations[DESTINATIONS];
    uint8_t sources[SOURCES];
    uint64_t stores[DESTINATIONS];
    uint64_t loads[SOURCES];
};

_Static_assert(sizeof(struct record) == 64, "ChampSim reads records of 64 bytes");

/* ChampSim fixes three of these; to it the other numbers only have to differ. */
enum {
    STACK_POINTER = 6,
    FLAGS = 25,
    INSTRUCTION_POINTER = 26,
    FIRST_OTHER = 32, /* ymm0 to ymm15, the bases of fs and gs, and the direction flag */
    X87_STATE = 60,
    NEVER_WRITTEN = 61,
};

/* Zero for a temporary. */
static uint8_t number_of(unsigned cmpsim_register)
{
    static const uint8_t integers[] = {
        10, 9, 8, 7, STACK_POINTER, 5, 4, 3, 11, 12, 13, 14, 15, 16, 17, 18,
    };
    if (cmpsim_register < X86_YMM0)
        return integers[cmpsim_register];
    return cmpsim_register < X86_TEMP0 ? (uint8_t)(FIRST_OTHER + cmpsim_register - X86_YMM0) : 0;
}

/* Sets of ChampSim's register numbers, a bit each. */
struct registers {
    uint64_t read;
    uint64_t written;
};

#define BIT(number) (UINT64_C(1) << (number))

static struct registers registers_of(const struct x86_instruction *instruction)
{
    struct registers used = {0};
    for (unsigned i = 0; i < instruction->uop_count; i++) {
        const struct uop *uop = &instruction->uops[i];
        uint64_t state = uop->attributes & UOP_WAITS_FOR_X87 ? BIT(X87_STATE) : 0;
        uint64_t read = state | (uop->flags_read ? BIT(FLAGS) : 0);
        for (size_t source = 0; source < ARRAY_LENGTH(uop->sources); source++)
            read |= BIT(number_of(uop->sources[source]));
        used.read |= read & ~used.written;
        used.written |=
            state | (uop->flags_written ? BIT(FLAGS) : 0) | BIT(number_of(uop->destination));
    }
    return (struct registers){used.read & ~BIT(0), used.written & ~BIT(0)};
}

static struct registers as_branch(enum x86_branch_kind kind, struct registers used)
{
    const uint64_t ip = BIT(INSTRUCTION_POINTER);
    const uint64_t sp = BIT(STACK_POINTER);
    /* A target that is loaded relative to rip or rsp still has to look indirect. */
    uint64_t ordinary = used.read & ~sp ? used.read & ~sp : BIT(NEVER_WRITTEN);
    switch (kind) {
    case X86_CONDITIONAL:
        return (struct registers){used.read | ip, used.written | ip};
    case X86_INDIRECT_JUMP:
        return (struct registers){ordinary, ip};
    case X86_CALL:
        return (struct registers){sp | ip, sp | ip};
    case X86_INDIRECT_CALL:
        return (struct registers){sp | ip | ordinary, sp | ip};
    case X86_RETURN:
        return (struct registers){sp, sp | ip};
    default:
        return (struct registers){0, ip};
    }
}

/* The lowest numbers come first, so that `mul` keeps rax and rdx and loses the flags. */
static void fill_registers(uint8_t *slots, size_t count, uint64_t set)
{
    for (size_t i = 0; i < count && set; i++, set &= set - 1)
        slots[i] = (uint8_t)__builtin_ctzll(set);
}

static void add_address(uint64_t *slots, size_t count, uint64_t address)
{
    size_t i = 0;
    while (i < count && slots[i] && slots[i] != address)
        i++;
    if (i < count)
        slots[i] = address;
}

void write_champsim(const struct replay_block *block, FILE *out)
{
    size_t next_access = 0;
    for (uint32_t i = 0; i < block->count; i++) {
        const struct x86_instruction *instruction = &block->instructions[i];
        struct record record = {.pc = instruction->pc};
        struct registers used = registers_of(instruction);
        if (instruction->branch != X86_NOT_BRANCH && !is_repetition(instruction)) {
            record.is_branch = true;
            record.is_taken = is_taken(block);
            used = as_branch(instruction->branch, used);
        }
        fill_registers(record.destinations, DESTINATIONS, used.written);
        fill_registers(record.sources, SOURCES, used.read);
        while (next_access < block->access_count &&
               block->accesses[next_access].icount == block->icount + i) {
            const struct replay_access *access = &block->accesses[next_access++];
            if (access->is_store)
                add_address(record.stores, DESTINATIONS, access->address);
            else
                add_address(record.loads, SOURCES, access->address);
        }
        fwrite_unlocked(&record, sizeof record, 1, out);
    }
}
