/* Puts a protocol's tables together, and names their parts for reports and the model checker. */
#include "memory/coherence/protocol.h"

static const char *const cache_state_names[CACHE_STATE_COUNT] = {
    [CACHE_I] = "I",       [CACHE_S] = "S",         [CACHE_E] = "E",       [CACHE_M] = "M",
    [CACHE_IS_D] = "IS_D", [CACHE_IM_AD] = "IM_AD", [CACHE_IM_A] = "IM_A", [CACHE_SM_AD] = "SM_AD",
    [CACHE_SM_A] = "SM_A", [CACHE_MI_A] = "MI_A",   [CACHE_EI_A] = "EI_A", [CACHE_SI_A] = "SI_A",
    [CACHE_II_A] = "II_A",
};

static const char *const cache_event_names[CACHE_EVENT_COUNT] = {
    [ON_LOAD] = "load",
    [ON_STORE] = "store",
    [ON_WRITTEN] = "written",
    [ON_REPLACE] = "replacement",
    [ON_FORWARD_SHARED] = "FwdGetS",
    [ON_FORWARD_MODIFIED] = "FwdGetM",
    [ON_INVALIDATE] = "Inv",
    [ON_RECALL] = "Recall",
    [ON_PUT_ACK] = "PutAck",
    [ON_ANSWER] = "answer",
    [ON_EARLY_ANSWER] = "early answer",
    [ON_EXCLUSIVE_ANSWER] = "exclusive answer",
    [ON_ACK] = "InvAck",
    [ON_LAST_ACK] = "last InvAck",
};

static const char *const directory_state_names[DIRECTORY_STATE_COUNT] = {
    [DIRECTORY_I] = "I",       [DIRECTORY_S] = "S",       [DIRECTORY_M] = "M",
    [DIRECTORY_I_A] = "I_A",   [DIRECTORY_I_D] = "I_D",   [DIRECTORY_I_R] = "I_R",
    [DIRECTORY_S_U] = "S_U",   [DIRECTORY_S_DU] = "S_DU", [DIRECTORY_S_D] = "S_D",
    [DIRECTORY_S_AU] = "S_AU", [DIRECTORY_S_A] = "S_A",   [DIRECTORY_M_U] = "M_U",
};

static const char *const directory_event_names[DIRECTORY_EVENT_COUNT] = {
    [ON_GET_SHARED] = "GetS",
    [ON_GET_MODIFIED] = "GetM",
    [ON_UPGRADE] = "GetM from a sharer",
    [ON_PUT_SHARER] = "Put from a sharer",
    [ON_PUT_LAST_SHARER] = "Put from the last sharer",
    [ON_PUT_OWNER] = "PutM from the owner",
    [ON_PUT_CLEAN_OWNER] = "PutE from the owner",
    [ON_PUT_STALE] = "stale Put",
    [ON_REQUEST_IN_BUSY] = "request",
    [ON_EVICT] = "eviction",
    [ON_RECALL_ACK] = "RecallAck",
    [ON_LAST_RECALL_ACK] = "last RecallAck",
    [ON_OWNER_DATA] = "OwnerData",
    [ON_OWNER_CLEAN] = "Clean",
    [ON_UNBLOCK] = "Unblock",
    [ON_MEMORY_ACK] = "MemAck",
};

const struct protocol_names protocol_names[] = {
    [SIDE_CACHE] = {"cache",
                    CACHE_STATE_COUNT,
                    CACHE_EVENT_COUNT,
                    cache_state_names,
                    cache_event_names,
                    {"DROP", "DOWNGRADE", "TAKE_ANSWER", "COUNT_ACK", "SEND_GET_SHARED",
                     "SEND_GET_MODIFIED", "SEND_PUT_SHARED", "SEND_PUT_EXCLUSIVE",
                     "SEND_PUT_MODIFIED", "SEND_DATA", "SEND_OWNER_DATA", "SEND_OWNER_CLEAN",
                     "SEND_ACK", "SEND_UNBLOCK", "DEFER", "FILL_READABLE", "FILL_WRITABLE",
                     "RESUME", "SILENT"}},
    [SIDE_DIRECTORY] = {"directory",
                        DIRECTORY_STATE_COUNT,
                        DIRECTORY_EVENT_COUNT,
                        directory_state_names,
                        directory_event_names,
                        {"STALL", "REMOVE_SHARER", "READ_MEMORY", "READ_MEMORY_EXCLUSIVE",
                         "WRITE_MEMORY", "SEND_GRANT", "SEND_FORWARD_SHARED",
                         "SEND_FORWARD_MODIFIED", "SEND_PUT_ACK", "INVALIDATE_SHARERS",
                         "RECALL_SHARERS", "RECALL_OWNER", "COUNT_RECALL_ACK",
                         "OWNER_BECOMES_SHARER", "ADD_SHARER", "SET_OWNER", "NOTHING"}},
};

struct cell_place protocol_place(unsigned number)
{
    if (number < CACHE_CELLS)
        return (struct cell_place){SIDE_CACHE, number / CACHE_EVENT_COUNT,
                                   number % CACHE_EVENT_COUNT};
    number -= CACHE_CELLS;
    return (struct cell_place){SIDE_DIRECTORY, number / DIRECTORY_EVENT_COUNT,
                               number % DIRECTORY_EVENT_COUNT};
}

unsigned protocol_number(struct cell_place place)
{
    if (place.side == SIDE_CACHE)
        return place.state * CACHE_EVENT_COUNT + place.event;
    return CACHE_CELLS + place.state * DIRECTORY_EVENT_COUNT + place.event;
}

struct transition *protocol_cell(struct protocol *protocol, struct cell_place place)
{
    return place.side == SIDE_CACHE ? &protocol->cache[place.state][place.event]
                                    : &protocol->directory[place.state][place.event];
}

/* The last copy goes outwards as a modified one would. */
static void keep_victims(struct protocol *tables)
{
    struct transition write_back = tables->directory[DIRECTORY_M][ON_PUT_OWNER];
    tables->directory[DIRECTORY_S][ON_PUT_LAST_SHARER] = write_back;
    if (tables->directory[DIRECTORY_M][ON_PUT_CLEAN_OWNER].steps)
        tables->directory[DIRECTORY_M][ON_PUT_CLEAN_OWNER] = write_back;
}

struct protocol protocol_tables(enum coherence_protocol protocol, bool keeps_victims)
{
    static const struct protocol *const changes_to_msi[COHERENCE_PROTOCOL_COUNT] = {
        [COHERENCE_MSI] = &msi_protocol,
        [COHERENCE_MESI] = &mesi_changes,
    };
    struct protocol tables = msi_protocol;
    struct protocol changes = *changes_to_msi[protocol];
    for (unsigned number = 0; number < PROTOCOL_CELLS; number++) {
        struct cell_place place = protocol_place(number);
        if (protocol_cell(&changes, place)->steps)
            *protocol_cell(&tables, place) = *protocol_cell(&changes, place);
    }
    if (keeps_victims)
        keep_victims(&tables);
    return tables;
}
