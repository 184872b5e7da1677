/* A counter for each branch address (Smith, 1981). */
#include "core/predictor/counters.h"

static void *create(const struct cmpsim_setup *setup)
{
    return counter_tables_create(setup, 1);
}

static bool predict(void *self, const struct cmpsim_branch *branch)
{
    const struct counter_tables *tables = self;
    return counter_says(tables->counters[index_by_address(tables, branch)]);
}

static void train(void *self, const struct cmpsim_branch *branch, bool taken)
{
    struct counter_tables *tables = self;
    counter_train(&tables->counters[index_by_address(tables, branch)], taken);
}

const struct cmpsim_predictor bimodal_predictor = {
    .policy = {.abi = CMPSIM_ABI, .parameters = counter_parameters, .create = create},
    .predict = predict,
    .train = train,
};
