#include "frontend/process/processors.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/util.h"
#include "frontend/process/call.h"

static size_t affinity_bytes(const struct process *process)
{
    return (process->processors + 63) / 64 * sizeof(uint64_t);
}

int64_t call_sched_getaffinity(struct call *call)
{
    const struct task *task = call_subject(call);
    if (!task)
        return call_pass_through(call);
    size_t room = (uint32_t)call_argument(call, 1);
    size_t bytes = affinity_bytes(call->process);
    if (room < bytes || room % sizeof(uint64_t))
        return -EINVAL;
    int64_t result = call_write(call, call_argument(call, 2), task->affinity, bytes);
    return result < 0 ? result : (int64_t)bytes;
}

int64_t call_sched_setaffinity(struct call *call)
{
    struct task *task = call_subject(call);
    if (!task)
        return call_pass_through(call);
    uint64_t wanted[ARRAY_LENGTH(task->affinity)] = {0};
    if (!call_read(call, call_argument(call, 2), wanted,
                   min_u64((uint32_t)call_argument(call, 1), affinity_bytes(call->process))))
        return -EFAULT;
    uint32_t count = call->process->processors;
    if (count % 64)
        wanted[count / 64] &= (UINT64_C(1) << count % 64) - 1;
    uint64_t any = 0;
    for (size_t index = 0; index < ARRAY_LENGTH(wanted); index++)
        any |= wanted[index];
    if (!any)
        return -EINVAL;
    memcpy(task->affinity, wanted, sizeof wanted);
    return 0;
}

int64_t call_sched_yield(struct call *call)
{
    call->outcome = PROCESS_YIELDED;
    return 0;
}

int64_t call_getcpu(struct call *call)
{
    const uint32_t answers[] = {call->task->thread.processor, 0 /* the memory node */};
    for (int index = 0; index < (int)ARRAY_LENGTH(answers); index++)
        if (call_argument(call, index) &&
            call_write(call, call_argument(call, index), &answers[index], sizeof answers[0]) < 0)
            return -EFAULT;
    return 0;
}

struct cpuid_answer processors_identify(uint32_t leaf, uint32_t processor, uint32_t count)
{
    struct x86_cpu cpu;
    x86_cpu_reset(&cpu);
    cpu.registers[X86_RAX].q[0] = leaf;
    x86_cpuid(&cpu, processor, count);
    struct cpuid_answer answer;
    for (size_t index = 0; index < ARRAY_LENGTH(answer.registers); index++)
        answer.registers[index] = cpu.registers[index].d[0];
    return answer;
}

/* Consecutive processors, and the forms in which /sys gives them. */
struct span {
    uint32_t first;
    uint32_t count;
    uint32_t of; /* how many there are in all */
};

static void write_first(struct span span, FILE *file)
{
    fprintf(file, "%u\n", span.first);
}

static void write_count(struct span span, FILE *file)
{
    fprintf(file, "%u\n", span.count);
}

static void write_list(struct span span, FILE *file)
{
    if (span.count == 1)
        write_first(span, file);
    else
        fprintf(file, "%u-%u\n", span.first, span.first + span.count - 1);
}

/* In hexadecimal, with a comma between words of 32 bits. */
static void write_mask(struct span span, FILE *file)
{
    for (uint32_t digit = (span.of + 3) / 4; digit-- > 0;) {
        unsigned value = 0;
        for (uint32_t bit = 0; bit < 4; bit++)
            value |= (unsigned)(4 * digit + bit - span.first < span.count) << bit;
        fprintf(file, "%x%s", value, digit && digit % 8 == 0 ? "," : "");
    }
    fputc('\n', file);
}

static struct span whole_package(const struct process *process)
{
    return (struct span){0, process->processors, process->processors};
}

void processors_write_range(const struct process *process, FILE *file)
{
    write_list(whole_package(process), file);
}

void processors_write_mask(const struct process *process, FILE *file)
{
    write_mask(whole_package(process), file);
}

bool processors_write_entry(const struct process *process, uint64_t processor, const char *name,
                            FILE *file)
{
    static const struct {
        const char *name;
        bool is_of_package; /* or else of the core, which has one processor */
        void (*write)(struct span span, FILE *file);
    } entries[] = {
        {"online", false, write_count},
        {"topology/core_id", false, write_first},
        {"topology/core_cpus", false, write_mask},
        {"topology/core_cpus_list", false, write_list},
        {"topology/thread_siblings", false, write_mask},
        {"topology/thread_siblings_list", false, write_list},
        {"topology/die_id", true, write_first},
        {"topology/physical_package_id", true, write_first},
        {"topology/core_siblings", true, write_mask},
        {"topology/core_siblings_list", true, write_list},
        {"topology/package_cpus", true, write_mask},
        {"topology/package_cpus_list", true, write_list},
    };
    struct span core = {(uint32_t)processor, 1, process->processors};
    for (size_t index = 0; processor < process->processors && index < ARRAY_LENGTH(entries);
         index++)
        if (strcmp(name, entries[index].name) == 0) {
            entries[index].write(entries[index].is_of_package ? whole_package(process) : core,
                                 file);
            return true;
        }
    return false;
}

/* Linux's names for the features that programs look for. */
static const struct {
    const char *name;
    uint32_t leaf;
    enum x86_register source;
    unsigned bit;
} features[] = {
    {"fpu", 1, X86_RDX, 0},
    {"tsc", 1, X86_RDX, 4},
    {"cx8", 1, X86_RDX, 8},
    {"cmov", 1, X86_RDX, 15},
    {"mmx", 1, X86_RDX, 23},
    {"fxsr", 1, X86_RDX, 24},
    {"sse", 1, X86_RDX, 25},
    {"sse2", 1, X86_RDX, 26},
    {"syscall", 0x80000001, X86_RDX, 11},
    {"rdtscp", 0x80000001, X86_RDX, 27},
    {"lm", 0x80000001, X86_RDX, 29},
    {"pni", 1, X86_RCX, 0},
    {"pclmulqdq", 1, X86_RCX, 1},
    {"ssse3", 1, X86_RCX, 9},
    {"fma", 1, X86_RCX, 12},
    {"cx16", 1, X86_RCX, 13},
    {"sse4_1", 1, X86_RCX, 19},
    {"sse4_2", 1, X86_RCX, 20},
    {"movbe", 1, X86_RCX, 22},
    {"popcnt", 1, X86_RCX, 23},
    {"aes", 1, X86_RCX, 25},
    {"xsave", 1, X86_RCX, 26},
    {"avx", 1, X86_RCX, 28},
    {"f16c", 1, X86_RCX, 29},
    {"rdrand", 1, X86_RCX, 30},
    {"lahf_lm", 0x80000001, X86_RCX, 0},
    {"abm", 0x80000001, X86_RCX, 5},
    {"bmi1", 7, X86_RBX, 3},
    {"avx2", 7, X86_RBX, 5},
    {"bmi2", 7, X86_RBX, 8},
    {"adx", 7, X86_RBX, 19},
};

static void write_description(uint32_t processor, uint32_t count, FILE *file)
{
    struct cpuid_answer basic = processors_identify(0, processor, count);
    const uint32_t vendor[] = {basic.registers[X86_RBX], basic.registers[X86_RDX],
                               basic.registers[X86_RCX]};
    uint32_t signature = processors_identify(1, processor, count).registers[X86_RAX];
    fprintf(file, "processor\t: %u\nvendor_id\t: %.12s\n", processor, (const char *)vendor);
    fprintf(file, "cpu family\t: %u\nmodel\t\t: %u\n", signature >> 8 & 0xf,
            (signature >> 4 & 0xf) | (signature >> 12 & 0xf0));
    fprintf(file, "model name\t: cmpsim virtual processor\nphysical id\t: 0\n");
    fprintf(file,
            "siblings\t: %u\ncore id\t\t: %u\ncpu cores\t: %u\napicid\t\t: %u\nflags\t\t:", count,
            processor, count, processor);
    for (size_t index = 0; index < ARRAY_LENGTH(features); index++) {
        struct cpuid_answer answer = processors_identify(features[index].leaf, processor, count);
        if (answer.registers[features[index].source] >> features[index].bit & 1)
            fprintf(file, " %s", features[index].name);
    }
    fputs("\n\n", file);
}

void processors_write_descriptions(const struct process *process, FILE *file)
{
    for (uint32_t processor = 0; processor < process->processors; processor++)
        write_description(processor, process->processors, file);
}

/* The host's file, with a line of zeros for each virtual processor in place of the real ones. */
void processors_write_statistics(const struct process *process, FILE *file)
{
    FILE *host = fopen("/proc/stat", "re");
    if (!host)
        return;
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, host) > 0) {
        if (strncmp(line, "cpu", 3) != 0 || !isdigit((unsigned char)line[3]))
            fputs(line, file);
        if (strncmp(line, "cpu ", 4) == 0)
            for (uint32_t processor = 0; processor < process->processors; processor++)
                fprintf(file, "cpu%u 0 0 0 0 0 0 0 0 0 0\n", processor);
    }
    free(line);
    fclose(host);
}
