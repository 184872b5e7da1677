/* The options that choose a program's regions, which `record` and a live `run` share. */
#ifndef CMPSIM_CLI_REGION_OPTIONS_H
#define CMPSIM_CLI_REGION_OPTIONS_H

#include "cli/command.h"
#include "frontend/checkpoint/manifest.h"
#include "frontend/region/plan.h"

struct region_options {
    uint64_t skip;
    uint64_t warmup;
    uint64_t length;
    const char *after;
    bool roi;
    const char *start_at;
    uint64_t occurrence;
    uint64_t samples;
    const char *every;
    bool stop;
    bool emulate;
};

/* Rows for a command whose settings have these options in a field called `region`. */
// clang-format off
#define REGION_COUNT_OPTIONS(owner)                                                                \
    {"skip", 0, "N", "Pass over N instructions first",                                             \
     OPTION_COUNT(owner, region.skip, 0, CHECKPOINT_MAX_INSTRUCTIONS)},                            \
    {"warmup", 0, "N", "Then keep N instructions that only warm a simulation up",                  \
     OPTION_COUNT(owner, region.warmup, 0, CHECKPOINT_MAX_INSTRUCTIONS)},                          \
    {"length", 0, "N", "End the region after N more",                                              \
     OPTION_COUNT(owner, region.length, 1, CHECKPOINT_MAX_INSTRUCTIONS)}

#define REGION_OPTIONS(owner)                                                                      \
    {"roi", 0, NULL, "Begin and end at the program's markers",                                     \
     OPTION_FLAG(owner, region.roi)},                                                              \
    {"start-at", 0, "SYMBOL", "Begin at a call of this function; or NAME@LIBRARY, or NAME:N",      \
     OPTION_TEXT(owner, region.start_at)},                                                         \
    {"occurrence", 0, "N", "Begin at the Nth such marker or call",                                 \
     OPTION_COUNT(owner, region.occurrence, 1, CHECKPOINT_MAX_INSTRUCTIONS)},                      \
    {"after", 0, "TIME", "Let the program run for a time first, such as 30s",                      \
     OPTION_TEXT(owner, region.after)},                                                            \
    {"samples", 0, "K", "Take K regions, and write a directory of them",                           \
     OPTION_COUNT(owner, region.samples, 1, REGION_MAX_SAMPLES)},                                  \
    {"every", 0, "N|TIME", "Begin one every N instructions, or a time after the last",             \
     OPTION_TEXT(owner, region.every)},                                                            \
    {"stop", 0, NULL, "End the program after its last region",                                     \
     OPTION_FLAG(owner, region.stop)},                                                             \
    {"emulate", 0, NULL, "Never run the program natively: slower, but repeatable",                 \
     OPTION_FLAG(owner, region.emulate)}
// clang-format on

bool region_options_read(const struct region_options *options, struct region_plan *plan,
                         struct error *error);

/* The name of one of REGION_OPTIONS that was given, or NULL. */
const char *region_options_for_program(const struct region_options *options);

#endif
