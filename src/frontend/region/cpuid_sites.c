/* The instruction's two bytes also occur inside others, and in tables among the code, where a
 * breakpoint would change the program's results. So they count only within a function that has
 * unwind information, and only if decoding from that function's start arrives at them. */
#include "frontend/region/cpuid_sites.h"

#include <gelf.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/alloc.h"
#include "frontend/process/regions.h"
#include "frontend/region/module.h"
#include "frontend/x86/disassembler.h"

/* .eh_frame_hdr as every linker writes it: these encodings, a pointer, a count, and sorted rows of
 * two offsets from its own start, to a function and to its description. */
static const char index_encodings[] = {0x01, 0x1b, 0x03, 0x3b};
static const uint8_t cpuid_bytes[] = {0x0f, 0xa2};

enum {
    INDEX_COUNT_OFFSET = 8,
    INDEX_ROWS_OFFSET = 12,
    INDEX_ROW_BYTES = 8,
    DESCRIPTION_START_OFFSET = 8, /* relative to itself; the function's length follows */
};

struct offsets {
    uint64_t *items;
    size_t count;
    size_t capacity;
};

struct scan {
    const uint8_t *file;
    size_t bytes;
    GElf_Phdr index;
    struct disassembler *disassembler;
};

/* At a distance from the index, which is in the same segment as the descriptions. 0 if that is
 * outside the file. */
static int64_t word_at(const struct scan *scan, int64_t distance)
{
    int32_t word = 0;
    uint64_t offset = scan->index.p_offset + (uint64_t)distance;
    if (offset < scan->bytes && scan->bytes - offset >= sizeof word)
        memcpy(&word, scan->file + offset, sizeof word);
    return word;
}

/* How far into its function a linked address is, or -1 if it is in none. */
static int64_t depth_in_function(const struct scan *scan, uint64_t address)
{
    int64_t target = (int64_t)(address - scan->index.p_vaddr);
    int64_t low = 0;
    for (int64_t high = word_at(scan, INDEX_COUNT_OFFSET); low < high;) {
        int64_t middle = low + (high - low) / 2;
        if (word_at(scan, INDEX_ROWS_OFFSET + middle * INDEX_ROW_BYTES) <= target)
            low = middle + 1;
        else
            high = middle;
    }
    int64_t row = INDEX_ROWS_OFFSET + (low - 1) * INDEX_ROW_BYTES;
    int64_t start = word_at(scan, row);
    int64_t field = word_at(scan, row + 4) + DESCRIPTION_START_OFFSET;
    bool is_inside =
        low && field + word_at(scan, field) == start && target < start + word_at(scan, field + 4);
    return is_inside ? target - start : -1;
}

static bool decodes_up_to(const struct scan *scan, uint64_t offset, uint64_t end)
{
    struct decoded decoded;
    for (; offset < end; offset += decoded.length) {
        uint8_t bytes[X86_SCAN_BYTES] = {0};
        memcpy(bytes, scan->file + offset, min_u64(X86_MAX_LENGTH, scan->bytes - offset));
        if (!disassemble(scan->disassembler, offset, bytes, &decoded))
            return false;
    }
    return offset == end;
}

static void scan_segment(const struct scan *scan, const GElf_Phdr *segment, struct offsets *found)
{
    if (!scan->file || segment->p_offset > scan->bytes ||
        segment->p_filesz > scan->bytes - segment->p_offset)
        return;
    const uint8_t *start = scan->file + segment->p_offset;
    const uint8_t *end = start + segment->p_filesz;
    for (const uint8_t *at = start; (at = memchr(at, cpuid_bytes[1], (size_t)(end - at))); at++) {
        if (at == start || memcmp(at - 1, cpuid_bytes, sizeof cpuid_bytes) != 0)
            continue;
        uint64_t distance = (uint64_t)(at - 1 - start);
        uint64_t offset = segment->p_offset + distance;
        uint64_t depth = (uint64_t)depth_in_function(scan, segment->p_vaddr + distance);
        if (depth > distance || !decodes_up_to(scan, offset - depth, offset))
            continue;
        found->items =
            alloc_reserve(found->items, &found->capacity, found->count + 1, sizeof *found->items);
        found->items[found->count++] = offset;
    }
}

static void scan_file(int descriptor, struct offsets *found)
{
    elf_version(EV_CURRENT);
    Elf *elf = elf_begin(descriptor, ELF_C_READ_MMAP, NULL);
    struct error ignored = {0};
    struct scan scan = {.disassembler = disassembler_create(&ignored)};
    scan.file = (const uint8_t *)elf_rawfile(elf, &scan.bytes);
    GElf_Phdr segment;
    for (int i = 0; i < PN_XNUM && gelf_getphdr(elf, i, &segment); i++)
        if (segment.p_type == PT_GNU_EH_FRAME)
            scan.index = segment;
    int32_t encodings = scan.file && scan.index.p_filesz ? (int32_t)word_at(&scan, 0) : 0;
    bool is_usable =
        scan.file && scan.disassembler && !memcmp(&encodings, index_encodings, sizeof encodings);
    for (int i = 0; is_usable && i < PN_XNUM && gelf_getphdr(elf, i, &segment); i++)
        if (segment.p_type == PT_LOAD && segment.p_flags & PF_X)
            scan_segment(&scan, &segment, found);
    disassembler_destroy(scan.disassembler);
    elf_end(elf);
}

static const struct offsets *offsets_in(struct cpuid_sites *sites, const struct mapped_file *file)
{
    struct offsets *offsets = map_get(&sites->files, (uintptr_t)file);
    if (offsets)
        return offsets;
    offsets = alloc_zeroed(1, sizeof *offsets);
    map_put(&sites->files, (uintptr_t)file, offsets);
    int descriptor = module_open(file);
    if (descriptor >= 0) {
        scan_file(descriptor, offsets);
        close(descriptor);
    }
    return offsets;
}

void cpuid_sites_plant(struct cpuid_sites *sites, struct breakpoints *breakpoints)
{
    const struct address_space *space = breakpoints->space;
    for (size_t index = 0; index < space->count; index++) {
        const struct region *region = &space->regions[index];
        if (!(region->protection & PAGE_EXECUTE) || !is_fixed_code(space, region->start))
            continue;
        const struct offsets *offsets = offsets_in(sites, region->file);
        for (size_t i = 0; i < offsets->count; i++) {
            uint64_t distance = offsets->items[i] - region->offset;
            uint8_t bytes[sizeof cpuid_bytes];
            if (distance < region->end - region->start &&
                address_space_read(space, region->start + distance, bytes, sizeof bytes) &&
                memcmp(bytes, cpuid_bytes, sizeof bytes) == 0)
                breakpoints_plant(breakpoints, region->start + distance, BREAKPOINT_EMULATED);
        }
    }
}

static void free_offsets(void *offsets)
{
    free(((struct offsets *)offsets)->items);
    free(offsets);
}

void cpuid_sites_release(struct cpuid_sites *sites)
{
    map_clear(&sites->files, free_offsets);
}
