/* Fetches one instruction from a code source and cracks it into micro-ops. */
#ifndef CMPSIM_FRONTEND_X86_DECODER_H
#define CMPSIM_FRONTEND_X86_DECODER_H

#include "frontend/x86/block_cache.h"
#include "frontend/x86/builder.h"
#include "frontend/x86/disassembler.h"

struct decoder {
    x86_code_source *source;
    void *context;
    struct disassembler *disassembler;

    /* The outcome of the last call to decode. */
    struct decoded decoded;
    struct builder builder;     /* if it succeeded */
    enum x86_obstacle obstacle; /* if it failed */
};

/* `page` is what the source gave for the page that holds `pc`. */
bool decode(struct decoder *decoder, uint64_t pc, const uint8_t *page);

/* Says what the last call to decode could not run. */
void describe_obstacle(const struct decoder *decoder, char *text, size_t text_bytes);

#endif
