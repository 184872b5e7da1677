/* A counter for each branch address (Smith, 1981). */
#include "core/predictor/counters.h"
#include "core/predictor/direction.h"

static void *create(const struct branch_config *config)
{
    return counter_tables_create(config, 1);
}

static bool predict(const void *state, uint64_t pc, uint64_t history)
{
    (void)history;
    const struct counter_tables *tables = state;
    return counter_says(tables->counters[index_by_address(tables, pc)]);
}

static void train(void *state, uint64_t pc, uint64_t history, bool taken)
{
    (void)history;
    struct counter_tables *tables = state;
    counter_train(&tables->counters[index_by_address(tables, pc)], taken);
}

const struct direction_predictor bimodal_predictor = {create, predict, train};
