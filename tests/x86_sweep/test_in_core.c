/* Every form that Zydis enumerates, through the out-of-order core. Random instructions are strung
 * into short pieces, in which each takes up what the others left. A piece starts from a logged
 * state and ends in a digest, made by the in-order driver, that the core must match. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "frontend/x86/float_env.h"
#include "simulation/simulation.h"
#include "x86_oracle/forms.h"
#include "x86_oracle/operands.h"
#include "x86_oracle/simulator.h"
#include "x86_sweep/families.h"

enum {
    FIRST_PIECE = 0x400000,
    PIECE_BYTES = 1024,
    TRIALS_IN_PIECE = 5,
    ATTEMPTS = 200,
    NOP = 0x90,
};

struct piece {
    uint8_t code[PIECE_BYTES];
    size_t length;
    unsigned trials;
    struct oracle_state now; /* after the code so far, which shows whether more would fault */
};

struct weaver {
    struct oracle_trial trial;
    struct oracle_state start; /* of the piece */
    struct piece piece;
    struct simulator simulator;
    struct random random;
    struct handmade *made;
    uint32_t thread;
    uint64_t address; /* of the piece */
};

static void append(struct piece *piece, const void *bytes, size_t length)
{
    memcpy(&piece->code[piece->length], bytes, length);
    piece->length += length;
}

/* It starts with a load, for the data update to come with. */
static void begin_piece(struct weaver *weaver)
{
    weaver->start = weaver->trial.start;
    weaver->piece = (struct piece){.now = weaver->start};
    append(&weaver->piece, CODE("\xa0")); /* movabs ORACLE_DATA, %al */
    append(&weaver->piece, &(uint64_t){ORACLE_DATA}, 8);
    weaver->piece.now.cpu.registers[X86_RAX].b[0] = weaver->start.memory[0];
}

static void end_piece(struct weaver *weaver)
{
    if (!weaver->piece.trials)
        return;
    struct thread_event event = {.kind = EVENT_REGISTERS, .registers.count = X86_STATE_WORDS};
    weaver->start.cpu.pc = weaver->address;
    x86_cpu_export(&weaver->start.cpu, event.registers.values);
    for (unsigned i = 0; i < X86_STATE_WORDS; i++)
        event.registers.words[i] = i;
    handmade_code(weaver->made, weaver->address, weaver->piece.code, weaver->piece.length);
    handmade_event(weaver->made, weaver->thread, &event);
    handmade_data_update(weaver->made, weaver->thread, ORACLE_DATA, weaver->start.memory,
                         PAGE_BYTES);
    assert_true(handmade_run(weaver->made, weaver->thread, UNTIL_CODE_ENDS) > weaver->piece.trials);
    weaver->address += PIECE_BYTES;
    weaver->piece.trials = 0;
}

/* Gives a general register its value in the trial, with movabs. */
static void set_register(struct oracle_trial *trial, struct piece *piece, ZydisRegister name)
{
    const union x86_value *value = find_register(trial, name);
    ptrdiff_t number = value ? value - trial->start.cpu.registers : X86_YMM0;
    if (number > X86_R15)
        return;
    append(piece, (uint8_t[]){0x48 | number >> 3, 0xb8 | (number & 7)}, 2);
    append(piece, value->q, 8);
    piece->now.cpu.registers[number] = *value;
}

static void set_operands(struct oracle_trial *trial, struct piece *piece)
{
    for (unsigned i = 0; i < trial->instruction.operand_count; i++) {
        const ZydisDecodedOperand *operand = &trial->operands[i];
        bool is_hidden = operand->visibility == ZYDIS_OPERAND_VISIBILITY_HIDDEN;
        if (operand->type == ZYDIS_OPERAND_TYPE_MEMORY) {
            set_register(trial, piece, operand->mem.base);
            set_register(trial, piece, operand->mem.index);
        } else if (operand->type == ZYDIS_OPERAND_TYPE_REGISTER &&
                   (!piece->trials || is_hidden || random_below(trial->random, 2))) {
            set_register(trial, piece, operand->reg.value);
        }
    }
}

/* Returns false, and changes nothing, if the instruction would fault there. */
static bool add_trial(struct weaver *weaver)
{
    struct oracle_trial *trial = &weaver->trial;
    struct piece piece = weaver->piece;
    size_t length = trial->instruction.length;
    set_operands(trial, &piece);
    piece.now.cpu.pc = ORACLE_PC;
    const struct x86_instruction *instruction =
        simulator_load(&weaver->simulator, trial->bytes, length);
    assert_non_null(instruction);
    /* The handmade checkpoint takes an external instruction to change nothing. */
    if (!instruction->external || x86_x87_traps(instruction->uops, &piece.now.cpu))
        run_in_order(&weaver->simulator, &piece.now);
    if (piece.now.signal)
        return false;

    /* Flags are not in a digest, but branches are; and wrong guesses make wrong paths. */
    append(&piece, trial->bytes, length);
    append(&piece, (uint8_t[]){NOP, 0x70 | random_below(trial->random, 16), 1, NOP}, 4);
    piece.trials++;
    weaver->piece = piece;
    bool leaves = instruction->branch && !trial->instruction.raw.imm[0].is_relative &&
                  instruction->branch != X86_CONDITIONAL;
    if (leaves || piece.trials == TRIALS_IN_PIECE)
        end_piece(weaver);
    return true;
}

/* Returns false if the trial is of no use away from the oracle's own address. */
static bool draw_trial(struct oracle_trial *trial, const struct oracle_options *family,
                       const struct form *form)
{
    encode_randomly(form, trial);
    randomize_start(trial);
    trial->skip = false;
    family->prepare(trial);
    const struct ZydisDecodedInstructionRawImm_ *immediate = &trial->instruction.raw.imm[0];
    if (immediate->is_relative) /* over the nop that follows */
        memcpy(&trial->bytes[immediate->offset], &(uint64_t){1}, immediate->size / 8);
    else if (trial->instruction.attributes & ZYDIS_ATTRIB_IS_RELATIVE)
        return false;
    return !trial->skip;
}

static void add_form(struct weaver *weaver, const struct oracle_options *family,
                     const struct form *form)
{
    for (unsigned attempt = 0; attempt < ATTEMPTS; attempt++) {
        if (!draw_trial(&weaver->trial, family, form))
            continue;
        if (weaver->piece.trials && add_trial(weaver))
            return;
        end_piece(weaver);
        begin_piece(weaver);
        if (add_trial(weaver))
            return;
    }
    fail_msg("%s always faults", ZydisMnemonicGetString(form->mnemonic));
}

struct choice {
    const struct oracle_options *family;
    struct form form;
};

/* Every form of every family, in a random order. The caller frees the array. */
static struct choice *shuffle_forms(struct random *random, size_t *total)
{
    static const struct oracle_options *const families[] = {
        &integer_family, &branch_family,    &segment_family,      &vector_family,
        &x87_family,     &save_area_family, &trapping_x87_family,
    };
    struct choice *choices = NULL;
    for (size_t i = 0; i < ARRAY_LENGTH(families); i++) {
        size_t count = 0;
        struct form *forms = find_forms(families[i]->select, &count);
        choices = alloc_resize(choices, *total + count, sizeof *choices);
        for (size_t j = 0; j < count; j++) {
            size_t other = random_below(random, *total + 1);
            choices[(*total)++] = choices[other];
            choices[other] = (struct choice){families[i], forms[j]};
        }
        free(forms);
    }
    return choices;
}

static void every_form_gives_the_digest_of_the_in_order_driver(void **state)
{
    (void)state;
    const char *seed = getenv("SEED");
    struct weaver *weaver = alloc_aligned(1, sizeof *weaver);
    weaver->random.state = seed ? strtoull(seed, NULL, 10) : 1;
    weaver->trial.random = &weaver->random;
    weaver->made = handmade_create(1);
    weaver->address = FIRST_PIECE;
    weaver->thread = handmade_thread(weaver->made, NO_THREAD, FIRST_PIECE);
    simulator_open(&weaver->simulator);

    size_t count = 0;
    struct choice *choices = shuffle_forms(&weaver->random, &count);
    for (size_t i = 0; i < count; i++)
        add_form(weaver, choices[i].family, &choices[i].form);
    end_piece(weaver);
    uint64_t instructions = handmade_cpu(weaver->made, weaver->thread)->icount;
    printf("%zu forms, in %lu instructions\n", count, instructions);

    const char *checkpoint = handmade_finish(weaver->made);
    static const char *const designs[] = {"", "core.width=1 core.rob=8"};
    for (size_t i = 0; i < ARRAY_LENGTH(designs); i++) {
        struct simulation *simulation = simulate(checkpoint, designs[i]);
        assert_int_equal(simulated_thread(simulation, 0)->instructions, instructions);
        simulation_destroy(simulation);
    }
    free(choices);
    simulator_close(&weaver->simulator);
    handmade_destroy(weaver->made);
    free(weaver);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_gives_the_digest_of_the_in_order_driver),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
