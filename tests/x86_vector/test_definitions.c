/* What the host cannot vouch for: results that cmpsim defines so that every host gives the same,
 * and the dependencies that the out-of-order core will time. */
#include <signal.h>
#include <string.h>

#include "frontend/x86/float_env.h"
#include "frontend/x86/x87/stack.h"
#include "frontend/x86/xsave_image.h"
#include "unit.h"
#include "x86_oracle/simulator.h"

#define SIMULATE(state, code)                                                                      \
    assert_true(oracle_simulate((const uint8_t *)(code), sizeof(code) - 1, state))

static void test_reciprocals_are_rounded_to_nearest_in_any_mode(void **unused)
{
    (void)unused;
    const union x86_value inputs = {.d = {0x40400000 /* 3 */, 0x40800000 /* 4 */,
                                          0x80000001 /* -denormal */, 0x7f000000 /* 2^127 */,
                                          0xbf800000 /* -1 */, 0x7f800000 /* infinity */,
                                          0x7f800001 /* signalling NaN */, 0x41100000 /* 9 */}};
    const uint32_t reciprocals[] = {0x3eaaaaab, 0x3e800000, 0xff800000, 0,
                                    0xbf800000, 0,          0x7fc00001, 0x3de38e39};
    const uint32_t of_roots[] = {0x3f13cd3a, 0x3f000000, 0xff800000, 0x1fb504f3,
                                 0xffc00000, 0,          0x7fc00001, 0x3eaaaaab};
    /* The packed and scalar forms, with and without VEX, before their opcode. */
    static const struct {
        const char *start;
        size_t result_bytes;
    } forms[] = {{"\xc5\xfc", 32}, {"\x40\x0f", 16}, {"\xc5\xfa", 4}, {"\xf3\x0f", 4}};
    for (uint32_t i = 0; i < 4 * ARRAY_LENGTH(forms); i++) {
        const uint8_t *start = (const uint8_t *)forms[i / 4].start;
        uint32_t mxcsr = MXCSR_DEFAULT | i % 4 << 13; /* each rounding mode */
        struct oracle_state state;
        oracle_reset(&state);
        state.cpu.mxcsr = mxcsr;
        state.cpu.registers[X86_YMM0] = inputs;
        assert_true(oracle_simulate((uint8_t[]){start[0], start[1], 0x53, 0xc8}, 4, &state));
        assert_true(oracle_simulate((uint8_t[]){start[0], start[1], 0x52, 0xd0}, 4, &state));
        size_t bytes = forms[i / 4].result_bytes;
        assert_memory_equal(&state.cpu.registers[X86_YMM0 + 1], reciprocals, bytes);
        assert_memory_equal(&state.cpu.registers[X86_YMM0 + 2], of_roots, bytes);
        assert_int_equal(state.cpu.mxcsr, mxcsr);
    }
}

static void test_saved_state_shows_nothing_of_the_host(void **unused)
{
    (void)unused;
    const uint8_t first_piece[32] = {0x7f, 0x03, [24] = 0x80, 0x1f, [28] = 0xff, 0xff};
    const uint64_t header[] = {XSAVE_COMPONENTS, UINT64_C(1) << 63 | XSAVE_COMPONENTS};
    struct oracle_state state;
    oracle_reset(&state);
    memset(state.memory, 0x55, sizeof state.memory);
    state.cpu.registers[X86_RAX].q[0] = state.cpu.registers[X86_RDX].q[0] = UINT64_MAX;
    state.cpu.registers[X86_RBX].q[0] = ORACLE_DATA;
    SIMULATE(&state, "\x0f\xc7\x23"); /* xsavec [rbx] */
    assert_memory_equal(state.memory, first_piece, sizeof first_piece);
    assert_memory_equal(&state.memory[XSAVE_HEADER_OFFSET], header, sizeof header);
    assert_int_equal(state.memory[XSAVE_IMAGE_BYTES - 1], 0);
    assert_int_equal(state.memory[XSAVE_IMAGE_BYTES], 0x55);
}

static void test_image_with_reserved_bits_changes_nothing(void **unused)
{
    (void)unused;
    const size_t reserved[] = {XSAVE_MXCSR_OFFSET + 2, XSAVE_HEADER_OFFSET + 1,
                               XSAVE_HEADER_OFFSET + 8, XSAVE_HEADER_OFFSET + 16};
    struct x86_cpu cpu;
    x86_cpu_reset(&cpu);
    for (size_t i = 0; i < ARRAY_LENGTH(reserved); i++) {
        uint8_t image[XSAVE_IMAGE_BYTES];
        x86_xsave_write(&cpu, image);
        image[XSAVE_XMM_OFFSET] = 1;
        image[reserved[i]] = 1;
        assert_false(x86_xsave_read(&cpu, image));
        assert_int_equal(cpu.registers[X86_YMM0].b[0], 0);
    }
}

static void test_undefined_condition_bits_keep_their_value(void **unused)
{
    (void)unused;
    const uint16_t undefined = X87_C0 | X87_C2 | X87_C3;
    for (uint16_t bits = 0; bits <= undefined; bits += undefined) {
        struct oracle_state state;
        oracle_reset(&state);
        state.cpu.x87.status = bits;
        SIMULATE(&state, "\xd9\xeb"); /* fldpi */
        SIMULATE(&state, "\xd9\xfa"); /* fsqrt */
        SIMULATE(&state, "\xd8\xc0"); /* fadd st0, st0 */
        assert_int_equal(state.cpu.x87.status & undefined, bits);
    }
}

static void test_masked_elements_cannot_fault(void **unused)
{
    (void)unused;
    struct oracle_state state;
    oracle_reset(&state);
    state.memory[PAGE_BYTES - 4] = 42;
    state.cpu.registers[X86_RAX].q[0] = ORACLE_DATA + PAGE_BYTES - 4;
    state.cpu.registers[X86_YMM0 + 1] = (union x86_value){.d = {0, 1, 1 << 20}};
    state.cpu.registers[X86_YMM0 + 2].d[0] = UINT32_MAX;
    SIMULATE(&state, "\xc4\xe2\x6d\x90\x04\x88"); /* vpgatherdd ymm0, [rax + ymm1 * 4], ymm2 */
    assert_int_equal(state.signal, 0);
    assert_int_equal(state.cpu.registers[X86_YMM0].d[0], 42);

    /* An element that is wanted faults, even at address zero. */
    state.cpu.registers[X86_RAX].q[0] = 0;
    state.cpu.registers[X86_YMM0 + 2].d[0] = UINT32_MAX;
    SIMULATE(&state, "\xc4\xe2\x6d\x90\x04\x88");
    assert_int_equal(state.signal, SIGSEGV);
}

struct sample {
    const char *code;
    unsigned length;
};

static const struct x86_instruction *load(struct simulator *simulator, struct sample sample)
{
    return simulator_load(simulator, (const uint8_t *)sample.code, sample.length);
}

static void test_whole_writes_do_not_wait_for_the_old_value(void **unused)
{
    (void)unused;
    static const struct sample writes_to_xmm1[] = {
        {"\xf2\x0f\x10\x08", 4},     /* movsd xmm1, [rax] */
        {"\x0f\x10\x08", 3},         /* movups xmm1, [rax] */
        {"\x0f\x28\xca", 3},         /* movaps xmm1, xmm2 */
        {"\x66\x0f\x6e\xc8", 4},     /* movd xmm1, eax */
        {"\x66\x0f\x70\xca\x1b", 5}, /* pshufd xmm1, xmm2, 0x1b */
        {"\x66\x0f\xef\xc9", 4},     /* pxor xmm1, xmm1 */
        {"\x0f\x57\xc9", 3},         /* xorps xmm1, xmm1 */
        {"\xc5\xf5\x76\xc9", 4},     /* vpcmpeqd ymm1, ymm1, ymm1 */
        {"\xc4\xe2\x7d\x19\x08", 5}, /* vbroadcastsd ymm1, [rax] */
    };
    struct simulator simulator;
    simulator_open(&simulator);
    for (size_t i = 0; i < ARRAY_LENGTH(writes_to_xmm1); i++) {
        const struct x86_instruction *instruction = load(&simulator, writes_to_xmm1[i]);
        assert_non_null(instruction);
        assert_int_equal(instruction->uop_count, 1);
        assert_int_equal(instruction->uops->destination, X86_YMM0 + 1);
        assert_null(memchr(instruction->uops->sources, X86_YMM0 + 1, 3));
    }
    simulator_close(&simulator);
}

static void test_invalid_encodings_do_not_run(void **unused)
{
    (void)unused;
    static const struct sample invalid[] = {
        {"\xf0\x66\x0f\xfe\x00", 5},     /* lock paddd */
        {"\xc5\xf0\x28\xc1", 4},         /* vmovaps with a register in vvvv */
        {"\xc5\xfd\x6e\xc0", 4},         /* vmovd with VEX.L */
        {"\xc4\xe2\x7d\x90\x04\x88", 6}, /* a gather whose mask is its destination */
        {"\x0f\x2b\xc1", 3},             /* movntps to a register */
        {"\xd9\x08", 2},                 /* d9 /1 */
    };
    struct simulator simulator;
    simulator_open(&simulator);
    for (size_t i = 0; i < ARRAY_LENGTH(invalid); i++)
        assert_null(load(&simulator, invalid[i]));
    simulator_close(&simulator);
}

static void test_results_that_differ_between_processors_are_logged(void **unused)
{
    (void)unused;
    /* f2xm1, fyl2x, fptan, fpatan, fprem1, fprem, fyl2xp1, fsincos, fsin, fcos */
    static const char logged[] = "\xf0\xf1\xf2\xf3\xf5\xf8\xf9\xfb\xfe\xff";
    struct simulator simulator;
    simulator_open(&simulator);
    for (unsigned modrm = 0xf0; modrm <= 0xff; modrm++) {
        const uint8_t code[] = {0xd9, modrm};
        assert_int_equal(simulator_load(&simulator, code, sizeof code)->external,
                         strchr(logged, (int)modrm) ? X86_EXTERNAL_HOST_RESULT : X86_NOT_EXTERNAL);
    }
    simulator_close(&simulator);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_reciprocals_are_rounded_to_nearest_in_any_mode),
        cmocka_unit_test(test_saved_state_shows_nothing_of_the_host),
        cmocka_unit_test(test_image_with_reserved_bits_changes_nothing),
        cmocka_unit_test(test_undefined_condition_bits_keep_their_value),
        cmocka_unit_test(test_masked_elements_cannot_fault),
        cmocka_unit_test(test_whole_writes_do_not_wait_for_the_old_value),
        cmocka_unit_test(test_invalid_encodings_do_not_run),
        cmocka_unit_test(test_results_that_differ_between_processors_are_logged),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
