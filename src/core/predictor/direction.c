#include "core/predictor/direction.h"

#include <cmpsim/predictor.h>

extern const struct cmpsim_predictor bimodal_predictor, gshare_predictor, tournament_predictor,
    tage_predictor;

static const struct builtin_policy builtins[] = {
    {"bimodal", &bimodal_predictor.policy},
    {"gshare", &gshare_predictor.policy},
    {"tournament", &tournament_predictor.policy},
    {"tage", &tage_predictor.policy},
    {"perfect", NULL},
    {0},
};

static const char *find_fault(const struct cmpsim_policy *policy)
{
    const struct cmpsim_predictor *predictor = (const struct cmpsim_predictor *)policy;
    if (!predictor->predict || !predictor->train)
        return "it needs predict and train";
    if (!predictor->advance != !predictor->history_bytes)
        return "it needs both advance and history_bytes, or neither";
    if (predictor->history_bytes > CMPSIM_MAX_BRANCH_BYTES ||
        predictor->note_bytes > CMPSIM_MAX_BRANCH_BYTES)
        return "history_bytes and note_bytes may be at most CMPSIM_MAX_BRANCH_BYTES";
    return NULL;
}

const struct policy_kind predictor_kind = {
    .noun = "branch predictor",
    .symbol = "cmpsim_predictor",
    .builtins = builtins,
    .parameters_beside = true,
    .find_fault = find_fault,
};
