#include "stats/whole_estimate.h"

#include "base/text.h"

void whole_estimate_add(struct whole_estimate *estimate, const struct run_totals *totals)
{
    estimate->is_void |= !totals->weight || !totals->instructions || totals->untimed;
    if (estimate->is_void)
        return;
    double cycles = (double)totals->weight * stats_ratio(totals->cycles, totals->instructions);
    estimate->instructions += (double)totals->weight;
    estimate->cycles += cycles;
    estimate->seconds += cycles / (double)totals->frequency_hz;
    estimate->measured += (double)totals->instructions;
}

static uint64_t rounded(double count)
{
    return count < 0x1p63 ? (uint64_t)(count + 0.5) : UINT64_MAX;
}

void whole_estimate_print(const struct whole_estimate *estimate, FILE *out)
{
    if (estimate->is_void || estimate->cycles == 0)
        return;
    fprintf(out,
            "\nEstimate by weight: %s instructions in %s cycles (%.3f ms): "
            "IPC %.3f; %.1f%% were measured\n",
            GROUPED(rounded(estimate->instructions)), GROUPED(rounded(estimate->cycles)),
            1e3 * estimate->seconds, estimate->instructions / estimate->cycles,
            100 * estimate->measured / estimate->instructions);
}
