/* Unpacks the system calls that change the address space, for mapping.c. */
#include "frontend/process/call.h"
#include "frontend/process/mapping.h"
#include "frontend/process/regions.h"

int64_t call_brk(struct call *call)
{
    return (int64_t)mapping_move_break(call->process->space, call_argument(call, 0));
}

int64_t call_mmap(struct call *call)
{
    struct mapping_request request = {.address = call_argument(call, 0),
                                      .length = call_argument(call, 1),
                                      .protection = (unsigned)call_int(call, 2),
                                      .flags = call_int(call, 3),
                                      .descriptor = call_int(call, 4),
                                      .offset = call_argument(call, 5)};
    if (descriptors_is_own(&call->process->descriptors, request.descriptor))
        request.descriptor = -1;
    return mapping_create(call->process->space, request);
}

int64_t call_munmap(struct call *call)
{
    return mapping_remove(call->process->space, call_argument(call, 0), call_argument(call, 1));
}

int64_t call_mprotect(struct call *call)
{
    return mapping_protect(call->process->space, call_argument(call, 0), call_argument(call, 1),
                           (unsigned)call_int(call, 2));
}

int64_t call_mremap(struct call *call)
{
    return mapping_resize(call->process->space,
                          (struct remapping_request){.address = call_argument(call, 0),
                                                     .length = call_argument(call, 1),
                                                     .new_length = call_argument(call, 2),
                                                     .flags = call_int(call, 3),
                                                     .new_address = call_argument(call, 4)});
}

/* For madvise and the like, whose first arguments are an address and a length. */
int64_t call_on_mapped_range(struct call *call)
{
    int64_t result =
        mapping_check_range(call->process->space, call_argument(call, 0), call_argument(call, 1));
    return result < 0 ? result : call_pass_through(call);
}

/* Some advice discards pages, and any code in them. */
int64_t call_madvise(struct call *call)
{
    int64_t result = call_on_mapped_range(call);
    uint64_t start = call_argument(call, 0);
    uint64_t end = page_ceiling(start + call_argument(call, 1));
    if (result == 0 && regions_any_permits(call->process->space, start, end, PAGE_EXECUTE))
        regions_announce(call->process->space, start, end);
    return result;
}

int64_t call_shmat(struct call *call)
{
    return mapping_attach_segment(call->process->space, call_int(call, 0), call_argument(call, 1),
                                  call_int(call, 2));
}

int64_t call_shmdt(struct call *call)
{
    return mapping_detach_segment(call->process->space, call_argument(call, 0));
}
