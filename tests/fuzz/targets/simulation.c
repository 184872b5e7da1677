/* Hostile checkpoints that are well formed: any code, from any registers, under logs that lie, on a
 * design of the input's choosing. The first part is the design, the second the threads, the third
 * the code, and each further one a lie. */
#include <string.h>

#include "fuzz/fuzz.h"

enum {
    CODE_ADDRESS = 0x10000,
    DATA_PAGES = 32, /* from address 0, so that small numbers are addresses */
    THREAD_LIMIT = 4,
    LIE_LIMIT = 64,
};

struct thread {
    struct thread_totals totals;
    uint64_t event_icount; /* of the last entry, since the writer needs each log in order */
    uint64_t update_mcount;
    uint64_t race_mcount;
};

struct forgery {
    struct checkpoint_writer *writer;
    struct thread threads[THREAD_LIMIT];
    uint32_t thread_count;
    uint32_t processors;
};

static uint64_t take_rise(struct input *input, uint64_t *count, uint64_t most)
{
    return *count = min_u64(*count + take_integer(input, 1), most);
}

static struct memory_update take_update(struct input *input, uint64_t base)
{
    uint64_t address = base + take_integer(input, 2);
    struct input bytes = take_bytes(input, PAGE_BYTES - address % PAGE_BYTES);
    return (struct memory_update){address, bytes.size, bytes.data};
}

static void write_lie(struct forgery *forgery, struct input input)
{
    uint64_t header = take_integer(&input, 1);
    uint32_t id = header % 4 % forgery->thread_count;
    uint32_t other = header / 4 % 4 % forgery->thread_count;
    struct thread *thread = &forgery->threads[id];
    const struct thread_totals *remote = &forgery->threads[other].totals;
    uint64_t kind = header / 16 % 5;
    if (kind == 3) {
        uint64_t mcount = take_rise(&input, &thread->update_mcount, thread->totals.instructions);
        checkpoint_write_data_update(forgery->writer, id,
                                     &(struct data_update){mcount, take_update(&input, 0)});
        return;
    }
    if (kind == 4) {
        struct race race = {.remote_thread = other};
        race.mcount = take_rise(&input, &thread->race_mcount, thread->totals.instructions);
        race.remote_mcount = min_u64(take_count(&input), remote->memory_operations);
        race.kind = take_integer(&input, 1) % 3;
        race.in_spin = take_integer(&input, 1) & 1;
        race.bloom[0] = take_integer(&input, 8);
        checkpoint_write_race(forgery->writer, id, &race);
        return;
    }
    struct thread_event event = {.kind = kind};
    event.icount = take_rise(&input, &thread->event_icount, thread->totals.instructions);
    struct thread_icount awaited[2] = {{.thread = other}, {.thread = other}};
    if (kind == EVENT_REGISTERS) {
        event.registers.count = 1;
        event.registers.words[0] = take_integer(&input, 1) % X86_STATE_WORDS;
        event.registers.values[0] = take_integer(&input, 8);
    } else if (kind == EVENT_CODE) {
        event.code = take_update(&input, CODE_ADDRESS);
    } else {
        uint64_t flags = take_integer(&input, 1);
        for (int i = 0; i < 2; i++)
            awaited[i].icount = min_u64(take_count(&input), remote->instructions);
        event.call = (struct system_call){.blocked = flags & 1,
                                          .waker = flags & 2 && other != id ? other : NO_THREAD,
                                          .before = {other != id, &awaited[0]},
                                          .after = {other != id, &awaited[1]}};
    }
    checkpoint_write_event(forgery->writer, id, &event);
}

static void begin_thread(struct forgery *forgery, uint32_t id, struct input *input)
{
    struct x86_cpu cpu;
    x86_cpu_reset(&cpu);
    cpu.pc = CODE_ADDRESS + take_integer(input, 1);
    for (unsigned name = X86_RAX; name <= X86_R15; name++)
        cpu.registers[name].q[0] = PAGE_BYTES + 64 * name;
    uint64_t flags = take_integer(input, 1);
    struct thread_start start = {.parent = id && flags & 4 ? id - 1 : NO_THREAD};
    if (start.parent != NO_THREAD)
        start.parent_icount = min_u64(flags / 8, forgery->threads[id - 1].totals.instructions);
    x86_cpu_export(&cpu, start.words);
    uint64_t count = take_integer(input, 2) % 400;
    forgery->threads[id] = (struct thread){{count, count, 0, flags % 4}, 0, 1, 1};
    checkpoint_begin_thread(forgery->writer, &start);
}

/* The only digest is the last, so that a thread runs to its end before it is found out. */
static void end_thread(const struct forgery *forgery, uint32_t id)
{
    const struct thread_totals *totals = &forgery->threads[id].totals;
    checkpoint_write_digest(forgery->writer, id, &(struct digest_entry){totals->instructions, 0});
    checkpoint_end_thread(forgery->writer, id, totals);
    if (totals->instructions)
        checkpoint_write_slice(forgery->writer, id % forgery->processors,
                               &(struct slice){id, 0, totals->instructions});
}

/* The code goes round in a loop. */
static void write_images(struct checkpoint_writer *writer, struct input code)
{
    uint8_t page[PAGE_BYTES] = {0};
    const uint8_t jump = 0xe9;
    size_t length = min_u64(code.size, PAGE_BYTES - 5);
    memcpy(page, code.data, length);
    page[length] = jump;
    memcpy(page + length + 1, &(int32_t){-(int32_t)length - 5}, 4);
    checkpoint_write_code_page(writer, CODE_ADDRESS, page);
    for (uint64_t i = 0; i < DATA_PAGES; i++)
        checkpoint_write_data_page(writer, i * PAGE_BYTES, i == 1 ? page : NULL);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enter_scratch();
    struct input input = {data, size};
    struct input design = take_part(&input);
    struct input threads = take_part(&input);
    uint64_t shape = take_integer(&threads, 1);
    struct forgery forgery = {.thread_count = shape % THREAD_LIMIT + 1,
                              .processors = shape / THREAD_LIMIT % 4 + 1};
    struct recording_setup setup = {(const char *const[]){NULL}, forgery.processors, BLOOM_MIN_BITS,
                                    16, false};
    struct error error = {0};
    forgery.writer = checkpoint_writer_create(".", &setup, &error);
    assert_non_null(forgery.writer);
    for (uint32_t id = 0; id < forgery.thread_count; id++)
        begin_thread(&forgery, id, &threads);
    struct sample sample = {.warmup_instructions = take_integer(&threads, 1),
                            .ends_at_first_thread = shape & 16};
    checkpoint_write_sample(forgery.writer, &sample);
    write_images(forgery.writer, take_part(&input));
    for (int i = 0; i < LIE_LIMIT && input.size; i++)
        write_lie(&forgery, take_part(&input));
    for (uint32_t id = 0; id < forgery.thread_count; id++)
        end_thread(&forgery, id);
    bool written = checkpoint_writer_finish(forgery.writer, (struct program_end){0}, &error);
    checkpoint_writer_destroy(forgery.writer);
    if (written) {
        struct sim_config config;
        take_design(&design, &config);
        run_briefly(".", &config, design);
    }
    return 0;
}
