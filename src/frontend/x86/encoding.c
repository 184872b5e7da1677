/* Reads an instruction's prefixes, opcode and ModRM byte, which Capstone reports unreliably. */
#include "frontend/x86/decoded.h"

enum {
    ESCAPE = 0x0f,
    VEX_3_BYTES = 0xc4,
    VEX_2_BYTES = 0xc5,
    EVEX = 0x62,
};

static bool scan_legacy_prefix(struct encoding *encoding, uint8_t byte)
{
    switch (byte) {
    case 0xf0:
        encoding->lock = true;
        return true;
    case 0xf2:
    case 0xf3:
        encoding->repeat = byte;
        return true;
    case 0x66:
        encoding->operand_16 = true;
        return true;
    case 0x67:
        encoding->address_32 = true;
        return true;
    case 0x64:
        encoding->segment = X86_FS_BASE;
        return true;
    case 0x65:
        encoding->segment = X86_GS_BASE;
        return true;
    default: /* es, cs, ss and ds mean nothing in 64-bit mode */
        return byte == 0x26 || byte == 0x2e || byte == 0x36 || byte == 0x3e;
    }
}

static void scan_prefixes(struct encoding *encoding, const uint8_t *bytes)
{
    for (; encoding->prefix_bytes < X86_MAX_LENGTH; encoding->prefix_bytes++) {
        uint8_t byte = bytes[encoding->prefix_bytes];
        bool is_rex = byte >> 4 == 4;
        if (!is_rex && !scan_legacy_prefix(encoding, byte))
            break;
        encoding->rex = is_rex ? byte : 0; /* it counts only just before the opcode */
    }
    encoding->wide = encoding->rex & REX_W;
    if (encoding->repeat)
        encoding->prefix = encoding->repeat == 0xf3 ? PREFIX_F3 : PREFIX_F2;
    else if (encoding->operand_16)
        encoding->prefix = PREFIX_66;
}

/* Returns the register extensions, at their places in REX. */
static unsigned scan_vex(struct encoding *encoding, const uint8_t *vex)
{
    bool is_long = vex[0] == VEX_3_BYTES;
    uint8_t last = vex[is_long ? 2 : 1];
    encoding->vex = true;
    encoding->map = is_long ? vex[1] & 0x1f : MAP_0F;
    encoding->wide = is_long && last >> 7;
    encoding->vex_register = (last >> 3 & 15) ^ 15;
    encoding->vex_256 = last >> 2 & 1;
    encoding->prefix = last & 3;
    encoding->opcode_offset += is_long ? 3 : 2;
    return (vex[1] >> 5 ^ 7) & (is_long ? REX_R | REX_B : REX_R);
}

static void scan_escape(struct encoding *encoding, uint8_t second)
{
    encoding->map = MAP_0F;
    if (second == 0x38)
        encoding->map = MAP_0F38;
    if (second == 0x3a)
        encoding->map = MAP_0F3A;
    encoding->opcode_offset += encoding->map == MAP_0F ? 1 : 2;
}

struct encoding scan_encoding(const uint8_t bytes[X86_SCAN_BYTES])
{
    struct encoding encoding = {.segment = X86_ZERO};
    scan_prefixes(&encoding, bytes);
    encoding.opcode_offset = encoding.prefix_bytes;

    const uint8_t *first = &bytes[encoding.prefix_bytes];
    unsigned extensions = encoding.rex;
    if (*first == VEX_2_BYTES || *first == VEX_3_BYTES)
        extensions = scan_vex(&encoding, first);
    else if (*first == ESCAPE)
        scan_escape(&encoding, first[1]);
    encoding.evex = *first == EVEX;

    encoding.opcode = bytes[encoding.opcode_offset];
    encoding.modrm = bytes[encoding.opcode_offset + 1];
    encoding.mod = encoding.modrm >> 6;
    encoding.reg = (encoding.modrm >> 3 & 7) | (extensions & REX_R ? 8 : 0);
    encoding.rm = (encoding.modrm & 7) | (extensions & REX_B ? 8 : 0);
    return encoding;
}
