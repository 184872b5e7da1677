#include "frontend/process/elf_file.h"

#include <gelf.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/alloc.h"
#include "frontend/process/mapping.h"

enum {
    MAX_SEGMENTS = 65536 / sizeof(Elf64_Phdr)
}; /* Linux's limit */

static const char truncated[] = "the ELF file is cut short; build or copy it again";
static const char damaged[] = "the ELF program headers are damaged; build or copy it again";

static bool lies_within(uint64_t offset, uint64_t length, uint64_t size)
{
    return length <= size && offset <= size - length;
}

/* Each of these returns what is wrong with the file, or NULL. */

static const char *check_identity(int descriptor, uint64_t file_bytes)
{
    unsigned char identity[EI_NIDENT] = {0};
    if (pread(descriptor, identity, sizeof identity, 0) < SELFMAG ||
        memcmp(identity, ELFMAG, SELFMAG) != 0)
        return "not an x86-64 ELF program, nor a script that starts with #!";
    if (identity[EI_CLASS] == ELFCLASS32)
        return "a 32-bit program, not x86-64 ELF; build it for x86-64 (gcc -m64)";
    return file_bytes < sizeof(Elf64_Ehdr) ? truncated : NULL;
}

static const char *check_header(const Elf64_Ehdr *header, uint64_t file_bytes)
{
    if (header->e_machine != EM_X86_64 || header->e_ident[EI_DATA] != ELFDATA2LSB)
        return "a program for another architecture, not x86-64 ELF; build it for x86-64";
    if (header->e_type != ET_EXEC && header->e_type != ET_DYN)
        return "an ELF object or core file, not a program; link it first";
    if (!header->e_entry)
        return "a shared library, not a program; name a program that uses it";
    if (header->e_phentsize != sizeof(Elf64_Phdr) || !header->e_phnum ||
        header->e_phnum > MAX_SEGMENTS)
        return damaged;
    if (!lies_within(header->e_phoff, header->e_phnum * sizeof(Elf64_Phdr), file_bytes))
        return truncated;
    return NULL;
}

static const char *note_loaded_segment(struct elf_file *file, const Elf64_Phdr *segment)
{
    if (segment->p_filesz > segment->p_memsz ||
        !lies_within(segment->p_vaddr, segment->p_memsz, LAYOUT_USER_END) ||
        (segment->p_filesz && (segment->p_vaddr - segment->p_offset) % PAGE_BYTES))
        return damaged;
    file->start = min_u64(file->start, page_floor(segment->p_vaddr));
    file->end = max_u64(file->end, page_ceiling(segment->p_vaddr + segment->p_memsz));
    uint64_t table_offset = file->header.e_phoff - segment->p_offset;
    if (table_offset < segment->p_filesz)
        file->segment_table = segment->p_vaddr + table_offset;
    return NULL;
}

static const char *note_interpreter(struct elf_file *file, const Elf64_Phdr *segment)
{
    if (file->interpreter || segment->p_filesz < 2 || segment->p_filesz > PATH_MAX)
        return damaged;
    file->interpreter = alloc_zeroed(segment->p_filesz + 1, 1);
    ssize_t length =
        pread(file->descriptor, file->interpreter, segment->p_filesz, (off_t)segment->p_offset);
    return length == (ssize_t)segment->p_filesz ? NULL : truncated;
}

static const char *note_segment(struct elf_file *file, const Elf64_Phdr *segment,
                                uint64_t file_bytes)
{
    if (segment->p_type == PT_GNU_STACK)
        file->executable_stack = segment->p_flags & PF_X;
    if (segment->p_type != PT_LOAD && segment->p_type != PT_INTERP)
        return NULL;
    if (segment->p_filesz && !lies_within(segment->p_offset, segment->p_filesz, file_bytes))
        return truncated;
    return segment->p_type == PT_LOAD ? note_loaded_segment(file, segment)
                                      : note_interpreter(file, segment);
}

static const char *read_headers(struct elf_file *file, Elf *elf, uint64_t file_bytes)
{
    if (!elf || !gelf_getehdr(elf, &file->header))
        return "the ELF header is damaged; build or copy it again";
    const char *fault = check_header(&file->header, file_bytes);
    if (fault)
        return fault;
    file->segments = alloc_zeroed(file->header.e_phnum, sizeof file->segments[0]);
    for (int index = 0; index < file->header.e_phnum && !fault; index++) {
        Elf64_Phdr *segment = &file->segments[index];
        fault =
            gelf_getphdr(elf, index, segment) ? note_segment(file, segment, file_bytes) : damaged;
    }
    return !fault && file->start >= file->end ? damaged : fault;
}

bool elf_file_read(struct elf_file *file, const char *path, int descriptor, struct error *error)
{
    *file = (struct elf_file){
        .path = alloc_format("%s", path), .descriptor = descriptor, .start = UINT64_MAX};
    struct stat status = {0};
    fstat(descriptor, &status);
    const char *fault = check_identity(descriptor, (uint64_t)status.st_size);
    if (!fault) {
        elf_version(EV_CURRENT);
        Elf *elf = elf_begin(descriptor, ELF_C_READ, NULL);
        fault = read_headers(file, elf, (uint64_t)status.st_size);
        elf_end(elf);
    }
    return !fault || error_set(error, ERROR_BAD_INPUT, "%s: %s", path, fault);
}

void elf_file_close(struct elf_file *file)
{
    if (file->path)
        close(file->descriptor);
    free(file->path);
    free(file->segments);
    free(file->interpreter);
    *file = (struct elf_file){0};
}

static unsigned segment_protection(const Elf64_Phdr *segment)
{
    return (segment->p_flags & PF_R ? PAGE_READ : 0) | (segment->p_flags & PF_W ? PAGE_WRITE : 0) |
           (segment->p_flags & PF_X ? PAGE_EXECUTE : 0);
}

static int64_t map_segment(const struct elf_file *file, const Elf64_Phdr *segment,
                           struct address_space *space, uint64_t bias)
{
    uint64_t start = segment->p_vaddr + bias;
    uint64_t end = page_ceiling(start + segment->p_memsz);
    struct mapping_request request = {.address = page_floor(start),
                                      .protection = segment_protection(segment),
                                      .flags = MAP_PRIVATE | MAP_FIXED,
                                      .descriptor = file->descriptor,
                                      .offset = page_floor(segment->p_offset)};
    if (segment->p_filesz) {
        uint64_t file_end = start + segment->p_filesz;
        request.length = page_ceiling(file_end) - request.address;
        int64_t result = mapping_create(space, request);
        if (result < 0)
            return result;
        if (segment->p_memsz > segment->p_filesz && request.protection & PAGE_WRITE)
            memset(host_pointer(file_end), 0, page_ceiling(file_end) - file_end);
        request.address += request.length;
    }
    if (request.address == end)
        return 0;
    request.length = end - request.address;
    request.flags |= MAP_ANONYMOUS;
    request.offset = 0;
    return mapping_create(space, request);
}

bool elf_file_map(const struct elf_file *file, struct address_space *space, uint64_t hint,
                  uint64_t *bias, struct error *error)
{
    /* Reserving the whole span finds a place for it; the holes are then left unmapped. */
    bool fixed = file->header.e_type == ET_EXEC;
    struct mapping_request span = {.address = fixed ? file->start : hint,
                                   .length = file->end - file->start,
                                   .flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE |
                                            (fixed ? MAP_FIXED_NOREPLACE : 0),
                                   .descriptor = -1};
    int64_t result = mapping_create(space, span);
    if (result >= 0) {
        *bias = (uint64_t)result - file->start;
        mapping_remove(space, (uint64_t)result, span.length);
    }
    for (int index = 0; index < file->header.e_phnum && result >= 0; index++)
        if (file->segments[index].p_type == PT_LOAD && file->segments[index].p_memsz)
            result = map_segment(file, &file->segments[index], space, *bias);
    return result >= 0 ||
           error_set(error, ERROR_BAD_INPUT,
                     "%s: cannot load its %" PRIu64 " bytes, linked at 0x%" PRIx64 ": %s",
                     file->path, span.length, file->start, strerror((int)-result));
}
