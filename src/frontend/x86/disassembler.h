/* Turns bytes into a struct decoded, by way of Capstone. */
#ifndef CMPSIM_FRONTEND_X86_DISASSEMBLER_H
#define CMPSIM_FRONTEND_X86_DISASSEMBLER_H

#include <stddef.h>

#include "base/error.h"
#include "frontend/x86/decoded.h"

struct disassembler;

struct disassembler *disassembler_create(struct error *error);
void disassembler_destroy(struct disassembler *disassembler);

/* Returns false if the bytes are no instruction that Capstone knows. Even then `decoded` has its
 * pc, bytes and encoding. */
bool disassemble(struct disassembler *disassembler, uint64_t pc,
                 const uint8_t bytes[X86_SCAN_BYTES], struct decoded *decoded);

/* The assembly of the last instruction that was disassembled. */
void disassembler_text(const struct disassembler *disassembler, char *text, size_t text_bytes);

/* The same for a reader: with the prefixes and hints, such as lock and prefetch, that `disassemble`
 * hides from Capstone. It ends the life of that last instruction. */
void disassembler_full_text(struct disassembler *disassembler, const struct decoded *decoded,
                            char *text, size_t text_bytes);

#endif
