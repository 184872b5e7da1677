/* Checkpoints whose entries are valid, but mean nothing. */
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/random.h"
#include "checkpoint/support.h"

enum {
    PROCESSORS = 3,
    INSTRUCTIONS = 1 << 27, /* of every thread */
    MEMORY_OPERATIONS = 1 << 26,
    LIST_MAX_ITEMS = 5,
    LARGEST_STEP_BITS = 10,
};

struct log {
    FILE *out;
    char *text;
    size_t length;
    uint64_t count;
};

struct generator {
    struct random random;
    struct checkpoint_writer *writer;
    uint32_t threads;
    uint32_t owners; /* enough for any kind */
    unsigned bloom_bits;
    struct log *logs;
    uint64_t *sliced; /* how far each thread's slices reach */
    uint8_t bytes[PAGE_BYTES];
};

static uint64_t below(struct generator *generator, uint64_t bound)
{
    return random_below(&generator->random, bound);
}

/* Small values are as likely as large ones, so that numbers of every length occur. */
static uint64_t of_bits(struct generator *generator, unsigned bits)
{
    unsigned shift = 64 - bits + below(generator, bits);
    return random_next(&generator->random) >> shift;
}

static struct log *log_of(struct generator *generator, enum log_kind kind, uint32_t owner)
{
    struct log *log = &generator->logs[kind * generator->owners + owner];
    if (!log->out)
        log->out = open_memstream(&log->text, &log->length);
    return log;
}

static uint64_t next_count(struct generator *generator, struct log *log)
{
    log->count += of_bits(generator, LARGEST_STEP_BITS);
    return log->count;
}

static uint32_t other_thread(struct generator *generator, uint32_t thread)
{
    return (thread + 1 + below(generator, generator->threads - 1)) % generator->threads;
}

static const uint8_t *random_bytes(struct generator *generator, size_t length)
{
    for (size_t i = 0; i < length; i++)
        generator->bytes[i] = (uint8_t)random_next(&generator->random);
    return generator->bytes;
}

static struct memory_update random_update(struct generator *generator)
{
    uint32_t length = 1 + of_bits(generator, PAGE_BITS);
    uint64_t page = of_bits(generator, CHECKPOINT_ADDRESS_BITS - PAGE_BITS) << PAGE_BITS;
    uint64_t address = page + below(generator, PAGE_BYTES - length + 1);
    return (struct memory_update){address, length, random_bytes(generator, length)};
}

static struct icount_list random_list(struct generator *generator, uint32_t thread,
                                      struct thread_icount *items)
{
    uint32_t count = below(generator, min_u64(generator->threads, LIST_MAX_ITEMS + 1));
    for (uint32_t i = 0; i < count; i++) {
        items[i].thread = other_thread(generator, thread);
        items[i].icount = below(generator, INSTRUCTIONS + 1);
    }
    return (struct icount_list){count, items};
}

static void add_event(struct generator *generator, uint32_t thread)
{
    struct log *log = log_of(generator, LOG_EVENTS, thread);
    struct thread_icount items[2][LIST_MAX_ITEMS];
    struct thread_event event = {.icount = next_count(generator, log)};
    event.kind = below(generator, 3);
    if (event.kind == EVENT_REGISTERS) {
        struct register_update *update = &event.registers;
        uint64_t rarity = 1 + of_bits(generator, 7);
        for (unsigned word = 0; word < X86_STATE_WORDS; word++) {
            update->words[update->count] = word;
            update->values[update->count] = of_bits(generator, 64);
            update->count += below(generator, rarity) == 0;
        }
    } else if (event.kind == EVENT_CODE) {
        event.code = random_update(generator);
    } else {
        event.call.number = of_bits(generator, 32);
        event.call.blocked = below(generator, 2);
        event.call.waker = below(generator, 2) ? other_thread(generator, thread) : NO_THREAD;
        event.call.before = random_list(generator, thread, items[0]);
        event.call.after = random_list(generator, thread, items[1]);
    }
    checkpoint_write_event(generator->writer, thread, &event);
    note_event(log->out, &event);
}

static void add_data_update(struct generator *generator, uint32_t thread)
{
    struct log *log = log_of(generator, LOG_DATA_UPDATES, thread);
    struct data_update update = {.mcount = 1 + next_count(generator, log)};
    update.update = random_update(generator);
    checkpoint_write_data_update(generator->writer, thread, &update);
    note_data_update(log->out, &update);
}

static void add_race(struct generator *generator, uint32_t thread)
{
    struct log *log = log_of(generator, LOG_RACES, thread);
    struct race race = {.mcount = 1 + next_count(generator, log)};
    race.remote_thread = other_thread(generator, thread);
    race.remote_mcount = 1 + below(generator, MEMORY_OPERATIONS);
    race.kind = below(generator, 3);
    race.in_spin = below(generator, 2);
    for (uint64_t left = of_bits(generator, 9); left; left--) {
        uint64_t bit = below(generator, generator->bloom_bits);
        race.bloom[bit / 64] |= UINT64_C(1) << bit % 64;
    }
    if (below(generator, 16) == 0)
        memset(race.bloom, UINT8_MAX, generator->bloom_bits / 8);
    checkpoint_write_race(generator->writer, thread, &race);
    note_race(log->out, &race);
}

static void add_digest_at(struct generator *generator, uint32_t thread, struct digest_entry digest)
{
    checkpoint_write_digest(generator->writer, thread, &digest);
    note_digest(log_of(generator, LOG_DIGESTS, thread)->out, &digest);
}

static void add_digest(struct generator *generator, uint32_t thread)
{
    uint64_t icount = next_count(generator, log_of(generator, LOG_DIGESTS, thread));
    add_digest_at(generator, thread, (struct digest_entry){icount, of_bits(generator, 64)});
}

static void add_slice_to(struct generator *generator, uint32_t thread, uint64_t end_icount)
{
    struct slice slice = {thread, generator->sliced[thread], end_icount};
    uint32_t processor = below(generator, PROCESSORS);
    generator->sliced[thread] = end_icount;
    checkpoint_write_slice(generator->writer, processor, &slice);
    note_slice(log_of(generator, LOG_SLICES, processor)->out, &slice);
}

static void add_slice(struct generator *generator, uint32_t thread)
{
    add_slice_to(generator, thread,
                 generator->sliced[thread] + 1 + of_bits(generator, LARGEST_STEP_BITS));
}

/* The thread only picks the image. An odd multiplier never gives the same page twice. */
static void add_page(struct generator *generator, uint32_t thread)
{
    struct log *log = log_of(generator, LOG_DATA_IMAGE + thread % 2, 0);
    struct image_entry page = {
        (++log->count * UINT64_C(0x4f1bbcdcb) << PAGE_BITS) %
            (UINT64_C(1) << CHECKPOINT_ADDRESS_BITS),
        below(generator, 4) ? NULL : random_bytes(generator, PAGE_BYTES),
    };
    (thread % 2 ? checkpoint_write_code_page
                : checkpoint_write_data_page)(generator->writer, page.address, page.bytes);
    note_page(log->out, &page);
}

static void begin_thread(struct generator *generator, uint32_t id, FILE *out)
{
    struct checkpoint_thread thread = {
        .start.parent = (uint32_t)below(generator, id + 1) - 1,
        .totals = {INSTRUCTIONS, MEMORY_OPERATIONS, id, id % (THREAD_SWITCHED_OUT + 1)},
        .digest = ~(uint64_t)id,
    };
    if (thread.start.parent != NO_THREAD)
        thread.start.parent_icount = below(generator, INSTRUCTIONS + 1);
    for (unsigned word = 0; word < X86_STATE_WORDS; word++)
        thread.start.words[word] = of_bits(generator, 64);
    assert_int_equal(checkpoint_begin_thread(generator->writer, &thread.start), id);
    note_thread(out, &thread);
}

static void end_thread(struct generator *generator, uint32_t id)
{
    add_digest_at(generator, id, (struct digest_entry){INSTRUCTIONS, ~(uint64_t)id});
    checkpoint_end_thread(generator->writer, id,
                          &(struct thread_totals){INSTRUCTIONS, MEMORY_OPERATIONS, id,
                                                  id % (THREAD_SWITCHED_OUT + 1)});
    add_slice_to(generator, id, INSTRUCTIONS);
}

static void append_transcripts(struct generator *generator, FILE *out)
{
    for (size_t i = 0; i < LOG_KINDS * generator->owners; i++) {
        struct log *log = &generator->logs[i];
        if (!log->out)
            continue;
        fclose(log->out);
        fputs(log->text, out);
        free(log->text);
    }
}

char *write_random_checkpoint(const char *directory, uint64_t seed, uint32_t threads,
                              unsigned entries)
{
    static void (*const adders[])(struct generator *, uint32_t) = {
        add_event, add_event, add_data_update, add_race, add_digest, add_slice, add_page,
    };
    struct generator generator = {
        .random = {seed},
        .threads = threads,
        .owners = threads + PROCESSORS,
        .bloom_bits = BLOOM_MIN_BITS << seed % 5,
        .logs = alloc_zeroed(LOG_KINDS * (threads + PROCESSORS), sizeof(struct log)),
        .sliced = alloc_zeroed(threads, sizeof(uint64_t)),
    };
    struct error error = {0};
    struct recording_setup setup = {(const char *const[]){"random", "logs", NULL}, PROCESSORS,
                                    generator.bloom_bits, 128, .recorded_live = false};
    generator.writer = checkpoint_writer_create(directory, &setup, &error);
    assert_non_null(generator.writer);

    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    for (uint32_t id = 0; id < threads; id++)
        begin_thread(&generator, id, out);
    for (unsigned i = 0; i < entries; i++) {
        uint32_t thread = below(&generator, threads);
        adders[below(&generator, ARRAY_LENGTH(adders))](&generator, thread);
    }
    for (uint32_t id = 0; id < threads; id++)
        end_thread(&generator, id);
    finish_writer(generator.writer);
    append_transcripts(&generator, out);
    fclose(out);
    free(generator.logs);
    free(generator.sliced);
    return text;
}
