/* Reads the manifest file, and checks all that can be checked without the logs. */
#include <inttypes.h>
#include <stdio.h>
#include <xxhash.h>

#include "frontend/checkpoint/format.h"

enum {
    DEFLATE_MAX_RATIO = 1032, /* a match of 258 bytes in two bits */
    PROGRAM_MAX_CODE = 255,
};

struct parse {
    struct contents *contents;
    struct manifest *manifest;
    uint32_t threads_seen;
    uint64_t unclaimed_bytes; /* of the logs file */
};

static void decode_setup(struct decoder *in, struct recording_setup *setup)
{
    setup->processors = get_at_most(in, CHECKPOINT_MAX_PROCESSORS, "more than 1,024 processors");
    decoder_require(in, setup->processors > 0, "no processors");
    setup->bloom_bits = get_at_most(in, BLOOM_MAX_BITS, "Bloom filters of more than 1,024 bits");
    decoder_require(in, is_power_of_two(setup->bloom_bits) && setup->bloom_bits >= BLOOM_MIN_BITS,
                    "Bloom filters whose size is not a power of two from 64 up");
    setup->bloom_window = get_at_most(in, BLOOM_MAX_WINDOW, "a Bloom window above 65,536");
}

static void decode_recording(struct decoder *in, struct parse *parse)
{
    struct manifest *manifest = parse->manifest;
    if (!decoder_require(in, !manifest->threads, "two recording sections"))
        return;
    manifest->thread_count = get_at_most(in, CHECKPOINT_MAX_THREADS, "more than 65,536 threads");
    decoder_require(in, manifest->thread_count > 0, "no threads");
    decode_setup(in, &manifest->setup);
    manifest->end.kind = get_at_most(in, PROGRAM_CUT, "an unknown end of the program");
    manifest->end.code = get_at_most(in, PROGRAM_MAX_CODE, "a status or signal above 255");
    parse->contents->logs_bytes = get_at_most(in, INT64_MAX, "an impossible size of the logs");
    parse->contents->logs_checksum = get_word(in);
    if (in->fault)
        return;
    parse->unclaimed_bytes = parse->contents->logs_bytes;
    manifest->threads = alloc_zeroed(manifest->thread_count, sizeof *manifest->threads);
    for (unsigned kind = 0; kind < LOG_KINDS; kind++)
        parse->contents->places[kind] =
            alloc_zeroed(log_owners(manifest, kind), sizeof(struct log_place));
}

static void decode_command(struct decoder *in, struct parse *parse)
{
    if (!decoder_require(in, !parse->manifest->setup.command, "two commands"))
        return;
    uint64_t count = get_at_most(in, CHECKPOINT_MAX_ARGUMENTS, "too many arguments");
    const char **command = alloc_zeroed(count + 1, sizeof *command);
    parse->manifest->setup.command = command;
    for (uint64_t i = 0; i < count; i++) {
        uint64_t length = get_number(in);
        const uint8_t *text = get_bytes(in, length);
        if (!text || !decoder_require(in, !memchr(text, 0, length), "a zero byte in the command"))
            return;
        command[i] = alloc_format("%.*s", (int)length, (const char *)text);
    }
}

static void decode_totals(struct decoder *in, struct thread_totals *totals,
                          struct manifest *manifest)
{
    totals->instructions = get_at_most(in, CHECKPOINT_MAX_INSTRUCTIONS - 1 - manifest->instructions,
                                       "too many instructions");
    totals->memory_operations =
        get_at_most(in, totals->instructions, "more memory operations than instructions");
    totals->loads = get_at_most(in, totals->memory_operations, "more loads than memory operations");
    totals->end = get_at_most(in, THREAD_SWITCHED_OUT, "an unknown end of a thread");
    manifest->instructions += totals->instructions;
    manifest->memory_operations += totals->memory_operations;
    manifest->loads += totals->loads;
}

static void decode_thread(struct decoder *in, struct parse *parse)
{
    struct manifest *manifest = parse->manifest;
    if (!decoder_require(in, parse->threads_seen < manifest->thread_count,
                         "more threads than it declares"))
        return;
    uint32_t id = parse->threads_seen++;
    struct checkpoint_thread *thread = &manifest->threads[id];
    uint32_t parent = get_at_most(in, id, "a thread that is older than its parent") - 1;
    uint64_t latest = parent == NO_THREAD ? 0 : manifest->threads[parent].totals.instructions;
    thread->start.parent = parent;
    thread->start.parent_icount =
        get_at_most(in, latest, "a thread that starts after its parent ends");
    decode_totals(in, &thread->totals, manifest);
    thread->digest = get_word(in);
    for (unsigned word = 0; word < X86_STATE_WORDS; word++)
        thread->start.words[word] = get_number(in);
    if (in->at < in->end)
        thread->start.warmup_icount =
            get_at_most(in, thread->totals.instructions, "a warm-up beyond the end of its thread");
}

/* The bounds tie all the work that a log can cause to the size of the file. */
static void decode_log_size(struct decoder *in, struct log_size *size, struct parse *parse)
{
    size->entries = get_number(in);
    size->stored_bytes = get_at_most(in, parse->unclaimed_bytes, "logs that overflow their file");
    size->raw_bytes = get_number(in);
    decoder_require(in, size->raw_bytes / DEFLATE_MAX_RATIO <= size->stored_bytes,
                    "a log that is larger than zlib can make it");
    decoder_require(in, size->entries > 0 && size->entries <= size->raw_bytes,
                    "a log with an impossible number of entries");
    parse->unclaimed_bytes -= size->stored_bytes;
}

static void decode_log(struct decoder *in, struct parse *parse)
{
    enum log_kind kind = get_at_most(in, LOG_KINDS - 1, "an unknown kind of log");
    uint64_t owner = get_at_most(in, log_owners(parse->manifest, kind) - 1,
                                 "a log of a thread or processor that does not exist");
    struct log_place *place = &parse->contents->places[kind][owner];
    decoder_require(in, !place->size.entries, "the same log twice");
    place->first_chunk = get_at_most(in, parse->contents->logs_bytes, "a log outside its file");
    decode_log_size(in, &place->size, parse);
    decoder_require(in, kind < LOG_DATA_IMAGE || place->size.entries <= CHECKPOINT_MAX_PAGES,
                    "an image of more than 64 GiB");
    struct log_size *sum = &parse->manifest->logs[kind];
    sum->entries += place->size.entries;
    sum->stored_bytes += place->size.stored_bytes;
    sum->raw_bytes += place->size.raw_bytes;
}

static void decode_live(struct decoder *in, struct parse *parse)
{
    (void)in;
    parse->manifest->setup.recorded_live = true;
}

/* Leaves the text, which is shorter than `size`, in `buffer`. */
static void get_text(struct decoder *in, char *buffer, size_t size, const char *fault)
{
    uint64_t length = get_at_most(in, size - 1, fault);
    const uint8_t *text = get_bytes(in, length);
    snprintf(buffer, size, "%.*s", (int)length, text ? (const char *)text : "");
}

static void decode_sample(struct decoder *in, struct parse *parse)
{
    static const char bad_id[] = "a sample whose source is not an id";
    struct sample *sample = &parse->manifest->sample;
    decoder_require(in, !is_sample(sample), "two sample sections");
    get_text(in, sample->sample_of, sizeof sample->sample_of, bad_id);
    size_t digits = strspn(sample->sample_of, "0123456789abcdef");
    decoder_require(in, !sample->sample_of[0] || digits == CHECKPOINT_ID_BYTES - 1, bad_id);
    sample->weight = get_at_most(in, CHECKPOINT_MAX_INSTRUCTIONS - 1, "too great a weight");
    sample->warmup_instructions = get_number(in);
    sample->ends_at_first_thread = get_at_most(in, 1, "an unknown end of a sample");
}

static void decode_symbols(struct decoder *in, struct parse *parse)
{
    static const char long_name[] = "a name of more than 255 bytes";
    static const char bad_address[] = "a symbol beyond the address space";
    const uint64_t limit = UINT64_C(1) << CHECKPOINT_ADDRESS_BITS;
    struct symbol_table *table = &parse->manifest->symbols;
    char name[SYMBOL_MAX_NAME_BYTES + 1];
    decoder_require(in, !parse->manifest->symbol_bytes, "two symbol sections");
    parse->manifest->symbol_bytes = in->end - in->at;

    uint64_t modules = get_at_most(in, SYMBOLS_MAX_MODULES, "more than 4,096 modules");
    for (uint64_t i = 0; i < modules && !in->fault; i++) {
        get_text(in, name, sizeof name, long_name);
        uint32_t index = symbol_table_add_module(table, name, get_number(in));
        decoder_require(in, index == i, "the same module twice");
    }
    uint64_t count = get_at_most(in, SYMBOLS_MAX_COUNT, "more than 262,144 symbols");
    uint64_t address = 0;
    for (uint64_t i = 0; i < count && !in->fault; i++) {
        uint64_t start = get_rise(in, &address, limit, bad_address);
        uint64_t end = get_rise(in, &address, limit, bad_address);
        uint64_t module = get_number(in);
        get_text(in, name, sizeof name, long_name);
        if (decoder_require(in, module < modules, "a symbol of a module that does not exist"))
            symbol_table_add(table, module, start, end, name);
    }
}

typedef void section_decoder(struct decoder *in, struct parse *parse);

static section_decoder *decoder_for(uint64_t tag)
{
    switch (tag) {
    case SECTION_RECORDING:
        return decode_recording;
    case SECTION_COMMAND:
        return decode_command;
    case SECTION_THREAD:
        return decode_thread;
    case SECTION_LOG:
        return decode_log;
    case SECTION_LIVE:
        return decode_live;
    case SECTION_SAMPLE:
        return decode_sample;
    case SECTION_SYMBOLS:
        return decode_symbols;
    default:
        return NULL;
    }
}

static void check_complete(struct decoder *in, const struct parse *parse)
{
    const struct manifest *manifest = parse->manifest;
    decoder_require(in, manifest->threads, "no recording section");
    decoder_require(in, parse->threads_seen == manifest->thread_count,
                    "fewer threads than it declares");
    decoder_require(in, manifest->sample.warmup_instructions < max_u64(manifest->instructions, 1),
                    "a warm-up that leaves nothing to measure");
    uint64_t warmup = 0;
    for (uint32_t id = 0; id < manifest->thread_count && !in->fault; id++) {
        uint64_t digests = parse->contents->places[LOG_DIGESTS][id].size.entries;
        uint64_t instructions = manifest->threads[id].totals.instructions;
        uint64_t needed = max_u64(1, (instructions + DIGEST_MAX_GAP - 1) / DIGEST_MAX_GAP);
        decoder_require(in, digests >= needed, "a thread with too few digests");
        warmup += manifest->threads[id].start.warmup_icount;
    }
    decoder_require(in, !warmup || warmup == manifest->sample.warmup_instructions,
                    "threads whose warm-ups do not add up to the sample's");
}

static bool decode_sections(struct decoder *in, struct parse *parse, const char *path,
                            struct error *error)
{
    while (in->at < in->end) {
        uint64_t tag = get_number(in);
        uint64_t length = get_number(in);
        const uint8_t *bytes = get_bytes(in, length);
        if (!decoder_require(in, parse->manifest->threads || tag == SECTION_RECORDING,
                             "another section before the recording section"))
            break;
        section_decoder *decode = decoder_for(tag);
        if (decode) {
            /* Bytes left over are fields that a later version added. */
            struct decoder body = {bytes, bytes + length, NULL};
            decode(&body, parse);
            decoder_require(in, !body.fault, body.fault);
        } else if (tag & SECTION_MUST_UNDERSTAND) {
            return error_set(error, ERROR_BAD_INPUT,
                             "%s: section %" PRIu64 " needs a newer version of cmpsim; upgrade "
                             "cmpsim, or record again with this one",
                             path, tag);
        }
    }
    check_complete(in, parse);
    if (in->fault)
        return error_set(error, ERROR_BAD_INPUT, "%s: invalid: it has %s" DAMAGE_REMEDY, path,
                         in->fault);
    return true;
}

/* The version comes before the checksum, which a later version may take in another way. */
static bool check_header(const uint8_t *bytes, size_t length, const char *path, struct error *error)
{
    struct manifest_header header;
    if (memcmp(bytes, MANIFEST_MAGIC, min_u64(length, MAGIC_BYTES)) != 0)
        return error_set(error, ERROR_BAD_INPUT,
                         "%s: damaged, or not a checkpoint's manifest: it does not start with "
                         "\"" MANIFEST_MAGIC "\"" DAMAGE_REMEDY,
                         path);
    if (length < sizeof header + sizeof(uint64_t))
        return error_set(error, ERROR_BAD_INPUT, "%s: truncated to %zu bytes" DAMAGE_REMEDY, path,
                         length);
    memcpy(&header, bytes, sizeof header);
    if (header.version > CHECKPOINT_FORMAT_VERSION)
        return error_set(error, ERROR_BAD_INPUT,
                         "%s: format version %u is newer than version %d, which this cmpsim reads; "
                         "upgrade cmpsim, or record again with this one",
                         path, header.version, CHECKPOINT_FORMAT_VERSION);
    if (header.version == 0)
        return error_set(error, ERROR_BAD_INPUT, "%s: there is no format version 0" DAMAGE_REMEDY,
                         path);
    return check_file_size(path, length, header.file_bytes, error);
}

bool manifest_decode(struct contents *contents, const uint8_t *bytes, size_t length,
                     const char *path, struct error *error)
{
    if (!check_header(bytes, length, path, error))
        return false;
    uint64_t checksum;
    size_t body_end = length - sizeof checksum;
    memcpy(&checksum, bytes + body_end, sizeof checksum);
    if (!check_checksum(path, XXH64(bytes, body_end, 0), checksum, error))
        return false;

    struct manifest *manifest = &contents->manifest;
    struct decoder in = {bytes + sizeof(struct manifest_header), bytes + body_end, NULL};
    struct parse parse = {.contents = contents, .manifest = manifest};
    if (!decode_sections(&in, &parse, path, error))
        return false;
    if (!manifest->setup.command)
        manifest->setup.command = alloc_zeroed(1, sizeof(char *));
    manifest->format_version = CHECKPOINT_FORMAT_VERSION;
    manifest->bytes = length + contents->logs_bytes;
    snprintf(manifest->id, sizeof manifest->id, "%016" PRIx64, checksum);
    return true;
}
