/* One instruction as the decoder hands it to the families that give it a meaning. Capstone's
 * quirks are gone by this point; only its instruction ids remain. */
#ifndef CMPSIM_FRONTEND_X86_DECODED_H
#define CMPSIM_FRONTEND_X86_DECODED_H

#include <stdbool.h>
#include <stdint.h>

#include "frontend/x86/cpu.h"

enum {
    X86_MAX_LENGTH = 15,
    X86_SCAN_BYTES = 32, /* what may be read in looking for one instruction */
    X86_MAX_OPERANDS = 4,
    REX_B = 1 << 0,
    REX_R = 1 << 2,
    REX_W = 1 << 3,
};

enum opcode_map {
    MAP_ONE_BYTE,
    MAP_0F,
    MAP_0F38,
    MAP_0F3A,
};

/* The prefix that chooses between instructions with one opcode, in the order of VEX.pp. */
enum selector_prefix {
    PREFIX_NONE,
    PREFIX_66,
    PREFIX_F3,
    PREFIX_F2,
};

/* What the bytes say, read without Capstone. */
struct encoding {
    bool lock;
    bool operand_16; /* 0x66 is present */
    bool address_32; /* 0x67 is present */
    uint8_t repeat;  /* the last of 0xf2 and 0xf3, or 0 */
    uint8_t segment; /* X86_FS_BASE, X86_GS_BASE or X86_ZERO */
    uint8_t rex;     /* 0 if there is none */
    uint8_t prefix;  /* enum selector_prefix, from the legacy prefixes or VEX */
    bool wide;       /* REX.W or VEX.W */
    bool vex;
    bool evex;
    bool vex_256;         /* VEX.L */
    uint8_t vex_register; /* VEX.vvvv, no longer inverted */
    uint8_t map;          /* enum opcode_map */
    uint8_t opcode;
    uint8_t prefix_bytes; /* legacy prefixes and REX */
    uint8_t opcode_offset;
    /* The byte after the opcode, and its fields; meaningless if the opcode takes no ModRM. */
    uint8_t modrm;
    uint8_t mod;
    uint8_t reg; /* 0 to 15, extended by REX or VEX */
    uint8_t rm;  /* likewise */
};

struct encoding scan_encoding(const uint8_t bytes[X86_SCAN_BYTES]);

enum operand_kind {
    OPERAND_NONE,
    OPERAND_GPR,
    OPERAND_VECTOR, /* xmm or ymm */
    OPERAND_MEMORY,
    OPERAND_IMMEDIATE,
    OPERAND_OTHER, /* an x87, MMX, segment or system register */
};

struct operand {
    uint8_t kind;      /* enum operand_kind */
    uint8_t size;      /* bytes; 0 for the save areas of fxsave, xsave and the like */
    uint8_t reg;       /* enum x86_register */
    bool high_byte;    /* ah, ch, dh or bh: bits 8 to 15 of `reg` */
    int64_t immediate; /* only its low bytes, as many as the operation has, can be trusted */
};

/* base + (index << scale) + displacement, where a register that is absent is X86_ZERO. */
struct address {
    uint8_t base;
    uint8_t index;
    uint8_t scale;
    int64_t displacement;
};

struct decoded {
    uint64_t pc;
    uint8_t bytes[X86_MAX_LENGTH];
    uint8_t length;
    struct encoding encoding;
    /* Capstone's X86_INS_*. Whatever their predicate, vector compares are (V)CMPPS, (V)CMPPD,
     * (V)CMPSS and (V)CMPSD, with an immediate operand. vbroadcasti128 is VBROADCASTF128. */
    unsigned id;
    uint8_t operand_count;
    struct operand operands[X86_MAX_OPERANDS]; /* in Intel's order */
    /* Of the memory operand, before the segment and address size apply. An address relative to rip
     * is already absolute. A gather's index is a vector register. */
    struct address memory;
};

#endif
