/* Finds, among a process and its descendants, the first that starts a program of a given name.
 * Until then all of them are emulated, unobserved, and every execve is followed. Each is a host
 * process of its own, so the one that is found may be a fork of cmpsim. */
#ifndef CMPSIM_FRONTEND_PROCESS_SEARCH_H
#define CMPSIM_FRONTEND_PROCESS_SEARCH_H

#include "frontend/process/process.h"

struct process_search;

enum process_search_result {
    /* In these two the process is as if just created, with that program at its first instruction.
     */
    SEARCH_FOUND_HERE,
    SEARCH_FOUND_IN_THIS_FORK, /* end with process_search_leave */
    /* In these two the first process has ended, or there is an error. */
    SEARCH_FOUND_ELSEWHERE, /* and that fork has ended too */
    SEARCH_FOUND_NOTHING,
};

/* `name` is a path, or the last part of one; it must outlive the search. */
struct process_search *process_search_create(const char *name, size_t report_bytes,
                                             struct error *error);
void process_search_destroy(struct process_search *search);
/* Memory that every fork shares, zeroed at first. */
void *process_search_report(struct process_search *search);

enum process_search_result process_search_run(struct process_search *search,
                                              struct process *process, struct error *error);
/* Ends the fork as its program ended, for its parent to see. */
_Noreturn void process_search_leave(int status, int signal);

/* For the runner and execve. Whether the process's children must still stay within cmpsim. */
bool search_is_open(const struct process *process);
/* For a program that has just been loaded: true if it is the one. */
bool search_claim(struct process *process);

#endif
