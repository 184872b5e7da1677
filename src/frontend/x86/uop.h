/* Decoded instructions and their micro-ops: the one statement of what an instruction does, run by
 * the in-order driver on architectural registers and by the out-of-order core on renamed ones.
 *
 * Within an instruction, a branch comes last, and only temporaries and flags change before the last
 * step that can fault, so that a fault is easy to undo. (An instruction with several loads, such as
 * a gather or a state restore, may change registers as it goes.) */
#ifndef CMPSIM_FRONTEND_X86_UOP_H
#define CMPSIM_FRONTEND_X86_UOP_H

#include <stdbool.h>
#include <stdint.h>

#include "base/util.h"
#include "frontend/x86/cpu.h"

struct uop;

/* In the flags that a compute function returns: it raised #DE or #GP, and wrote nothing. */
#define X86_RAISED_FAULT (UINT32_C(1) << 31)

/* A pure function of the three sources and the flags that writes `out`, which may be one of the
 * sources. Flags outside uop.flags_read may be anything, and those outside uop.flags_written are
 * returned as they came. Any operands at all must be safe for the host: the wrong path has them. */
typedef uint32_t x86_compute(const struct uop *uop, union x86_value *out, const union x86_value *a,
                             const union x86_value *b, const union x86_value *c, uint32_t flags);

/* The same with two sources, and the state that is not renamed: x87, mxcsr and system_flags. */
typedef uint32_t x86_stateful(const struct uop *uop, union x86_value *out, const union x86_value *a,
                              const union x86_value *b, struct x86_cpu *cpu, uint32_t flags);

/* The parameters of those two, for their definitions. */
#define COMPUTE_PARAMETERS                                                                         \
    MAYBE_UNUSED const struct uop *uop, MAYBE_UNUSED union x86_value *out,                         \
        MAYBE_UNUSED const union x86_value *a, MAYBE_UNUSED const union x86_value *b,              \
        MAYBE_UNUSED const union x86_value *c, MAYBE_UNUSED uint32_t flags
#define STATEFUL_PARAMETERS                                                                        \
    MAYBE_UNUSED const struct uop *uop, MAYBE_UNUSED union x86_value *out,                         \
        MAYBE_UNUSED const union x86_value *a, MAYBE_UNUSED const union x86_value *b,              \
        struct x86_cpu *cpu, MAYBE_UNUSED uint32_t flags

enum uop_kind {
    UOP_COMPUTE,
    /* Reads `size` bytes (1 to 32) at uop_address and extends them with zeros. If `compute` is set,
     * it then turns that value, as `a`, into the result at no cost: sign extension, broadcast. */
    UOP_LOAD,
    /* Writes `size` bytes of sources[2], or of `immediate` if that source is X86_ZERO. Its address
     * and its data are separate steps in the out-of-order core. */
    UOP_STORE,
    /* `compute` gives in q[0] whether a conditional branch is taken, or the target of an indirect
     * one or a return. Direct jumps and calls have no `compute`. */
    UOP_BRANCH,
    /* Runs `stateful`, never speculatively. */
    UOP_STATEFUL,
};

/* What a micro-op needs of the machine. The timing table gives each class its latency and ports,
 * and core/timing.c says which instructions are in it. */
enum uop_class {
    UOP_CLASS_NOP,
    UOP_CLASS_ALU,
    UOP_CLASS_MOVE,
    UOP_CLASS_LEA,
    UOP_CLASS_LEA_RELATIVE,
    UOP_CLASS_LEA_COMPLEX,
    UOP_CLASS_SELECT,
    UOP_CLASS_SELECT_UNSIGNED,
    UOP_CLASS_BIT_LOGIC,
    UOP_CLASS_SHIFT,
    UOP_CLASS_SHIFT_BY_CL,
    UOP_CLASS_DOUBLE_SHIFT,
    UOP_CLASS_BIT_COUNT,
    UOP_CLASS_MULTIPLY,
    UOP_CLASS_MULTIPLY_HIGH,
    UOP_CLASS_DIVIDE,
    UOP_CLASS_DIVIDE_64,
    UOP_CLASS_SIGNED_DIVIDE_64,
    UOP_CLASS_BRANCH,
    UOP_CLASS_TAKEN_BRANCH,
    UOP_CLASS_LOAD,
    UOP_CLASS_VECTOR_LOAD,
    UOP_CLASS_WIDE_LOAD,
    UOP_CLASS_STORE,
    UOP_CLASS_INDEXED_STORE,
    UOP_CLASS_VECTOR_ALU,
    UOP_CLASS_VECTOR_MOVE,
    UOP_CLASS_VECTOR_COMPARE,
    UOP_CLASS_VECTOR_SHIFT,
    UOP_CLASS_VARIABLE_BLEND,
    UOP_CLASS_VECTOR_MULTIPLY,
    UOP_CLASS_VECTOR_MULTIPLY_32,
    UOP_CLASS_STRING_COMPARE,
    UOP_CLASS_CRYPTO,
    UOP_CLASS_SHUFFLE,
    UOP_CLASS_CROSS_LANE,
    UOP_CLASS_HORIZONTAL_ADD,
    UOP_CLASS_TRANSFER,
    UOP_CLASS_TRANSFER_IN,
    UOP_CLASS_INSERT,
    UOP_CLASS_EXTRACT,
    UOP_CLASS_FLOAT_ADD,
    UOP_CLASS_FLOAT_HORIZONTAL_ADD,
    UOP_CLASS_FLOAT_MULTIPLY,
    UOP_CLASS_FLOAT_DIVIDE,
    UOP_CLASS_DOUBLE_DIVIDE,
    UOP_CLASS_FLOAT_ROOT,
    UOP_CLASS_DOUBLE_ROOT,
    UOP_CLASS_FLOAT_CONVERT,
    UOP_CLASS_CONVERT_AND_MOVE,
    UOP_CLASS_FLOAT_ROUND,
    UOP_CLASS_PAUSE,
    UOP_CLASS_FENCE,
    UOP_CLASS_SYSTEM,
    UOP_CLASS_COUNT,
};

/* What a core may save on a micro-op, if it has the mechanism. None changes a result. */
enum uop_shortcut {
    UOP_COPY = 1 << 0,       /* of one register to another: move elimination */
    UOP_ZERO_IDIOM = 1 << 1, /* such as xor of a register with itself */
    UOP_STACK_STEP = 1 << 2, /* the change to rsp in a push, pop, call or return */
    /* Micro-fusion: it consumes its instruction's load, and shares that load's place in the
     * decoders, or from there on to commit. */
    UOP_DECODES_WITH_LOAD = 1 << 3,
    UOP_STAYS_WITH_LOAD = 1 << 4,
    /* A step that hardware does within a neighbour, such as adding a segment's base. */
    UOP_IMPLICIT = 1 << 5,
};

/* Where a micro-op's result needs a physical register. */
enum uop_register_file {
    UOP_NO_FILE,
    UOP_INTEGER_FILE, /* the flags too */
    UOP_VECTOR_FILE,
    UOP_FILE_COUNT,
};

/* Flags are renamed in two groups, so that inc and dec do not wait for the carry. A micro-op that
 * changes part of a group also reads it. */
enum uop_flag_group {
    UOP_CARRY = 1 << 0,
    UOP_OTHER_FLAGS = 1 << 1,
};

enum uop_attribute {
    /* Computes under the host's MXCSR, and leaves its exception flags there: see float_env.h. */
    UOP_USES_MXCSR = 1 << 0,
    /* An access that happens only if sources[1] is not zero; its address has no index. A load that
     * does not happen gives zeros. For masks, gathers and rep with a count of zero. */
    UOP_GUARDED = 1 << 1,
    UOP_ALIGNED = 1 << 2,       /* faults unless the address is a multiple of `size` */
    UOP_FIRST_ACCESS = 1 << 3,  /* the instruction's first load or store */
    UOP_LOAD_TO_WRITE = 1 << 4, /* the instruction goes on to store to the same bytes */
    UOP_LOCKED = 1 << 5,        /* the load or the store of an atomic instruction */
    /* The result is 16 bytes, and bytes 16 to 31 of the destination keep their old value, as legacy
     * SSE requires. The old value is not a source for that. A load must leave those bytes alone,
     * and a compute function never writes them in `out`. */
    UOP_KEEPS_UPPER = 1 << 6,
    /* A stateful micro-op that faults instead of running if there is any x86_x87_pending. */
    UOP_WAITS_FOR_X87 = 1 << 7,
};

struct uop {
    union {
        x86_compute *compute;
        x86_stateful *stateful;
    };
    int64_t immediate;
    int64_t displacement;
    uint16_t opcode; /* lets the in-order driver inline common cases; 0 calls `compute` */
    uint8_t kind;    /* enum uop_kind */
    uint8_t class;   /* enum uop_class */
    uint8_t destination;
    uint8_t sources[3];
    uint8_t flags_read; /* enum uop_flag_group */
    uint8_t flags_written;
    uint8_t size;       /* operand bytes */
    uint8_t scale;      /* log2 of an index's multiplier */
    uint8_t attributes; /* enum uop_attribute */
    uint8_t variant;    /* for the compute function's own use */
    uint8_t shortcuts;  /* enum uop_shortcut */
    uint8_t file;       /* enum uop_register_file */
};

static inline uint64_t uop_address(const struct uop *uop, uint64_t base, uint64_t index)
{
    uint64_t offset = uop->attributes & UOP_GUARDED ? 0 : index << uop->scale;
    return base + offset + (uint64_t)uop->displacement;
}

static inline bool uop_divides_integers(const struct uop *uop)
{
    return uop->class >= UOP_CLASS_DIVIDE && uop->class <= UOP_CLASS_SIGNED_DIVIDE_64;
}

enum x86_branch_kind {
    X86_NOT_BRANCH,
    X86_CONDITIONAL, /* also a rep instruction, which branches to itself while it has more to do */
    X86_JUMP,
    X86_INDIRECT_JUMP,
    X86_CALL,
    X86_INDIRECT_CALL,
    X86_RETURN,
};

/* Instructions whose results come from outside the thread. Their micro-ops do nothing: the recorder
 * carries them out, and logs what changed as a register update. */
enum x86_external {
    X86_NOT_EXTERNAL,
    X86_EXTERNAL_SYSCALL,
    X86_EXTERNAL_CPUID,
    X86_EXTERNAL_RDTSC,
    X86_EXTERNAL_RDTSCP,
    X86_EXTERNAL_RANDOM,      /* rdrand and rdseed; see x86_give_random */
    X86_EXTERNAL_HOST_RESULT, /* results on which processors differ; see x86_run_on_host */
};

enum x86_instruction_attribute {
    X86_ACCESSES_MEMORY = 1 << 0, /* counts in mcount */
    X86_READS_MEMORY = 1 << 1,
    X86_SERIALIZING = 1 << 2, /* nothing younger starts until it commits: lfence, ldmxcsr */
    X86_FENCE = 1 << 3,       /* orders older stores before younger loads: mfence, locked */
    X86_PAUSE = 1 << 4,
    /* vzeroupper, whose one micro-op does nothing: bytes 16 to 31 of every ymm become zero. */
    X86_CLEARS_UPPER = 1 << 5,
    X86_SEVERAL_LOADS = 1 << 6,
    X86_WRITES_MEMORY = 1 << 7,
};

/* What else a core needs to know of an instruction. */
enum x86_decoding {
    X86_PREFIX_CHANGES_LENGTH = 1 << 0, /* 0x66 shortens its immediate */
    X86_NAMES_RSP = 1 << 1,             /* in an operand, so the stack engine must catch up */
    X86_JUMPS_ON_FLAGS = 1 << 2,
    X86_NEEDS_MXCSR = 1 << 3, /* a micro-op of it uses that, or is stateful */
    /* It has no more than X86_ORDINARY_ACCESSES, and none is guarded or locked. Nothing in it is
     * stateful or waits for the x87, and only its micro-ops change registers. */
    X86_IS_ORDINARY = 1 << 4,
    /* It is ordinary, has one micro-op and no access, and is no fence. */
    X86_IS_SIMPLE = 1 << 5,
};

enum {
    X86_ORDINARY_ACCESSES = 2
};

struct x86_instruction {
    uint64_t pc;
    uint64_t target; /* of a direct or conditional branch */
    const struct uop *uops;
    uint16_t uop_count; /* at least 1 */
    uint8_t length;
    uint8_t branch;     /* enum x86_branch_kind */
    uint8_t external;   /* enum x86_external */
    uint8_t attributes; /* enum x86_instruction_attribute */
    uint8_t category;   /* enum x86_mix_entry */
    uint8_t decoding;   /* enum x86_decoding */
    uint8_t opcode_offset;
    /* For macro-fusion, a bit for each pair of opposite conditions: the one that an
     * X86_JUMPS_ON_FLAGS tests, or those of the jumps that another instruction can fuse with. */
    uint8_t conditions;
};

#endif
