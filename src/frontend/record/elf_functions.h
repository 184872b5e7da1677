/* Where the functions of an ELF file lie. Names come from .symtab, or failing that from .dynsym.
 * The table in .eh_frame_hdr adds the starts of functions that have no name. Separate files of
 * debugging information are not read, and C++ names stay mangled. */
#ifndef CMPSIM_FRONTEND_RECORD_ELF_FUNCTIONS_H
#define CMPSIM_FRONTEND_RECORD_ELF_FUNCTIONS_H

#include <elf.h>
#include <stddef.h>

enum {
    ELF_MAX_CODE_SEGMENTS = 16,
    ELF_MAX_TABLE_BYTES = 128 << 20, /* a larger section is ignored */
};

/* Addresses are as linked. */
struct elf_function {
    uint64_t start;
    uint64_t end;
    const char *name; /* empty if it has none */
};

/* A zeroed struct has no functions. */
struct elf_functions {
    struct elf_function *items; /* rising, and disjoint */
    size_t count;
    size_t capacity;
    char *names;
    Elf64_Phdr code_segments[ELF_MAX_CODE_SEGMENTS];
    size_t code_segment_count;
};

/* Fills a zeroed struct with whatever the file yields, which may be nothing. */
void elf_functions_read(struct elf_functions *functions, int descriptor);
void elf_functions_release(struct elf_functions *functions);

/* The linked address of the page at an offset in the file; the offset itself if that is not code.
 */
uint64_t elf_functions_address(const struct elf_functions *functions, uint64_t offset);

/* The index of the first function that ends above the address, or `count`. */
size_t elf_functions_search(const struct elf_functions *functions, uint64_t address);

#endif
