/* The vector, MMX, x87 and state-saving instructions. */
#include <math.h>
#include <signal.h>
#include <string.h>

#include "frontend/x86/float_env.h"
#include "frontend/x86/x87/stack.h"
#include "frontend/x86/xsave_image.h"
#include "x86_sweep/families.h"

static bool name_has(const ZydisDecodedInstruction *instruction, const char *part)
{
    return strstr(ZydisMnemonicGetString(instruction->mnemonic), part);
}

/* For instructions that may stop part-way: only the signal must agree. */
static void forgive_partial_work(struct oracle_state *host, const struct oracle_state *simulated)
{
    if (host->signal && host->signal == simulated->signal)
        *host = *simulated;
}

/* Takes cmpsim's word for these bits of the x87's status. */
static void adopt_status(struct oracle_state *host, const struct oracle_state *simulated,
                         uint16_t bits)
{
    host->cpu.x87.status ^= (host->cpu.x87.status ^ simulated->cpu.x87.status) & bits;
}

static bool is_save_area(const ZydisDecodedInstruction *instruction)
{
    return name_has(instruction, "xsave") || name_has(instruction, "xrstor") ||
           name_has(instruction, "mxcsr");
}

static bool is_x87(const ZydisDecodedInstruction *instruction)
{
    return instruction->meta.isa_ext == ZYDIS_ISA_EXT_X87 ||
           instruction->meta.isa_set == ZYDIS_ISA_SET_SSE3X87;
}

static bool is_vector(const ZydisDecodedInstruction *instruction)
{
    static const char *const scalar_names[] = {"fence",  "prefetch", "movnti", "crc32",
                                               "popcnt", "clflush",  "fisttp", "mxcsr"};
    for (size_t i = 0; i < ARRAY_LENGTH(scalar_names); i++) {
        if (name_has(instruction, scalar_names[i]))
            return false;
    }
    switch (instruction->meta.isa_ext) {
    case ZYDIS_ISA_EXT_MMX:
    case ZYDIS_ISA_EXT_SSE:
    case ZYDIS_ISA_EXT_SSE2:
    case ZYDIS_ISA_EXT_SSE3:
    case ZYDIS_ISA_EXT_SSSE3:
    case ZYDIS_ISA_EXT_SSE4:
    case ZYDIS_ISA_EXT_AVX:
    case ZYDIS_ISA_EXT_AVX2:
    case ZYDIS_ISA_EXT_AVX2GATHER:
    case ZYDIS_ISA_EXT_FMA:
    case ZYDIS_ISA_EXT_F16C:
    case ZYDIS_ISA_EXT_AES:
    case ZYDIS_ISA_EXT_AVXAES:
    case ZYDIS_ISA_EXT_PCLMULQDQ:
        return !is_save_area(instruction);
    default:
        return false;
    }
}

static float single_at(const union x86_value *value, unsigned element)
{
    float single;
    memcpy(&single, &value->d[element], sizeof single);
    return single;
}

/* Each side is within 1.5 * 2^-12 of the truth. Just above the smallest normal number, a result
 * may or may not be flushed. test_definitions.c holds cmpsim to its own exact definition. */
static void forgive_approximation(union x86_value *host, const union x86_value *simulated)
{
    for (unsigned i = 0; i < 8; i++) {
        float expected = single_at(host, i);
        float error = fabsf(expected - single_at(simulated, i));
        if (isfinite(expected) && error <= fabsf(expected) * 0x3p-12F + 0x1.004p-126F)
            host->d[i] = simulated->d[i];
    }
}

/* Which NaN a dot product gives is up to the processor. */
static void forgive_other_nan(union x86_value *host, const union x86_value *simulated, bool doubles)
{
    const uint64_t quiet_double = UINT64_C(0xfff) << 51;
    const uint32_t quiet_single = UINT32_C(0x1ff) << 22;
    for (unsigned i = 0; i < 8; i++) {
        if (doubles && (host->q[i / 2] & simulated->q[i / 2] & quiet_double) == quiet_double)
            host->q[i / 2] = simulated->q[i / 2];
        if (!doubles && (host->d[i] & simulated->d[i] & quiet_single) == quiet_single)
            host->d[i] = simulated->d[i];
    }
}

static void forgive_vector(const struct oracle_trial *trial, struct oracle_state *host,
                           struct oracle_state *simulated)
{
    const ZydisDecodedInstruction *instruction = &trial->instruction;
    unsigned destination = X86_YMM0 + ZydisRegisterGetId(trial->operands[0].reg.value);
    if (name_has(instruction, "rcp") || name_has(instruction, "rsqrt"))
        forgive_approximation(&host->cpu.registers[destination],
                              &simulated->cpu.registers[destination]);
    if (name_has(instruction, "dpp"))
        forgive_other_nan(&host->cpu.registers[destination], &simulated->cpu.registers[destination],
                          name_has(instruction, "dppd"));
    /* A processor may enter MMX mode before it finds that an access faults. */
    if (host->signal) {
        host->cpu.x87.status = simulated->cpu.x87.status;
        host->cpu.x87.valid = simulated->cpu.x87.valid;
    }
    if (name_has(instruction, "gather") || name_has(instruction, "maskmov") ||
        name_has(instruction, "vcvtps2ph"))
        forgive_partial_work(host, simulated);
}

static void prepare_vector(struct oracle_trial *trial)
{
    if (!name_has(&trial->instruction, "pcmpestr") || random_below(trial->random, 4) == 0)
        return;
    trial->start.cpu.registers[X86_RAX].q[0] = random_below(trial->random, 40) - 20;
    trial->start.cpu.registers[X86_RDX].q[0] = random_below(trial->random, 40) - 20;
}

const struct oracle_options vector_family = {is_vector, prepare_vector, forgive_vector,
                                             .trials = 64, .seed = 1};

static void unmask_x87(struct oracle_trial *trial, unsigned pending_one_in)
{
    struct x86_x87 *x87 = &trial->start.cpu.x87;
    if (random_below(trial->random, pending_one_in))
        x87->status &= ~X87_STICKY;
    x87_set_control(x87, x87->control & ~(random_next(trial->random) & X87_EXCEPTIONS));
}

static void prepare_trapping_vector(struct oracle_trial *trial)
{
    trial->start.cpu.mxcsr &= ~(random_next(trial->random) & MXCSR_MASKS);
    if (name_has(&trial->instruction, "vcvtps2ph")) /* cmpsim misses its exact underflows */
        trial->start.cpu.mxcsr |= FLOAT_UNDERFLOW << MXCSR_MASK_SHIFT;
    unmask_x87(trial, 2);
}

/* Where an instruction has both an exception and a bad address, either may come first. */
static void forgive_other_fault(struct oracle_state *host, const struct oracle_state *simulated)
{
    if ((host->signal == SIGSEGV && (simulated->signal || x86_x87_pending(&simulated->cpu.x87))) ||
        (host->signal == SIGFPE && simulated->signal == SIGSEGV))
        *host = *simulated;
}

static void forgive_trapping_vector(const struct oracle_trial *trial, struct oracle_state *host,
                                    struct oracle_state *simulated)
{
    const ZydisDecodedInstruction *instruction = &trial->instruction;
    uint32_t trapping = host->cpu.mxcsr & mxcsr_unmasked(host->cpu.mxcsr);
    uint32_t loose = trapping & (FLOAT_OVERFLOW | FLOAT_UNDERFLOW) ? FLOAT_INEXACT : 0;
    if (name_has(instruction, "dpp")) /* it stops after the step that traps */
        loose = MXCSR_EXCEPTIONS;
    if (host->signal)
        host->cpu.mxcsr ^= (host->cpu.mxcsr ^ simulated->cpu.mxcsr) & loose;
    forgive_other_fault(host, simulated);
    forgive_vector(trial, host, simulated);
}

const struct oracle_options trapping_vector_family = {
    is_vector, prepare_trapping_vector, forgive_trapping_vector, .trials = 16, .seed = 7};

static void prepare_x87(struct oracle_trial *trial)
{
    /* Digits above 9 give undefined results. */
    if (trial->instruction.mnemonic == ZYDIS_MNEMONIC_FBLD) {
        for (size_t i = trial->operand_offset; i < min_u64(trial->operand_offset + 9, PAGE_BYTES);
             i++)
            trial->start.memory[i] =
                random_below(trial->random, 10) << 4 | random_below(trial->random, 10);
    }
}

static void adopt_memory(struct oracle_state *host, const struct oracle_state *simulated,
                         size_t offset, size_t bytes)
{
    if (!host->signal)
        memcpy(&host->memory[offset], &simulated->memory[offset], bytes);
}

static void forgive_x87(const struct oracle_trial *trial, struct oracle_state *host,
                        struct oracle_state *simulated)
{
    ZydisMnemonic mnemonic = trial->instruction.mnemonic;
    if (mnemonic == ZYDIS_MNEMONIC_FNSTENV || mnemonic == ZYDIS_MNEMONIC_FNSAVE) {
        /* Where the last instruction and its operand were, which cmpsim does not track. */
        bool is_16_bit = trial->instruction.operand_width == 16;
        adopt_memory(host, simulated, trial->operand_offset + (is_16_bit ? 6 : 12),
                     is_16_bit ? 8 : 14);
        forgive_partial_work(host, simulated);
    }
    /* The manuals say that these clear C1, and some processors may. */
    if (name_has(&trial->instruction, "comi"))
        adopt_status(host, simulated, X87_C1);
    /* Nor do they define a NaN's quotient, or the flags of a store that faults. */
    if (name_has(&trial->instruction, "fprem") &&
        (x87_get(&host->cpu.x87, 0).exponent & 0x7fff) == 0x7fff)
        adopt_status(host, simulated, X87_C0 | X87_C1 | X87_C3);
    if (host->signal)
        adopt_status(host, simulated, X87_STICKY | X87_C1);
    if (mnemonic == ZYDIS_MNEMONIC_FLDENV || mnemonic == ZYDIS_MNEMONIC_FRSTOR)
        forgive_partial_work(host, simulated);
}

const struct oracle_options x87_family = {is_x87, prepare_x87, forgive_x87, .trials = 300,
                                          .seed = 2};

static void prepare_trapping_x87(struct oracle_trial *trial)
{
    prepare_x87(trial);
    unmask_x87(trial, 3);
}

static void forgive_trapping_x87(const struct oracle_trial *trial, struct oracle_state *host,
                                 struct oracle_state *simulated)
{
    forgive_other_fault(host, simulated);
    forgive_x87(trial, host, simulated);
}

const struct oracle_options trapping_x87_family = {is_x87, prepare_trapping_x87,
                                                   forgive_trapping_x87, .trials = 200, .seed = 8};

/* Mostly valid images, with now and then one reserved bit. */
static void prepare_image(struct oracle_trial *trial, uint8_t *image)
{
    struct random *random = trial->random;
    for (size_t i = 0; i < XSAVE_IMAGE_BYTES; i++)
        image[i] = random_next(random);
    memset(image + XSAVE_MXCSR_OFFSET + 2, 0, 2);
    uint64_t header[8] = {random_below(random, 8)};
    if (random_below(random, 2))
        header[1] = UINT64_C(1) << 63 | header[0] | random_below(random, 8);
    if (random_below(random, 8) == 0)
        header[random_below(random, 3)] |= UINT64_C(1) << 40;
    memcpy(image + XSAVE_HEADER_OFFSET, header, sizeof header);
    if (random_below(random, 16) == 0)
        image[XSAVE_MXCSR_OFFSET + 3] = 1;
}

static bool is_rax_or_rdx(ZydisRegister name)
{
    ZydisRegister whole = ZydisRegisterGetLargestEnclosing(ZYDIS_MACHINE_MODE_LONG_64, name);
    return whole == ZYDIS_REGISTER_RAX || whole == ZYDIS_REGISTER_RDX;
}

static void prepare_save_area(struct oracle_trial *trial)
{
    uint8_t *operand = &trial->start.memory[trial->operand_offset];
    if (name_has(&trial->instruction, "mxcsr")) {
        /* Bit 17 is AMD's own. */
        if (trial->operand_offset + 4 <= PAGE_BYTES)
            memcpy(operand + 2, &(uint16_t){random_below(trial->random, 8) ? 0 : 0x100}, 2);
        return;
    }
    prepare_image(trial, operand);
    trial->skip =
        is_rax_or_rdx(trial->operands[0].mem.base) || is_rax_or_rdx(trial->operands[0].mem.index);
    /* The host may have more components than the virtual processor. */
    trial->start.cpu.registers[X86_RAX].d[0] &= XSAVE_COMPONENTS;
    trial->start.cpu.registers[X86_RDX].d[0] = 0;
}

static void forgive_save_area(const struct oracle_trial *trial, struct oracle_state *host,
                              struct oracle_state *simulated)
{
    if (!name_has(&trial->instruction, "mxcsr"))
        forgive_partial_work(host, simulated);
    if (name_has(&trial->instruction, "xsave") && !host->signal) {
        /* The last x87 instruction again, and the upper half of MXCSR_MASK. */
        adopt_memory(host, simulated, trial->operand_offset + 6, 18);
        adopt_memory(host, simulated, trial->operand_offset + XSAVE_MXCSR_OFFSET + 6, 2);
    }
}

const struct oracle_options save_area_family = {is_save_area, prepare_save_area, forgive_save_area,
                                                .trials = 500, .seed = 3};
