/* Turns a checkpoint's table of contents into the manifest file. manifest_decode.c is the mirror
 * image. */
#include <stdlib.h>
#include <xxhash.h>

#include "frontend/checkpoint/format.h"

static void encode_recording(struct encoder *out, const struct contents *contents)
{
    const struct manifest *manifest = &contents->manifest;
    put_number(out, manifest->thread_count);
    put_number(out, manifest->setup.processors);
    put_number(out, manifest->setup.bloom_bits);
    put_number(out, manifest->setup.bloom_window);
    put_number(out, manifest->end.kind);
    put_number(out, manifest->end.code);
    put_number(out, contents->logs_bytes);
    put_word(out, contents->logs_checksum);
}

static void put_text(struct encoder *out, const char *text)
{
    put_number(out, strlen(text));
    put_bytes(out, text, strlen(text));
}

static void encode_command(struct encoder *out, const char *const *command)
{
    size_t count = 0;
    while (command[count])
        count++;
    put_number(out, count);
    for (size_t i = 0; i < count; i++)
        put_text(out, command[i]);
}

static void encode_sample(struct encoder *out, const struct sample *sample)
{
    put_text(out, sample->sample_of);
    put_number(out, sample->weight);
    put_number(out, sample->warmup_instructions);
    put_number(out, sample->ends_at_first_thread);
}

static void encode_symbols(struct encoder *out, const struct symbol_table *table)
{
    put_number(out, table->module_count);
    for (size_t i = 0; i < table->module_count; i++) {
        put_text(out, table->modules[i].name);
        put_number(out, table->modules[i].base);
    }
    put_number(out, table->count);
    uint64_t address = 0;
    for (size_t i = 0; i < table->count; i++) {
        const struct symbol *symbol = &table->symbols[i];
        put_rise(out, &address, symbol->start);
        put_rise(out, &address, symbol->end);
        put_number(out, symbol->module);
        put_text(out, symbol->unnamed ? "" : symbol->name);
    }
}

static void encode_thread(struct encoder *out, const struct checkpoint_thread *thread)
{
    put_number(out, thread->start.parent + 1); /* NO_THREAD wraps to 0 */
    put_number(out, thread->start.parent_icount);
    put_number(out, thread->totals.instructions);
    put_number(out, thread->totals.memory_operations);
    put_number(out, thread->totals.loads);
    put_number(out, thread->totals.end);
    put_word(out, thread->digest);
    for (unsigned word = 0; word < X86_STATE_WORDS; word++)
        put_number(out, thread->start.words[word]);
    if (thread->start.warmup_icount)
        put_number(out, thread->start.warmup_icount);
}

static void encode_log(struct encoder *out, enum log_kind kind, uint32_t owner,
                       const struct log_place *place)
{
    put_number(out, kind);
    put_number(out, owner);
    put_number(out, place->first_chunk);
    put_number(out, place->size.entries);
    put_number(out, place->size.stored_bytes);
    put_number(out, place->size.raw_bytes);
}

/* Leaves `body` empty for the next section. */
static void put_section(struct encoder *out, enum section_tag tag, struct encoder *body)
{
    put_number(out, tag);
    put_number(out, body->length);
    put_bytes(out, body->bytes, body->length);
    body->length = 0;
}

static void encode_optional_sections(struct encoder *out, const struct manifest *manifest,
                                     struct encoder *body)
{
    if (manifest->setup.recorded_live)
        put_section(out, SECTION_LIVE, body);
    if (is_sample(&manifest->sample)) {
        encode_sample(body, &manifest->sample);
        put_section(out, SECTION_SAMPLE, body);
    }
    if (manifest->symbols.count) {
        encode_symbols(body, &manifest->symbols);
        put_section(out, SECTION_SYMBOLS, body);
    }
}

static void encode_sections(struct encoder *out, const struct contents *contents)
{
    const struct manifest *manifest = &contents->manifest;
    struct encoder body = {0};
    encode_recording(&body, contents);
    put_section(out, SECTION_RECORDING, &body);
    encode_command(&body, manifest->setup.command);
    put_section(out, SECTION_COMMAND, &body);
    for (uint32_t id = 0; id < manifest->thread_count; id++) {
        encode_thread(&body, &manifest->threads[id]);
        put_section(out, SECTION_THREAD, &body);
    }
    for (unsigned kind = 0; kind < LOG_KINDS; kind++) {
        for (uint32_t owner = 0; owner < log_owners(manifest, kind); owner++) {
            if (!contents->places[kind][owner].size.entries)
                continue;
            encode_log(&body, kind, owner, &contents->places[kind][owner]);
            put_section(out, SECTION_LOG, &body);
        }
    }
    encode_optional_sections(out, manifest, &body);
    free(body.bytes);
}

void manifest_encode(const struct contents *contents, struct encoder *out)
{
    struct manifest_header header = {MANIFEST_MAGIC, CHECKPOINT_FORMAT_VERSION, 0};
    put_bytes(out, &header, sizeof header);
    encode_sections(out, contents);
    header.file_bytes = (uint32_t)(out->length + sizeof(uint64_t));
    memcpy(out->bytes, &header, sizeof header);
    put_word(out, XXH64(out->bytes, out->length, 0));
}
