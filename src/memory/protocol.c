/* Names of states and events, for reports. */
#include "memory/protocol.h"

const char *const cache_state_names[CACHE_STATE_COUNT] = {
    [CACHE_I] = "I",         [CACHE_S] = "S",       [CACHE_M] = "M",         [CACHE_IS_D] = "IS_D",
    [CACHE_IM_AD] = "IM_AD", [CACHE_IM_A] = "IM_A", [CACHE_SM_AD] = "SM_AD", [CACHE_SM_A] = "SM_A",
    [CACHE_MI_A] = "MI_A",   [CACHE_SI_A] = "SI_A", [CACHE_II_A] = "II_A",
};

const char *const cache_event_names[CACHE_EVENT_COUNT] = {
    [ON_LOAD] = "load",
    [ON_STORE] = "store",
    [ON_REPLACE] = "replacement",
    [ON_FORWARD_SHARED] = "FwdGetS",
    [ON_FORWARD_MODIFIED] = "FwdGetM",
    [ON_INVALIDATE] = "Inv",
    [ON_PUT_ACK] = "PutAck",
    [ON_ANSWER] = "answer",
    [ON_EARLY_ANSWER] = "early answer",
    [ON_ACK] = "InvAck",
    [ON_LAST_ACK] = "last InvAck",
};

const char *const directory_state_names[DIRECTORY_STATE_COUNT] = {
    [DIRECTORY_I] = "I",     [DIRECTORY_S] = "S",       [DIRECTORY_M] = "M",
    [DIRECTORY_I_A] = "I_A", [DIRECTORY_S_U] = "S_U",   [DIRECTORY_S_DU] = "S_DU",
    [DIRECTORY_S_D] = "S_D", [DIRECTORY_S_AU] = "S_AU", [DIRECTORY_S_A] = "S_A",
    [DIRECTORY_M_U] = "M_U",
};

const char *const directory_event_names[DIRECTORY_EVENT_COUNT] = {
    [ON_GET_SHARED] = "GetS",
    [ON_GET_MODIFIED] = "GetM",
    [ON_UPGRADE] = "GetM from a sharer",
    [ON_PUT_SHARER] = "Put from a sharer",
    [ON_PUT_LAST_SHARER] = "Put from the last sharer",
    [ON_PUT_OWNER] = "Put from the owner",
    [ON_PUT_STALE] = "stale Put",
    [ON_REQUEST_IN_BUSY] = "request",
    [ON_OWNER_DATA] = "OwnerData",
    [ON_UNBLOCK] = "Unblock",
    [ON_MEMORY_ACK] = "MemAck",
};
