/* The --trace options of `cmpsim run`. */
#ifndef CMPSIM_CLI_TRACE_REQUEST_H
#define CMPSIM_CLI_TRACE_REQUEST_H

#include "cli/command.h"
#include "core/trace/thread_trace.h"

/* As they were typed. */
struct trace_request {
    struct word_list kinds;
    const char *threads;
    const char *icounts;
    const char *cycles;
};

bool trace_request_parse(const struct trace_request *request, struct trace_options *options,
                         struct error *error);

/* Warns if traces were asked for and the run directory has none. */
void trace_request_check_output(const struct trace_request *request, const char *directory);

#endif
