/* The program's resource limits. Those that would also constrain cmpsim are kept here instead of on
 * the host. Of them, the limit on processor time is reported but not enforced. */
#ifndef CMPSIM_FRONTEND_PROCESS_RESOURCE_LIMITS_H
#define CMPSIM_FRONTEND_PROCESS_RESOURCE_LIMITS_H

#include <stdbool.h>
#include <sys/resource.h>

struct resource_limits {
    bool is_kept[RLIM_NLIMITS];
    struct rlimit kept[RLIM_NLIMITS];
};

/* Around a host call that is made for the program, so that its limit on file size applies. */
void resource_limits_enter_call(const struct resource_limits *limits);
void resource_limits_leave_call(const struct resource_limits *limits);
/* For a child that is about to run natively. */
void resource_limits_give_to_host(const struct resource_limits *limits);

#endif
