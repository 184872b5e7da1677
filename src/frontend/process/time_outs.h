/* In a simulated process, a host call such as poll waits without its time-out, and is given up when
 * that has passed in simulated time. */
#ifndef CMPSIM_FRONTEND_PROCESS_TIME_OUTS_H
#define CMPSIM_FRONTEND_PROCESS_TIME_OUTS_H

#include "frontend/process/call.h"

/* Takes the time-out from the call's arguments, and returns its deadline. One that is absent
 * or not valid stays for the host to judge, and gives NO_DEADLINE. */
uint64_t time_out_take(struct call *call);
/* For a thread whose wait is ending: select and its kin write back the time that is left. */
void time_out_report_left(struct process *process, struct task *task, uint64_t nanoseconds);
/* Ends such a call, with the results that the host gives when the time is up. */
int64_t time_out_expire(struct host_request request);

/* Whether the call concerns the standard streams, which something outside the program may serve. */
bool call_involves_standard_streams(const struct call *call);

#endif
