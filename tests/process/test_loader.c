/* Loads a tiny ELF program written out here, whole and damaged in every way. */
#include <elf.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/random.h"
#include "frontend/process/mapping.h"
#include "frontend/process/runner.h"
#include "unit.h"

enum {
    LINK_ADDRESS = 0x400000
};

static const char path[] = "./sample";

struct sample {
    Elf64_Ehdr header;
    Elf64_Phdr load;
    Elf64_Phdr interpreter; /* PT_NULL until a test wants it */
    char interpreter_path[16];
    uint8_t code[16];
};

static struct sample make_sample(void)
{
    return (struct sample){
        .header = {.e_ident = {ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS64, ELFDATA2LSB,
                               EV_CURRENT},
                   .e_type = ET_EXEC,
                   .e_machine = EM_X86_64,
                   .e_version = EV_CURRENT,
                   .e_entry = LINK_ADDRESS + offsetof(struct sample, code),
                   .e_phoff = offsetof(struct sample, load),
                   .e_ehsize = sizeof(Elf64_Ehdr),
                   .e_phentsize = sizeof(Elf64_Phdr),
                   .e_phnum = 2},
        .load = {.p_type = PT_LOAD,
                 .p_flags = PF_R | PF_X,
                 .p_vaddr = LINK_ADDRESS,
                 .p_filesz = sizeof(struct sample),
                 .p_memsz = sizeof(struct sample)},
        .interpreter = {.p_offset = offsetof(struct sample, interpreter_path), .p_filesz = 16},
        .interpreter_path = "/no/such/ld.so",
        /* pop %rdi; mov $60, %eax; syscall: exits with the number of arguments */
        .code = {0x5f, 0xb8, 60, 0, 0, 0, 0x0f, 0x05},
    };
}

static void write_sample(const void *bytes, size_t length)
{
    unlink(path);
    int file = open(path, O_WRONLY | O_CREAT, 0700);
    assert_int_equal(write(file, bytes, length), length);
    close(file);
}

static struct process *create(const char *name, struct error *error)
{
    char *arguments[] = {(char *)name, "one", "two", NULL};
    char *environment[] = {"PATH=/no/such/folder:/", NULL};
    return process_create(&(struct process_options){arguments, environment, 1, false}, error);
}

static void expect_refusal(const char *name, const char *cause)
{
    struct error error = {0};
    assert_null(create(name, &error));
    assert_int_equal(error.kind, ERROR_BAD_INPUT);
    if (!strstr(error.message, name) || !strstr(error.message, cause))
        fail_msg("'%s' does not name %s and say '%s'", error.message, name, cause);
}

static void expect_sample_refused(struct sample sample, const char *cause)
{
    write_sample(&sample, sizeof sample);
    expect_refusal(path, cause);
}

static void expect_script_refused(const char *text, const char *cause)
{
    write_sample(text, strlen(text));
    expect_refusal(path, cause);
}

static void runs_fixed_and_relocatable(void **state)
{
    (void)state;
    for (int type = ET_EXEC; type <= ET_DYN; type++) {
        struct sample sample = make_sample();
        sample.header.e_type = type;
        write_sample(&sample, sizeof sample);
        struct error error = {0};
        struct process *process = create(path, &error);
        assert_non_null(process);
        const struct x86_cpu *cpu = &process_thread(process, 0)->cpu;
        assert_int_equal(cpu->pc, (type == ET_EXEC ? LINK_ADDRESS : LAYOUT_IMAGE_BASE) +
                                      offsetof(struct sample, code));
        assert_int_equal(cpu->registers[X86_RSP].q[0] % 16, 0);
        assert_true(process_run(process, &error));
        assert_int_equal(process_exit_status(process), 3);
        assert_int_equal(cpu->icount, 3);
        process_destroy(process);
    }
}

static void names_an_unsupported_instruction(void **state)
{
    (void)state;
    struct sample sample = make_sample();
    static const uint8_t add_zmm[] = {0x62, 0xf1, 0x7c, 0x48, 0x58, 0xc0};
    memcpy(sample.code, add_zmm, sizeof add_zmm);
    write_sample(&sample, sizeof sample);
    struct error error = {0};
    struct process *process = create(path, &error);
    assert_false(process_run(process, &error));
    process_destroy(process);
    assert_non_null(strstr(error.message, "vaddps"));
    assert_non_null(strstr(error.message, "/sample at offset 0xc0"));
}

static void refuses_what_is_no_program(void **state)
{
    (void)state;
    expect_refusal("./missing", "No such file");
    expect_refusal("tmp", "no such program in PATH");
    expect_refusal("/tmp", "directory");
    expect_refusal("/dev/null", "device");
    expect_script_refused("", "not an x86-64 ELF");
    expect_script_refused("echo hello\n", "not an x86-64 ELF");
    expect_refusal("sample", "write ./sample");
    assert_int_equal(chmod(path, 0600), 0);
    expect_refusal(path, "chmod +x");
}

static void refuses_bad_scripts(void **state)
{
    (void)state;
    expect_script_refused("#!  \n", "names no interpreter");
    expect_script_refused("#!/no/such/shell -x\n", "/no/such/shell: No such file");
    expect_script_refused("#!./sample\n", "too many scripts");
}

static void refuses_other_elf_files(void **state)
{
    (void)state;
    struct sample sample = make_sample();
    sample.header.e_ident[EI_CLASS] = ELFCLASS32;
    expect_sample_refused(sample, "32-bit");
    sample = make_sample();
    sample.header.e_machine = EM_AARCH64;
    expect_sample_refused(sample, "another architecture");
    sample = make_sample();
    sample.header.e_type = ET_REL;
    expect_sample_refused(sample, "link it");
    sample = make_sample();
    sample.header.e_type = ET_DYN;
    sample.header.e_entry = 0;
    expect_sample_refused(sample, "shared library");
    sample = make_sample();
    sample.interpreter.p_type = PT_INTERP;
    expect_sample_refused(sample, "/no/such/ld.so: No such file");
    sample = make_sample();
    sample.load.p_memsz = UINT64_MAX;
    expect_sample_refused(sample, "damaged");
}

static void refuses_to_load_over_cmpsim(void **state)
{
    struct sample sample = make_sample();
    sample.load.p_vaddr = page_floor((uint64_t)state);
    expect_sample_refused(sample, "cannot load");
}

static void refuses_every_truncation(void **state)
{
    (void)state;
    struct sample sample = make_sample();
    for (size_t length = SELFMAG; length < sizeof sample; length++) {
        write_sample(&sample, length);
        expect_refusal(path, "cut short");
    }
}

static void survives_random_damage(void **state)
{
    (void)state;
    struct random random = {1};
    const int rounds = 1000;
    int refused = 0;
    for (int round = 0; round < rounds; round++) {
        struct sample sample = make_sample();
        for (int count = 0; count < 3; count++) {
            size_t place = random_below(&random, offsetof(struct sample, code));
            ((uint8_t *)&sample)[place] = random_next(&random);
        }
        write_sample(&sample, sizeof sample);
        struct error error = {0};
        struct process *process = create(path, &error);
        assert_true(process || strstr(error.message, path));
        refused += !process;
        process_destroy(process);
    }
    assert_in_range(refused, 1, rounds - 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(runs_fixed_and_relocatable),
        cmocka_unit_test(names_an_unsupported_instruction),
        cmocka_unit_test(refuses_what_is_no_program),
        cmocka_unit_test(refuses_bad_scripts),
        cmocka_unit_test(refuses_other_elf_files),
        cmocka_unit_test(refuses_to_load_over_cmpsim),
        cmocka_unit_test(refuses_every_truncation),
        cmocka_unit_test(survives_random_damage),
    };
    char folder[] = "/tmp/cmpsim-loader-XXXXXX";
    if (!mkdtemp(folder) || chdir(folder) != 0)
        return EXIT_FAILURE;
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    unlink(path);
    rmdir(folder);
    return failures;
}
