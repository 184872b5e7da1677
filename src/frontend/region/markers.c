#include "frontend/region/markers.h"

#include <string.h>

#include "base/util.h"

enum {
    LONGEST_MARKER = 8
};

struct marker {
    const char *bytes;
    unsigned length;
    unsigned meaning;
    enum x86_register selector; /* if `value` is not 0, the marker has its meaning only when */
    uint32_t value;             /* this register holds that */
    bool is_invalid;
};

#define BYTES(text) .bytes = (text), .length = sizeof(text) - 1

static const struct marker markers[] = {
    {BYTES("\x0f\x1f\x84\x00ROI1"), MARKER_BEGINS},
    {BYTES("\x0f\x1f\x84\x00ROI2"), MARKER_ENDS},
    /* Intel SDE's SSC marks, with the customary tags */
    {BYTES("\x64\x67\x90"), MARKER_BEGINS, X86_RBX, 0x111},
    {BYTES("\x64\x67\x90"), MARKER_ENDS, X86_RBX, 0x222},
    /* Sniper: xchg bx, bx */
    {BYTES("\x66\x87\xdb"), MARKER_BEGINS, X86_RAX, 1},
    {BYTES("\x66\x87\xdb"), MARKER_ENDS, X86_RAX, 2},
    /* ZSim, then Scarab: xchg rcx, rcx */
    {BYTES("\x48\x87\xc9"), MARKER_BEGINS, X86_RCX, 1025},
    {BYTES("\x48\x87\xc9"), MARKER_ENDS, X86_RCX, 1026},
    {BYTES("\x48\x87\xc9"), MARKER_BEGINS, X86_RCX, 1},
    {BYTES("\x48\x87\xc9"), MARKER_ENDS, X86_RCX, 2},
    /* gem5: work begin, work end, reset stats, dump stats, both, and checkpoint */
    {BYTES("\x0f\x04\x5a\x00"), MARKER_BEGINS, .is_invalid = true},
    {BYTES("\x0f\x04\x5b\x00"), MARKER_ENDS, .is_invalid = true},
    {BYTES("\x0f\x04\x40\x00"), MARKER_BEGINS, .is_invalid = true},
    {BYTES("\x0f\x04\x41\x00"), MARKER_ENDS, .is_invalid = true},
    {BYTES("\x0f\x04\x42\x00"), MARKER_BEGINS | MARKER_ENDS, .is_invalid = true},
    {BYTES("\x0f\x04\x43\x00"), .is_invalid = true},
};

/* How many bytes from `pc` may be executed, up to the longest marker. */
static unsigned code_bytes(const struct address_space *space, uint64_t pc)
{
    unsigned in_page = PAGE_BYTES - pc % PAGE_BYTES;
    if (!(address_space_permissions(space, pc) & PAGE_EXECUTE))
        return 0;
    bool is_whole =
        in_page >= LONGEST_MARKER || address_space_permissions(space, pc + in_page) & PAGE_EXECUTE;
    return is_whole ? LONGEST_MARKER : in_page;
}

static bool matches(const struct marker *marker, uint64_t pc, unsigned available)
{
    return marker->length <= available &&
           memcmp(host_pointer(pc), marker->bytes, marker->length) == 0;
}

unsigned marker_length(const struct address_space *space, uint64_t pc, bool all)
{
    unsigned available = code_bytes(space, pc);
    for (size_t i = 0; i < ARRAY_LENGTH(markers); i++)
        if ((all || markers[i].is_invalid) && matches(&markers[i], pc, available))
            return markers[i].length;
    return 0;
}

unsigned marker_meaning(const struct address_space *space, const struct x86_cpu *cpu)
{
    unsigned available = code_bytes(space, cpu->pc);
    for (size_t i = 0; i < ARRAY_LENGTH(markers); i++) {
        const struct marker *marker = &markers[i];
        if (matches(marker, cpu->pc, available) &&
            (!marker->value || cpu->registers[marker->selector].d[0] == marker->value))
            return marker->meaning;
    }
    return 0;
}

bool is_pause_at(const struct address_space *space, uint64_t pc)
{
    static const struct marker pause = {BYTES("\xf3\x90")};
    return matches(&pause, pc, code_bytes(space, pc));
}
