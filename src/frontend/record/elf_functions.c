#include "frontend/record/elf_functions.h"

#include <gelf.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/util.h"

/* .eh_frame_hdr as every linker writes it (Linux Standard Base, "Exception Frames"): version 1, a
 * relative pointer, a 4-byte count, and then rows of 4-byte offsets from the section's start. */
#define FRAME_INDEX_ENCODINGS "\x01\x1b\x03\x3b"

struct frame_index {
    char encodings[4];
    int32_t frames;
    uint32_t count;
};

struct frame_row {
    int32_t function;
    int32_t frame;
};

static void add_function(struct elf_functions *functions, uint64_t start, uint64_t size,
                         const char *name)
{
    functions->items = alloc_reserve(functions->items, &functions->capacity, functions->count + 1,
                                     sizeof *functions->items);
    functions->items[functions->count++] =
        (struct elf_function){start, start + min_u64(size, UINT64_MAX - start), name};
}

static void read_frame_index(struct elf_functions *functions, Elf *elf, const GElf_Phdr *segment)
{
    struct frame_index index;
    if (segment->p_filesz < sizeof index || segment->p_filesz > ELF_MAX_TABLE_BYTES)
        return;
    const Elf_Data *data =
        elf_getdata_rawchunk(elf, (int64_t)segment->p_offset, segment->p_filesz, ELF_T_BYTE);
    if (!data || memcmp(data->d_buf, FRAME_INDEX_ENCODINGS, sizeof index.encodings) != 0)
        return;
    memcpy(&index, data->d_buf, sizeof index);
    struct frame_row row;
    size_t count = min_u64(index.count, (data->d_size - sizeof index) / sizeof row);
    for (size_t i = 0; i < count; i++) {
        memcpy(&row, (const char *)data->d_buf + sizeof index + i * sizeof row, sizeof row);
        add_function(functions, segment->p_vaddr + row.function, 0, "");
    }
}

static void read_segments(struct elf_functions *functions, Elf *elf)
{
    GElf_Phdr segment;
    GElf_Phdr frame_index = {0};
    for (int i = 0; i < PN_XNUM && gelf_getphdr(elf, i, &segment); i++) {
        if (segment.p_type == PT_GNU_EH_FRAME)
            frame_index = segment;
        else if (segment.p_type == PT_LOAD && segment.p_flags & PF_X &&
                 functions->code_segment_count < ELF_MAX_CODE_SEGMENTS)
            functions->code_segments[functions->code_segment_count++] = segment;
    }
    read_frame_index(functions, elf, &frame_index);
}

/* NULL unless the section is of that type, and of a size that may be read. */
static Elf_Data *section_data(Elf_Scn *section, uint32_t type, GElf_Shdr *header)
{
    if (!gelf_getshdr(section, header) || header->sh_type != type ||
        header->sh_size > ELF_MAX_TABLE_BYTES)
        return NULL;
    Elf_Data *data = elf_getdata(section, NULL);
    return data && data->d_buf ? data : NULL;
}

static bool is_function(const GElf_Sym *symbol)
{
    unsigned type = GELF_ST_TYPE(symbol->st_info);
    return (type == STT_FUNC || type == STT_GNU_IFUNC) && symbol->st_shndx != SHN_UNDEF;
}

/* Returns whether the file has a usable table of that type. */
static bool read_symbols(struct elf_functions *functions, Elf *elf, uint32_t type)
{
    GElf_Shdr header;
    Elf_Data *symbols = NULL;
    for (Elf_Scn *section = NULL; !symbols && (section = elf_nextscn(elf, section));)
        symbols = section_data(section, type, &header);
    const Elf_Data *names =
        symbols ? section_data(elf_getscn(elf, header.sh_link), SHT_STRTAB, &header) : NULL;
    if (!names)
        return false;
    functions->names = memcpy(alloc_zeroed(names->d_size + 1, 1), names->d_buf, names->d_size);
    GElf_Sym symbol;
    for (int i = 0; gelf_getsym(symbols, i, &symbol); i++)
        if (is_function(&symbol) && symbol.st_name < names->d_size)
            add_function(functions, symbol.st_value, symbol.st_size,
                         functions->names + symbol.st_name);
    return true;
}

/* Of aliases the first is kept, and should be the one that people know: malloc, not __libc_malloc.
 */
static int compare_functions(const void *left, const void *right)
{
    enum {
        COMPARED_BYTES = 256
    };
    const struct elf_function *a = left;
    const struct elf_function *b = right;
    if (a->start != b->start)
        return a->start < b->start ? -1 : 1;
    if (!*a->name || !*b->name)
        return !*a->name - !*b->name;
    if ((*a->name == '_') != (*b->name == '_'))
        return *a->name == '_' ? 1 : -1;
    int longer = (int)strnlen(a->name, COMPARED_BYTES) - (int)strnlen(b->name, COMPARED_BYTES);
    return longer ? longer : strncmp(a->name, b->name, COMPARED_BYTES);
}

/* A function of unknown size reaches to the next one. */
static void make_disjoint(struct elf_functions *functions)
{
    if (!functions->count)
        return;
    qsort(functions->items, functions->count, sizeof *functions->items, compare_functions);
    struct elf_function *last = functions->items;
    for (size_t i = 1; i < functions->count; i++) {
        struct elf_function next = functions->items[i];
        if (next.start == last->start || next.start < last->end)
            continue;
        if (last->end == last->start)
            last->end = next.start;
        *++last = next;
    }
    if (last->end == last->start)
        last->end = UINT64_MAX;
    functions->count = last + 1 - functions->items;
}

void elf_functions_read(struct elf_functions *functions, int descriptor)
{
    elf_version(EV_CURRENT);
    Elf *elf = elf_begin(descriptor, ELF_C_READ, NULL);
    if (gelf_getclass(elf) == ELFCLASS64) {
        read_segments(functions, elf);
        if (!read_symbols(functions, elf, SHT_SYMTAB))
            read_symbols(functions, elf, SHT_DYNSYM);
        make_disjoint(functions);
    }
    elf_end(elf);
}

void elf_functions_release(struct elf_functions *functions)
{
    free(functions->items);
    free(functions->names);
}

uint64_t elf_functions_address(const struct elf_functions *functions, uint64_t offset)
{
    for (size_t i = 0; i < functions->code_segment_count; i++) {
        const Elf64_Phdr *segment = &functions->code_segments[i];
        if (offset + PAGE_BYTES > segment->p_offset &&
            offset < segment->p_offset + segment->p_filesz)
            return offset - segment->p_offset + segment->p_vaddr;
    }
    return offset;
}

size_t elf_functions_search(const struct elf_functions *functions, uint64_t address)
{
    size_t low = 0;
    for (size_t high = functions->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (functions->items[middle].end > address)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}
