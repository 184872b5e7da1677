/* Every user-level instruction that Zydis enumerates, against the host. Prints the coverage, and
 * fails on any mnemonic that is neither compared with the host nor listed here. */
#include <stdio.h>
#include <stdlib.h>

#include "unit.h"
#include "x86_oracle/forms.h"
#include "x86_sweep/families.h"

/* What is not the host's by design, and the test that holds it to its specification. */
static const struct {
    const char *test;
    ZydisMnemonic mnemonics[9];
} by_design[] = {
    {"x86/test_cpuid", {ZYDIS_MNEMONIC_CPUID, ZYDIS_MNEMONIC_XGETBV}},
    {"programs/external_instructions.c",
     {ZYDIS_MNEMONIC_RDTSC, ZYDIS_MNEMONIC_RDTSCP, ZYDIS_MNEMONIC_RDRAND, ZYDIS_MNEMONIC_RDSEED,
      ZYDIS_MNEMONIC_SYSCALL}},
    {"x86/test_undefined",
     {ZYDIS_MNEMONIC_SGDT, ZYDIS_MNEMONIC_SIDT, ZYDIS_MNEMONIC_SLDT, ZYDIS_MNEMONIC_SMSW,
      ZYDIS_MNEMONIC_STR}},
    {"x86/test_block_cache", {ZYDIS_MNEMONIC_SYSENTER}},
    {"x86_vector/test_definitions",
     {ZYDIS_MNEMONIC_RCPPS, ZYDIS_MNEMONIC_RCPSS, ZYDIS_MNEMONIC_RSQRTPS, ZYDIS_MNEMONIC_RSQRTSS,
      ZYDIS_MNEMONIC_VRCPPS, ZYDIS_MNEMONIC_VRCPSS, ZYDIS_MNEMONIC_VRSQRTPS,
      ZYDIS_MNEMONIC_VRSQRTSS}},
};

static const struct {
    const char *name;
    const struct oracle_options *options;
} families[] = {
    {"integer", &integer_family},
    {"branches", &branch_family},
    {"selectors", &segment_family},
    {"faults", &faulting_family},
    {"vector", &vector_family},
    {"vector, unmasked", &trapping_vector_family},
    {"x87", &x87_family},
    {"x87, unmasked", &trapping_x87_family},
    {"save areas", &save_area_family},
};

enum standing {
    UNTESTED,
    AS_HOST,
    BY_DESIGN,
    STANDING_COUNT,
};

typedef uint8_t standings[ZYDIS_MNEMONIC_MAX_VALUE + 1];

/* Returns how many forms are missing or wrong. */
static unsigned compare_with_host(standings standing)
{
    unsigned failures = 0;
    for (size_t i = 0; i < ARRAY_LENGTH(families); i++) {
        printf("%s: ", families[i].name);
        struct oracle_report report = oracle_sweep(families[i].options);
        failures += report.missing + report.mismatched;
        for (size_t mnemonic = 0; mnemonic < sizeof(standings); mnemonic++)
            if (report.tried[mnemonic])
                standing[mnemonic] = AS_HOST;
    }
    return failures;
}

static void list_by_design(standings standing)
{
    for (size_t i = 0; i < ARRAY_LENGTH(by_design); i++) {
        printf("Not the host's by design (see %s):", by_design[i].test);
        for (const ZydisMnemonic *mnemonic = by_design[i].mnemonics; *mnemonic; mnemonic++) {
            printf(" %s", ZydisMnemonicGetString(*mnemonic));
            standing[*mnemonic] = BY_DESIGN;
        }
        putchar('\n');
    }
}

static bool is_any(MAYBE_UNUSED const ZydisDecodedInstruction *instruction)
{
    return true;
}

static bool is_in_v3(const ZydisDecodedInstruction *instruction)
{
    switch (instruction->meta.isa_ext) {
    case ZYDIS_ISA_EXT_AES:
    case ZYDIS_ISA_EXT_AVXAES:
    case ZYDIS_ISA_EXT_PCLMULQDQ:
    case ZYDIS_ISA_EXT_ADOX_ADCX:
    case ZYDIS_ISA_EXT_RDRAND:
    case ZYDIS_ISA_EXT_RDSEED:
    case ZYDIS_ISA_EXT_RDTSCP:
    case ZYDIS_ISA_EXT_XSAVEC:
    case ZYDIS_ISA_EXT_XSAVEOPT:
        return false;
    default:
        return instruction->mnemonic != ZYDIS_MNEMONIC_VPCLMULQDQ;
    }
}

/* Returns how many mnemonics are untested. */
static unsigned print_coverage(const char *title, bool (*select)(const ZydisDecodedInstruction *),
                               const standings standing, unsigned least_mnemonics)
{
    bool seen[sizeof(standings)] = {false};
    unsigned counts[STANDING_COUNT] = {0};
    size_t form_count = 0;
    struct form *forms = find_forms(select, &form_count);
    for (size_t i = 0; i < form_count; i++) {
        ZydisMnemonic mnemonic = forms[i].mnemonic;
        if (!seen[mnemonic] && standing[mnemonic] == UNTESTED)
            printf("Untested: %s\n", ZydisMnemonicGetString(mnemonic));
        counts[standing[mnemonic]] += !seen[mnemonic];
        seen[mnemonic] = true;
    }
    free(forms);
    unsigned total = counts[UNTESTED] + counts[AS_HOST] + counts[BY_DESIGN];
    printf("%s: %u mnemonics in %zu forms; %u compared with the host, %u by design, %u untested\n",
           title, total, form_count, counts[AS_HOST], counts[BY_DESIGN], counts[UNTESTED]);
    assert_true(total >= least_mnemonics);
    return counts[UNTESTED];
}

static void every_mnemonic_is_covered(void **state)
{
    (void)state;
    standings standing = {UNTESTED};
    unsigned failures = compare_with_host(standing);
    list_by_design(standing);
    failures += print_coverage("x86-64-v3", is_in_v3, standing, 869);
    failures += print_coverage("With the extensions", is_any, standing, 869);
    assert_int_equal(failures, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_mnemonic_is_covered),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
