/* Counters chosen by the branch address XOR the global history (McFarling, 1993). */
#include "core/predictor/counters.h"
#include "core/predictor/direction.h"

static void *create(const struct branch_config *config)
{
    return counter_tables_create(config, 1);
}

static bool predict(const void *state, uint64_t pc, uint64_t history)
{
    const struct counter_tables *tables = state;
    return counter_says(tables->counters[index_by_history(tables, pc, history)]);
}

static void train(void *state, uint64_t pc, uint64_t history, bool taken)
{
    struct counter_tables *tables = state;
    counter_train(&tables->counters[index_by_history(tables, pc, history)], taken);
}

const struct direction_predictor gshare_predictor = {create, predict, train};
