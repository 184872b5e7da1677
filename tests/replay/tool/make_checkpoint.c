/* make_checkpoint DIR good|diverging [WORD...] writes a tiny checkpoint, whose command is the
 * words, for the tests of `info` and `replay`. Thread 0 runs three instructions, of which one
 * stores, and is then killed by SIGSEGV. Thread 1 starts after the first of them, and loads what is
 * stored. */
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "frontend/checkpoint/bloom.h"
#include "frontend/checkpoint/writer.h"
#include "frontend/x86/digest.h"

enum {
    CODE_PAGE = 0x1000,
    DATA_PAGE = 0x2000,
    LOAD_PC = CODE_PAGE + 13,
    END_PC = LOAD_PC + 7,
    STORED = 5,
};

static const uint8_t code[PAGE_BYTES] = "\x90\x90"                         /* nop; nop */
                                        "\xc7\x04\x25\0\x20\0\0\x05\0\0\0" /* movl $5, 0x2000 */
                                        "\x8b\x04\x25\0\x20\0\0";          /* mov 0x2000, %eax */

/* Each thread makes one memory operation. `loaded` is 0 for the one that stores. */
static void add_thread(struct checkpoint_writer *writer, struct thread_start start,
                       struct slice slice, uint64_t end_pc, uint64_t loaded)
{
    checkpoint_begin_thread(writer, &start);
    struct x86_cpu cpu;
    x86_cpu_reset(&cpu);
    x86_cpu_import(&cpu, start.words);
    cpu.pc = end_pc;
    cpu.icount = slice.end_icount;
    cpu.mcount = 1;
    cpu.registers[X86_RAX].q[0] = loaded;
    cpu.trace_sum = 3 * loaded;
    checkpoint_write_digest(writer, slice.thread,
                            &(struct digest_entry){cpu.icount, x86_digest(&cpu, 0)});
    checkpoint_write_slice(writer, slice.thread, &slice);
}

int main(int argc, char **argv)
{
    if (argc < 3)
        return 2;
    struct error error = {0};
    struct recording_setup setup = {(const char *const *)argv + 3, 2, 256, 128,
                                    .recorded_live = false};
    struct checkpoint_writer *writer = checkpoint_writer_create(argv[1], &setup, &error);
    if (writer) {
        checkpoint_write_code_page(writer, CODE_PAGE, code);
        checkpoint_write_data_page(writer, DATA_PAGE, NULL);
        add_thread(writer, (struct thread_start){NO_THREAD, 0, {[X86_WORD_PC] = CODE_PAGE}, 0},
                   (struct slice){0, 0, 3}, LOAD_PC, 0);
        add_thread(writer, (struct thread_start){0, 1, {[X86_WORD_PC] = LOAD_PC}, 0},
                   (struct slice){1, 0, 1}, END_PC, STORED + (strcmp(argv[2], "good") != 0));
        struct race race = {.mcount = 1, .remote_mcount = 1, .kind = RACE_READ_AFTER_WRITE};
        bloom_add(race.bloom, setup.bloom_bits, DATA_PAGE, 4);
        checkpoint_write_race(writer, 1, &race);
        checkpoint_end_thread(writer, 0, &(struct thread_totals){3, 1, 0, THREAD_RUNNING});
        checkpoint_end_thread(writer, 1, &(struct thread_totals){1, 1, 1, THREAD_BLOCKED});
        checkpoint_writer_finish(writer, (struct program_end){PROGRAM_KILLED, SIGSEGV}, &error);
        checkpoint_writer_destroy(writer);
    }
    fputs(error.message, stderr);
    return error.kind;
}
