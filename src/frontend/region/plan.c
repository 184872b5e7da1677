#include "frontend/region/plan.h"

#include <string.h>
#include <xxhash.h>

#include "base/util.h"

uint64_t region_plan_hash(const struct region_plan *plan, uint64_t hash)
{
    const uint64_t steps[] = {
        plan->after_nanoseconds,
        plan->uses_markers,
        plan->occurrence > 1 ? plan->occurrence : 0,
        plan->skip,
        plan->every_instructions,
        plan->every_nanoseconds,
    };
    for (size_t i = 0; i < ARRAY_LENGTH(steps); i++)
        if (steps[i])
            hash = XXH64(&steps[i], sizeof steps[i], hash + i);
    return plan->symbol[0] ? XXH64(plan->symbol, strlen(plan->symbol), hash) : hash;
}
