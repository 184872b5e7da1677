/* The files that a run leaves; docs/results.md describes them. */
#ifndef CMPSIM_STATS_RUN_DIRECTORY_H
#define CMPSIM_STATS_RUN_DIRECTORY_H

#include <stdint.h>
#include <stdio.h>

#include "base/error.h"
#include "base/output_directory.h"
#include "stats/stats.h"

#define RUN_CONFIG_FILE "config.yaml"
#define RUN_STATS_FILE "stats.json"
#define RUN_GEM5_FILE "stats.txt"
#define RUN_STALLS_FILE "stalls.csv"
#define RUN_HOST_FILE "host.json"

/* Each of these is the file NAME.csv. */
#define RUN_PROFILE_TABLE "profile"
#define RUN_INTERVALS_TABLE "intervals"
#define RUN_PROGRAMS_TABLE "programs"
#define RUN_LINKS_TABLE "links"
#define RUN_REUSE_TABLE "reuse"
#define RUN_MISS_CURVE_TABLE "miss_curve"
#define RUN_SHARERS_TABLE "sharers"
#define RUN_SHARED_LINES_TABLE "shared_lines"
#define RUN_SHARING_FUNCTIONS_TABLE "sharing_functions"

/* Traces are a file for each thread, with its id between the two parts. */
#define RUN_PIPELINE_FILE(thread) "pipeline-" thread ".kanata"
#define RUN_INSTRUCTIONS_FILE(thread) "instructions-" thread ".txt"

#define RUN_CPI_STACK_FIELD "cpi_stack"

/* Of stats.json and stalls.csv. It changes only when a field changes its meaning. */
enum {
    RUN_FORMAT_VERSION = 1
};

extern const struct output_kind run_directory_kind;
extern const struct output_kind run_collection_kind;

/* Writes stats.json, stats.txt, the tables and host.json. `host_ns` is how long the run took. */
bool run_directory_write(const char *directory, const struct stats *stats, uint64_t host_ns,
                         struct error *error);

/* The contents of the first two. */
void stats_print_json(const struct stats *stats, FILE *out);
void stats_print_gem5(const struct stats *stats, FILE *out);

/* What a person wants to see after a run: IPC, miss rates, mispredictions and stalls. */
void stats_print_summary(const struct stats *stats, FILE *out);
/* One line, for a run among several. */
void stats_print_line(const struct stats *stats, const char *name, FILE *out);

#endif
