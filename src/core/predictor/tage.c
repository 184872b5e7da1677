/* TAGE (Seznec and Michaud, 2006). Tagged tables look at histories whose lengths form a geometric
 * series, and the longest that matches predicts. A misprediction claims an entry in a longer table.
 * The loop predictor and statistical corrector of later versions are left out. */
#include <cmpsim/predictor.h>

enum {
    MAX_TABLES = 16,
    MAX_HISTORY = 1023,
    HISTORY_WORDS = MAX_HISTORY / 64 + 1,
    PATH_BITS = 16,
    COUNTER_LIMIT = 4,       /* a three-bit counter runs from -4 to 3 */
    BASE_LIMIT = 2,          /* two bits */
    DISTRUST_LIMIT = 8,      /* four bits */
    MOST_USEFUL = 3,         /* two bits */
    AGEING_PERIOD = 1 << 18, /* branches between halvings of usefulness */
    NO_TABLE = -1,
};

enum {
    ENTRIES,
    TABLES,
    TAGGED_ENTRIES,
    TAG_BITS,
    SHORTEST,
    LONGEST
};

static const struct cmpsim_parameter parameters[] = {
    [ENTRIES] = {"entries", "Two-bit counters in each of the predictor's untagged tables", "16384",
                 CMPSIM_POWER_OF_TWO, 1, 1 << 20, NULL},
    [TABLES] = {"tables", "Tagged tables", "8", CMPSIM_COUNT, 2, MAX_TABLES, NULL},
    [TAGGED_ENTRIES] = {"tagged_entries", "Entries in each tagged table", "1024",
                        CMPSIM_POWER_OF_TWO, 2, 1 << 16, NULL},
    [TAG_BITS] = {"tag_bits", "Bits of a tag", "11", CMPSIM_COUNT, 3, 15, NULL},
    [SHORTEST] = {"min_history", "Branches in the first table's history", "4", CMPSIM_COUNT, 1,
                  MAX_HISTORY, NULL},
    [LONGEST] = {"max_history", "Branches in the last table's history", "320", CMPSIM_COUNT, 1,
                 MAX_HISTORY, NULL},
    {0},
};

enum {
    TAGGED_PREDICTIONS,
    ALLOCATIONS
};

static const struct cmpsim_counter counters[] = {
    [TAGGED_PREDICTIONS] = {"tagged_predictions", "Committed branches that matched a tagged entry"},
    [ALLOCATIONS] = {"allocations", "Tagged entries claimed after a misprediction"},
    {0},
};

/* Each table's share of the outcomes is kept folded three ways, and brought up to date a bit at a
 * time. Two folds of different widths make the tag, so that no periodic history cancels itself. */
enum {
    INDEX_FOLD,
    TAG_FOLD,
    NARROW_FOLD,
    FOLDS
};

struct history {
    uint64_t outcomes[HISTORY_WORDS]; /* the newest in bit 0 of word 0 */
    uint16_t folds[FOLDS][MAX_TABLES];
    uint16_t path; /* a bit of each branch's address */
};

struct note {
    uint16_t indices[MAX_TABLES];
    uint16_t tags[MAX_TABLES];
    bool taken;
};

struct entry {
    uint16_t tag; /* zero if empty */
    int8_t counter;
    uint8_t useful;
};

struct tage {
    int tables;
    unsigned widths[FOLDS];
    unsigned lengths[MAX_TABLES];
    uint16_t exits[FOLDS][MAX_TABLES]; /* the bit of a fold at which an outcome leaves it */
    uint16_t path_masks[MAX_TABLES];
    struct entry *entries; /* the tables, end to end */
    int8_t *base;
    uint64_t base_mask;
    int8_t distrust; /* not negative while new entries do worse than the next longest match */
    uint64_t trained;
    uint64_t random;
    uint64_t *counters;
};

struct lookup {
    int table;              /* of the longest match */
    struct entry *provider; /* that match, or NULL */
    int8_t *counter;        /* the provider's, or else the base table's */
    int8_t *alternate;      /* the same, had there been no provider */
    bool is_new;
    bool taken;
};

static const char *check(const uint64_t *values)
{
    return values[SHORTEST] <= values[LONGEST]
               ? NULL
               : "its min_history exceeds its max_history; lower the one or raise the other";
}

/* By bisection, since the C library's pow may round differently on another host. */
static double root(double value, int degree)
{
    double low = 1;
    double high = value;
    for (int step = 0; step < 50; step++) {
        double middle = (low + high) / 2;
        double power = 1;
        for (int i = 0; i < degree; i++)
            power *= middle;
        *(power < value ? &low : &high) = middle;
    }
    return low;
}

static void *create(const struct cmpsim_setup *setup)
{
    const uint64_t *values = setup->parameters;
    struct tage *tage = setup->allocate(setup, 1, sizeof *tage);
    *tage = (struct tage){
        .tables = (int)values[TABLES],
        .widths = {__builtin_ctzll(values[TAGGED_ENTRIES]), values[TAG_BITS], values[TAG_BITS] - 1},
        .entries =
            setup->allocate(setup, values[TABLES] * values[TAGGED_ENTRIES], sizeof *tage->entries),
        .base = setup->allocate(setup, values[ENTRIES], sizeof *tage->base),
        .base_mask = values[ENTRIES] - 1,
        .random = setup->seed,
        .counters = setup->counters,
    };
    /* Folds of one width would confuse the same histories. */
    tage->widths[NARROW_FOLD] -= tage->widths[NARROW_FOLD] == tage->widths[INDEX_FOLD];
    double length = (double)values[SHORTEST];
    double ratio = root((double)values[LONGEST] / length, tage->tables - 1);
    for (int table = 0; table < tage->tables; table++) {
        unsigned whole = ((unsigned)(2 * length) + 1) / 2;
        tage->lengths[table] = whole;
        tage->path_masks[table] = whole < PATH_BITS ? (1U << whole) - 1 : UINT16_MAX;
        for (int fold = 0; fold < FOLDS; fold++)
            tage->exits[fold][table] = 1U << whole % tage->widths[fold];
        length *= ratio;
    }
    return tage;
}

/* Jumps, calls and returns count too, each with a bit that depends on its target. */
static void advance(void *self, const struct cmpsim_branch *branch, bool taken, void *state)
{
    const struct tage *tage = self;
    struct history *history = state;
    uint16_t newest =
        branch->kind == CMPSIM_CONDITIONAL ? taken : (uint16_t)__builtin_parityll(branch->target);
    history->path = (uint16_t)(history->path << 1 | __builtin_parityll(branch->pc));
    for (unsigned word = tage->lengths[tage->tables - 1] / 64; word > 0; word--)
        history->outcomes[word] = history->outcomes[word] << 1 | history->outcomes[word - 1] >> 63;
    history->outcomes[0] = history->outcomes[0] << 1 | newest;

    uint16_t leaving[MAX_TABLES] = {0};
    for (int table = 0; table < tage->tables; table++) {
        unsigned length = tage->lengths[table];
        leaving[table] = (uint16_t)(0 - (history->outcomes[length / 64] >> length % 64 & 1));
    }
    /* Over all tables, used or not, so that the compiler makes one vector of them. */
    for (int fold = 0; fold < FOLDS; fold++) {
        uint16_t top = (uint16_t)(1U << (tage->widths[fold] - 1));
        for (int table = 0; table < MAX_TABLES; table++) {
            uint16_t old = history->folds[fold][table];
            uint16_t rotated = (uint16_t)((old & (top - 1)) << 1 | (old >= top));
            history->folds[fold][table] =
                rotated ^ newest ^ (leaving[table] & tage->exits[fold][table]);
        }
    }
}

static struct entry *entry_of(const struct tage *tage, const struct note *note, int table)
{
    return &tage->entries[((size_t)table << tage->widths[INDEX_FOLD]) + note->indices[table]];
}

static int longest_match(const struct tage *tage, const struct note *note, int below)
{
    int table = below - 1;
    while (table != NO_TABLE && entry_of(tage, note, table)->tag != note->tags[table])
        table--;
    return table;
}

static struct lookup look_up(const struct tage *tage, const struct cmpsim_branch *branch)
{
    const struct note *note = branch->note;
    struct lookup found = {.table = longest_match(tage, note, tage->tables)};
    found.counter = found.alternate = &tage->base[branch->pc & tage->base_mask];
    if (found.table != NO_TABLE) {
        found.provider = entry_of(tage, note, found.table);
        found.counter = &found.provider->counter;
        found.is_new = !found.provider->useful && (*found.counter == 0 || *found.counter == -1);
        int next = longest_match(tage, note, found.table);
        if (next != NO_TABLE)
            found.alternate = &entry_of(tage, note, next)->counter;
    }
    found.taken = *(found.is_new && tage->distrust >= 0 ? found.alternate : found.counter) >= 0;
    return found;
}

static bool predict(void *self, const struct cmpsim_branch *branch)
{
    const struct tage *tage = self;
    const struct history *history = branch->history;
    struct note *note = branch->note;
    unsigned index_bits = tage->widths[INDEX_FOLD];
    uint16_t index_mask = (uint16_t)((1U << index_bits) - 1);
    uint16_t tag_mask = (uint16_t)((1U << tage->widths[TAG_FOLD]) - 1);
    uint16_t address = (uint16_t)(branch->pc ^ branch->pc >> index_bits);
    uint16_t tag = (uint16_t)branch->pc;
    for (int table = 0; table < MAX_TABLES; table++) {
        /* An odd multiplier of its own keeps each table's conflicts apart from the others'. */
        uint16_t path = (uint16_t)((history->path & tage->path_masks[table]) * (2U * table + 37));
        note->indices[table] =
            (address ^ history->folds[INDEX_FOLD][table] ^ path ^ path >> 8) & index_mask;
        uint16_t folded = history->folds[TAG_FOLD][table] ^ history->folds[NARROW_FOLD][table] << 1;
        note->tags[table] = 1 + ((tag ^ folded) & tag_mask);
    }
    return note->taken = look_up(tage, branch).taken;
}

static void nudge(int8_t *counter, bool up, int limit)
{
    *counter = (int8_t)(*counter + (up && *counter < limit - 1) - (!up && *counter > -limit));
}

/* Takes the first entry of no use from `first` on, or by chance the second, so that two branches do
 * not take turns at one. If all are useful, they become less so. */
static void allocate_entry(struct tage *tage, const struct note *note, int first, bool taken)
{
    int chosen = NO_TABLE;
    for (int table = first; table < tage->tables; table++) {
        if (entry_of(tage, note, table)->useful)
            continue;
        bool is_second = chosen != NO_TABLE;
        chosen = table;
        if (is_second || cmpsim_random(&tage->random) % 3)
            break;
    }
    if (chosen == NO_TABLE) {
        for (int table = first; table < tage->tables; table++)
            entry_of(tage, note, table)->useful--;
        return;
    }
    *entry_of(tage, note, chosen) = (struct entry){note->tags[chosen], taken ? 0 : -1, 0};
    tage->counters[ALLOCATIONS]++;
}

static void train_provider(struct tage *tage, const struct lookup *found, bool taken)
{
    struct entry *provider = found->provider;
    bool is_right = (provider->counter >= 0) == taken;
    if (is_right != ((*found->alternate >= 0) == taken)) {
        if (found->is_new)
            nudge(&tage->distrust, !is_right, DISTRUST_LIMIT);
        provider->useful += is_right ? provider->useful < MOST_USEFUL : -(provider->useful > 0);
    }
    nudge(&provider->counter, taken, COUNTER_LIMIT);
    tage->counters[TAGGED_PREDICTIONS]++;
}

/* The tables are read again, since older branches may have changed them since `predict`. */
static void train(void *self, const struct cmpsim_branch *branch, bool taken)
{
    struct tage *tage = self;
    const struct note *note = branch->note;
    struct lookup found = look_up(tage, branch);
    if (note->taken != taken && (*found.counter >= 0) != taken)
        allocate_entry(tage, note, found.table + 1, taken);
    if (found.provider)
        train_provider(tage, &found, taken);
    else
        nudge(found.counter, taken, BASE_LIMIT);

    if (++tage->trained % AGEING_PERIOD == 0)
        for (size_t i = 0; i < (size_t)tage->tables << tage->widths[INDEX_FOLD]; i++)
            tage->entries[i].useful /= 2;
}

const struct cmpsim_predictor tage_predictor = {
    .policy = {.abi = CMPSIM_ABI,
               .parameters = parameters,
               .counters = counters,
               .check = check,
               .create = create},
    .predict = predict,
    .train = train,
    .advance = advance,
    .history_bytes = sizeof(struct history),
    .note_bytes = sizeof(struct note),
};
