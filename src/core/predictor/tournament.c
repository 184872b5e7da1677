/* Bimodal and gshare side by side, with a counter for each branch address that learns which of the
 * two to believe (McFarling, 1993). */
#include "core/predictor/counters.h"

enum {
    LOCAL,
    GLOBAL,
    CHOOSER,
    TABLE_COUNT
};

struct indices {
    uint64_t local;
    uint64_t global;
    uint64_t chooser; /* true: believe the local one, which learns sooner */
};

static inline struct indices locate(const struct counter_tables *tables,
                                    const struct cmpsim_branch *branch)
{
    return (struct indices){
        .local = LOCAL * tables->entries + index_by_address(tables, branch),
        .global = GLOBAL * tables->entries + index_by_history(tables, branch),
        .chooser = CHOOSER * tables->entries + index_by_address(tables, branch),
    };
}

static void *create(const struct cmpsim_setup *setup)
{
    return counter_tables_create(setup, TABLE_COUNT);
}

static bool predict(void *self, const struct cmpsim_branch *branch)
{
    const struct counter_tables *tables = self;
    struct indices at = locate(tables, branch);
    uint64_t chosen = counter_says(tables->counters[at.chooser]) ? at.local : at.global;
    return counter_says(tables->counters[chosen]);
}

static void train(void *self, const struct cmpsim_branch *branch, bool taken)
{
    struct counter_tables *tables = self;
    struct indices at = locate(tables, branch);
    bool local = counter_says(tables->counters[at.local]);
    if (local != counter_says(tables->counters[at.global]))
        counter_train(&tables->counters[at.chooser], local == taken);
    counter_train(&tables->counters[at.local], taken);
    counter_train(&tables->counters[at.global], taken);
}

const struct cmpsim_predictor tournament_predictor = {
    .policy = {.abi = CMPSIM_ABI, .parameters = counter_parameters, .create = create},
    .predict = predict,
    .train = train,
};
