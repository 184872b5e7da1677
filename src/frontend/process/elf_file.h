/* One ELF executable or interpreter: checking it, and mapping its segments. */
#ifndef CMPSIM_FRONTEND_PROCESS_ELF_FILE_H
#define CMPSIM_FRONTEND_PROCESS_ELF_FILE_H

#include <elf.h>

#include "base/error.h"
#include "frontend/process/address_space.h"

/* Addresses are as linked. */
struct elf_file {
    char *path; /* NULL if none is open */
    int descriptor;
    Elf64_Ehdr header;
    Elf64_Phdr *segments;
    char *interpreter; /* or NULL */
    uint64_t start;    /* of the first page of any loaded segment */
    uint64_t end;
    uint64_t segment_table; /* where the program headers are loaded */
    bool executable_stack;
};

/* Takes over the descriptor. Close the file even after a failure. */
bool elf_file_read(struct elf_file *file, const char *path, int descriptor, struct error *error);
void elf_file_close(struct elf_file *file);

/* A relocatable file goes near `hint`, or anywhere if that is 0. `bias` gets how far it moved. */
bool elf_file_map(const struct elf_file *file, struct address_space *space, uint64_t hint,
                  uint64_t *bias, struct error *error);

#endif
