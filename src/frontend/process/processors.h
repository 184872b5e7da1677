/* The virtual processors as the program learns of them. It may set and read back the affinity of a
 * thread, but the executor places threads without regard to it. */
#ifndef CMPSIM_FRONTEND_PROCESS_PROCESSORS_H
#define CMPSIM_FRONTEND_PROCESS_PROCESSORS_H

#include <stdio.h>

#include "frontend/process/state.h"

/* The contents of /sys/devices/system/cpu/online, /proc/cpuinfo and /proc/stat. */
void processors_write_range(const struct process *process, FILE *file);
void processors_write_mask(const struct process *process, FILE *file);
void processors_write_descriptions(const struct process *process, FILE *file);
void processors_write_statistics(const struct process *process, FILE *file);

/* What cpuid gives for a leaf on one of them: eax, ecx, edx and ebx, by enum x86_register. */
struct cpuid_answer {
    uint32_t registers[4];
};
struct cpuid_answer processors_identify(uint32_t leaf, uint32_t processor, uint32_t count);
/* A file in one processor's folder under /sys; false if it has none of that name. */
bool processors_write_entry(const struct process *process, uint64_t processor, const char *name,
                            FILE *file);

#endif
