#include "faults.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

static struct fault make_fault(struct cell_place place, struct transition cell, const char *verb,
                               const char *object)
{
    const struct protocol_names *names = &protocol_names[place.side];
    struct fault fault = {place, cell, ""};
    snprintf(fault.name, sizeof fault.name, "%s in %s on %s %s %s", names->side,
             names->states[place.state], names->events[place.event], verb, object);
    return fault;
}

struct fault *list_faults(struct protocol protocol, size_t *count)
{
    size_t most_in_a_cell = STEP_BITS + CACHE_STATE_COUNT + DIRECTORY_STATE_COUNT;
    struct fault *faults = alloc_zeroed(PROTOCOL_CELLS * most_in_a_cell, sizeof *faults);
    *count = 0;
    for (unsigned number = 0; number < PROTOCOL_CELLS; number++) {
        struct cell_place place = protocol_place(number);
        const struct protocol_names *names = &protocol_names[place.side];
        struct transition right = *protocol_cell(&protocol, place);
        for (unsigned bit = 0; bit < STEP_BITS; bit++) {
            struct transition wrong = {right.steps & ~(1U << bit), right.next};
            if (!wrong.steps && right.steps) /* an empty cell would be too easy to catch */
                wrong.steps = place.side == SIDE_CACHE ? SILENT : NOTHING;
            if (wrong.steps != right.steps)
                faults[(*count)++] = make_fault(place, wrong, "omits", names->steps[bit]);
        }
        for (unsigned next = 0; right.steps && next < names->state_count; next++) {
            struct transition wrong = {right.steps, next};
            if (next != right.next)
                faults[(*count)++] = make_fault(place, wrong, "goes to", names->states[next]);
        }
    }
    return faults;
}

struct protocol with_fault(struct protocol protocol, const struct fault *fault)
{
    *protocol_cell(&protocol, fault->place) = fault->cell;
    return protocol;
}

bool plant_fault(struct protocol *protocol, const char *name)
{
    size_t count;
    struct fault *faults = list_faults(*protocol, &count);
    size_t i = 0;
    while (i < count && strcmp(faults[i].name, name) != 0)
        i++;
    if (i < count)
        *protocol = with_fault(*protocol, &faults[i]);
    free(faults);
    return i < count;
}
