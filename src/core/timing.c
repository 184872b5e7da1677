#include "core/timing.h"

/* clang-format off */
/* A row gives the class, its key, and the instructions in it. A ROOT then has its kind of unit, and
 * its default and least latency. A CHILD is like its parent unless it is told otherwise. */
#define CLASSES(ROOT, CHILD) \
    ROOT(ALU, alu, "integer addition and logic", ALU, "1", 1) \
    CHILD(MOVE, move, "a move between integer registers that is not eliminated", ALU) \
    CHILD(LEA, lea, "lea with one or two parts", ALU) \
    CHILD(LEA_RELATIVE, lea_relative, "lea relative to rip", LEA) \
    CHILD(LEA_COMPLEX, lea_complex, "lea with a base, an index and a displacement", LEA) \
    CHILD(SELECT, select, "cmov, setcc, adc, sbb and cqo", ALU) \
    CHILD(SELECT_UNSIGNED, select_unsigned, "cmova, cmovbe, seta and setbe", SELECT) \
    CHILD(BIT_LOGIC, bit_logic, "andn, blsr, bzhi, bswap and the like", ALU) \
    ROOT(SHIFT, shift, "a shift, rotation or bit test", ALU, "1", 1) \
    CHILD(SHIFT_BY_CL, shift_by_cl, "a shift or rotation by cl", SHIFT) \
    CHILD(DOUBLE_SHIFT, double_shift, "shld and shrd", SHIFT) \
    ROOT(BIT_COUNT, bit_count, "popcnt, bsf, pdep and the like", MULTIPLY, "3", 1) \
    ROOT(MULTIPLY, multiply, "an integer multiplication", MULTIPLY, "3", 1) \
    CHILD(MULTIPLY_HIGH, multiply_high, "the high half of a product", MULTIPLY) \
    ROOT(DIVIDE, divide, "an integer division", DIVIDE, "24", 1) \
    CHILD(DIVIDE_64, divide_64, "div of 64 bits", DIVIDE) \
    CHILD(SIGNED_DIVIDE_64, signed_divide_64, "idiv of 64 bits", DIVIDE_64) \
    ROOT(BRANCH, branch, "a branch", BRANCH, "1", 1) \
    CHILD(TAKEN_BRANCH, taken_branch, "a branch that is predicted taken", BRANCH) \
    ROOT(LOAD, load, "a load (its latency adds to the cache's)", LOAD, "0", 0) \
    CHILD(VECTOR_LOAD, vector_load, "the load of a vector instruction", LOAD) \
    CHILD(WIDE_LOAD, wide_load, "the load of a 256-bit instruction", VECTOR_LOAD) \
    ROOT(STORE, store, "a store's address", STORE, "1", 1) \
    CHILD(INDEXED_STORE, indexed_store, "a store's address with an index", STORE) \
    ROOT(VECTOR_ALU, vector_alu, "vector integer addition and logic", VECTOR, "1", 1) \
    CHILD(VECTOR_MOVE, vector_move, "a move between vector registers that is not eliminated", VECTOR_ALU) \
    CHILD(VECTOR_COMPARE, vector_compare, "pcmpeq, pmin, pabs, saturating addition and the like", VECTOR_ALU) \
    CHILD(VECTOR_SHIFT, vector_shift, "a vector shift", VECTOR_ALU) \
    CHILD(VARIABLE_BLEND, variable_blend, "a blend by a register", VECTOR_ALU) \
    ROOT(VECTOR_MULTIPLY, vector_multiply, "a vector integer multiplication", VECTOR, "5", 1) \
    CHILD(VECTOR_MULTIPLY_32, vector_multiply_32, "pmulld", VECTOR_MULTIPLY) \
    CHILD(STRING_COMPARE, string_compare, "pcmpistri and the like", VECTOR_MULTIPLY) \
    CHILD(CRYPTO, crypto, "AES and carry-less multiplication", VECTOR_MULTIPLY) \
    ROOT(SHUFFLE, shuffle, "a shuffle within 128-bit lanes", VECTOR, "1", 1) \
    ROOT(CROSS_LANE, cross_lane, "a shuffle across lanes", VECTOR, "3", 1) \
    CHILD(HORIZONTAL_ADD, horizontal_add, "phadd and phsub", CROSS_LANE) \
    ROOT(TRANSFER, transfer, "a move from a vector register to an integer one or the flags", VECTOR, "2", 1) \
    CHILD(TRANSFER_IN, transfer_in, "a move from an integer register to a vector one", TRANSFER) \
    CHILD(INSERT, insert, "pinsr from a register", TRANSFER_IN) \
    CHILD(EXTRACT, extract, "pextr and extractps", TRANSFER) \
    ROOT(FLOAT_ADD, float_add, "a floating-point addition or comparison", FLOAT, "4", 1) \
    CHILD(FLOAT_HORIZONTAL_ADD, float_horizontal_add, "haddps and the like", FLOAT_ADD) \
    ROOT(FLOAT_MULTIPLY, float_multiply, "a floating-point multiplication, fused or not", FLOAT, "4", 1) \
    ROOT(FLOAT_DIVIDE, float_divide, "a floating-point division", DIVIDE, "14", 1) \
    CHILD(DOUBLE_DIVIDE, double_divide, "a division in double precision", FLOAT_DIVIDE) \
    CHILD(FLOAT_ROOT, float_root, "a square root", FLOAT_DIVIDE) \
    CHILD(DOUBLE_ROOT, double_root, "a square root in double precision", FLOAT_ROOT) \
    ROOT(FLOAT_CONVERT, float_convert, "a floating-point conversion", FLOAT, "4", 1) \
    CHILD(CONVERT_AND_MOVE, convert_and_move, "a conversion that changes the size or the kind of register", FLOAT_CONVERT) \
    CHILD(FLOAT_ROUND, float_round, "roundps and the like", FLOAT_CONVERT) \
    ROOT(PAUSE, pause, "pause, once it is oldest", ALU, "0", 0) \
    ROOT(FENCE, fence, "mfence, once it is oldest", ALU, "0", 0) \
    ROOT(SYSTEM, system, "syscall, cpuid, rdtsc and the like, once they are oldest", ALU, "0", 0)

#define KEY(name, field, default_value, text, ...) \
    {.key = (name), .offset = offsetof(struct timing_config, field), \
     .field_bytes = sizeof(((struct timing_config *)0)->field), \
     .default_text = (default_value), .meaning = (text), __VA_ARGS__},
#define UNITS(kind, name, text) \
    KEY("units." #name, units[UNIT_##kind], "auto", text, PARAM_OR_AUTO(PARAM_COUNT(1, MAX_UNITS)))
#define ROOT_LATENCY(class, name, text, unit, cycles, least) \
    KEY("latency." #name, latency[UOP_CLASS_##class], cycles, "Cycles of " text, \
        PARAM_COUNT(least, MAX_LATENCY))
#define CHILD_LATENCY(class, name, text, parent) \
    KEY("latency." #name, latency[UOP_CLASS_##class], "auto", "Cycles of " text, \
        PARAM_OR_AUTO(PARAM_COUNT(!IS_LOAD(UOP_CLASS_##class), MAX_LATENCY)))
#define ROOT_PORTS(class, name, text, ...) \
    KEY("ports." #name, ports[UOP_CLASS_##class], "any", "Ports of " text, PARAM_SPECIAL(port_list_syntax))
#define CHILD_PORTS(class, name, text, parent) \
    KEY("ports." #name, ports[UOP_CLASS_##class], "auto", "Ports of " text, PARAM_OR_AUTO(PARAM_SPECIAL(port_list_syntax)))
#define OCCUPANCY(class, name) \
    KEY("occupancy." #name, occupancy[UOP_CLASS_##class], "auto", \
        "Cycles for which " #name " holds a divider; auto is its latency", \
        PARAM_OR_AUTO(PARAM_COUNT(1, MAX_LATENCY)))
#define IS_LOAD(class) ((class) >= UOP_CLASS_LOAD && (class) <= UOP_CLASS_WIDE_LOAD)

const struct param timing_params[] = {
    UNITS(ALU, alu, "Integer arithmetic, logic and shift units")
    UNITS(MULTIPLY, multiply, "Integer multiply and bit-count units")
    UNITS(DIVIDE, divide, "Dividers, for integers and floating point")
    UNITS(BRANCH, branch, "Branch units")
    UNITS(LOAD, load, "Loads issued in a cycle")
    UNITS(STORE, store, "Stores issued, and stores written to the cache, in a cycle")
    UNITS(VECTOR, vector, "Vector integer and shuffle units")
    UNITS(FLOAT, floating, "Floating-point units")

    CLASSES(ROOT_LATENCY, CHILD_LATENCY)
    KEY("latency.atomic", atomic_latency, "10",
        "Cycles that a locked instruction's load takes beyond a plain one", PARAM_COUNT(1, MAX_LATENCY))

    CLASSES(ROOT_PORTS, CHILD_PORTS)

    OCCUPANCY(DIVIDE, divide)
    OCCUPANCY(DIVIDE_64, divide_64)
    OCCUPANCY(SIGNED_DIVIDE_64, signed_divide_64)
    OCCUPANCY(FLOAT_DIVIDE, float_divide)
    OCCUPANCY(DOUBLE_DIVIDE, double_divide)
    OCCUPANCY(FLOAT_ROOT, float_root)
    OCCUPANCY(DOUBLE_ROOT, double_root)
    KEY("divider_bytes", divider_bytes, "32",
        "Width of a divider; a wider vector holds it twice as long", PARAM_SIZE_POWER_OF_TWO(16, 32))
    {0},
};

#define ROOT_ROW(class, name, text, unit, ...) [UOP_CLASS_##class] = {UOP_CLASS_##class, UNIT_##unit},
#define CHILD_ROW(class, name, text, its_parent) [UOP_CLASS_##class] = {.parent = UOP_CLASS_##its_parent},

static const struct {
    enum uop_class parent; /* comes earlier; a root is its own */
    enum unit unit;        /* of a root */
} families[UOP_CLASS_COUNT] = {CLASSES(ROOT_ROW, CHILD_ROW)};
/* clang-format on */

void timing_config_complete(struct timing_config *config, unsigned width)
{
    static const unsigned four_wide[UNIT_COUNT] = {
        [UNIT_ALU] = 4,  [UNIT_MULTIPLY] = 1, [UNIT_DIVIDE] = 1, [UNIT_BRANCH] = 2,
        [UNIT_LOAD] = 2, [UNIT_STORE] = 1,    [UNIT_VECTOR] = 3, [UNIT_FLOAT] = 2,
    };
    for (unsigned unit = 0; unit < UNIT_COUNT; unit++)
        param_settle(&config->units[unit], (four_wide[unit] * max_u64(width, 4) + 3) / 4);

    for (unsigned i = UOP_CLASS_NOP + 1; i < UOP_CLASS_COUNT; i++) {
        enum uop_class parent = families[i].parent;
        param_settle(&config->latency[i], config->latency[parent]);
        param_settle(&config->occupancy[i], config->latency[i]);
        if (config->ports[i].groups[0].count == PARAM_WORD)
            config->ports[i] = config->ports[parent];
    }
}

struct class_timing timing_of(const struct timing_config *config, enum uop_class class)
{
    if (class == UOP_CLASS_NOP)
        return (struct class_timing){.ports = ANY_PORT, .micro_ops = 1};
    enum uop_class root = class;
    while (families[root].parent != root)
        root = families[root].parent;
    return (struct class_timing){
        .ports = config->ports[class].groups[0].ports,
        .unit = (uint8_t)families[root].unit,
        .latency = (uint8_t)config->latency[class],
        .micro_ops = (uint8_t)port_list_micro_ops(&config->ports[class]),
        .occupancy = (uint8_t)config->occupancy[class],
    };
}
