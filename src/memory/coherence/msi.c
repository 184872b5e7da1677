/* MSI with a blocking directory. The home serves one request for a line at a time and stays busy
 * until the requester says that it is done, so nothing depends on the order in which messages
 * arrive. Clean evictions are announced too, which keeps the lists of sharers exact.
 *
 * An entry that has run out of pointers broadcasts its invalidations, so caches without a copy must
 * acknowledge them too. In MI_A that can only be after the Put has been served.
 *
 * A line that is replaced while its upgrade is open leaves its data in the miss register. */
#include "memory/coherence/protocol.h"

/* clang-format off */
const struct protocol msi_protocol = {
  .cache = {
    [CACHE_I][ON_LOAD]                = {SEND_GET_SHARED,                            CACHE_IS_D},
    [CACHE_I][ON_STORE]               = {SEND_GET_MODIFIED,                          CACHE_IM_AD},
    [CACHE_I][ON_INVALIDATE]          = {SEND_ACK,                                   CACHE_I},

    [CACHE_S][ON_STORE]               = {SEND_GET_MODIFIED,                          CACHE_SM_AD},
    [CACHE_S][ON_REPLACE]             = {DROP | SEND_PUT_SHARED,                     CACHE_SI_A},
    [CACHE_S][ON_INVALIDATE]          = {DROP | SEND_ACK,                            CACHE_I},

    [CACHE_M][ON_REPLACE]             = {DROP | SEND_PUT_MODIFIED,                   CACHE_MI_A},
    [CACHE_M][ON_FORWARD_SHARED]      = {DOWNGRADE | SEND_DATA | SEND_OWNER_DATA,    CACHE_S},
    [CACHE_M][ON_FORWARD_MODIFIED]    = {DROP | SEND_DATA,                           CACHE_I},
    [CACHE_M][ON_RECALL]              = {DROP | SEND_OWNER_DATA,                     CACHE_I},

    [CACHE_IS_D][ON_ANSWER]           = {TAKE_ANSWER | SEND_UNBLOCK | FILL_READABLE, CACHE_S},
    [CACHE_IS_D][ON_INVALIDATE]       = {SEND_ACK,                                   CACHE_IS_D},

    [CACHE_IM_AD][ON_ANSWER]          = {TAKE_ANSWER | SEND_UNBLOCK | FILL_WRITABLE, CACHE_M},
    [CACHE_IM_AD][ON_EARLY_ANSWER]    = {TAKE_ANSWER,                                CACHE_IM_A},
    [CACHE_IM_AD][ON_INVALIDATE]      = {SEND_ACK,                                   CACHE_IM_AD},
    [CACHE_IM_AD][ON_ACK]             = {COUNT_ACK,                                  CACHE_IM_AD},
    [CACHE_IM_A][ON_ACK]              = {COUNT_ACK,                                  CACHE_IM_A},
    [CACHE_IM_A][ON_LAST_ACK]         = {SEND_UNBLOCK | FILL_WRITABLE,               CACHE_M},

    [CACHE_SM_AD][ON_REPLACE]         = {DROP,                                       CACHE_SM_AD},
    [CACHE_SM_AD][ON_INVALIDATE]      = {DROP | SEND_ACK,                            CACHE_IM_AD},
    [CACHE_SM_AD][ON_ANSWER]          = {SEND_UNBLOCK | FILL_WRITABLE,               CACHE_M},
    [CACHE_SM_AD][ON_EARLY_ANSWER]    = {TAKE_ANSWER,                                CACHE_SM_A},
    [CACHE_SM_AD][ON_ACK]             = {COUNT_ACK,                                  CACHE_SM_AD},
    [CACHE_SM_A][ON_REPLACE]          = {DROP,                                       CACHE_SM_A},
    [CACHE_SM_A][ON_ACK]              = {COUNT_ACK,                                  CACHE_SM_A},
    [CACHE_SM_A][ON_LAST_ACK]         = {SEND_UNBLOCK | FILL_WRITABLE,               CACHE_M},

    [CACHE_MI_A][ON_LOAD]             = {DEFER,                                      CACHE_MI_A},
    [CACHE_MI_A][ON_STORE]            = {DEFER,                                      CACHE_MI_A},
    [CACHE_MI_A][ON_FORWARD_SHARED]   = {SEND_DATA | SEND_OWNER_DATA,                CACHE_SI_A},
    [CACHE_MI_A][ON_FORWARD_MODIFIED] = {SEND_DATA,                                  CACHE_II_A},
    [CACHE_MI_A][ON_RECALL]           = {SEND_OWNER_DATA,                            CACHE_II_A},
    [CACHE_MI_A][ON_INVALIDATE]       = {SEND_ACK,                                   CACHE_II_A},
    [CACHE_MI_A][ON_PUT_ACK]          = {RESUME,                                     CACHE_I},

    [CACHE_SI_A][ON_LOAD]             = {DEFER,                                      CACHE_SI_A},
    [CACHE_SI_A][ON_STORE]            = {DEFER,                                      CACHE_SI_A},
    [CACHE_SI_A][ON_INVALIDATE]       = {SEND_ACK,                                   CACHE_II_A},
    [CACHE_SI_A][ON_PUT_ACK]          = {RESUME,                                     CACHE_I},

    [CACHE_II_A][ON_LOAD]             = {DEFER,                                      CACHE_II_A},
    [CACHE_II_A][ON_STORE]            = {DEFER,                                      CACHE_II_A},
    [CACHE_II_A][ON_INVALIDATE]       = {SEND_ACK,                                   CACHE_II_A},
    [CACHE_II_A][ON_PUT_ACK]          = {RESUME,                                     CACHE_I},
  },
  .directory = {
    [DIRECTORY_I][ON_GET_SHARED]         = {READ_MEMORY | ADD_SHARER,          DIRECTORY_S_U},
    [DIRECTORY_I][ON_GET_MODIFIED]       = {READ_MEMORY | SET_OWNER,           DIRECTORY_M_U},
    [DIRECTORY_I][ON_PUT_STALE]          = {SEND_PUT_ACK,                      DIRECTORY_I},

    [DIRECTORY_S][ON_GET_SHARED]         = {READ_MEMORY | ADD_SHARER,          DIRECTORY_S_U},
    [DIRECTORY_S][ON_GET_MODIFIED]       = {READ_MEMORY | INVALIDATE_SHARERS |
                                            SET_OWNER,                         DIRECTORY_M_U},
    [DIRECTORY_S][ON_UPGRADE]            = {REMOVE_SHARER | SEND_GRANT |
                                            INVALIDATE_SHARERS | SET_OWNER,    DIRECTORY_M_U},
    [DIRECTORY_S][ON_PUT_SHARER]         = {REMOVE_SHARER | SEND_PUT_ACK,      DIRECTORY_S},
    [DIRECTORY_S][ON_PUT_LAST_SHARER]    = {SEND_PUT_ACK,                      DIRECTORY_I},
    [DIRECTORY_S][ON_PUT_STALE]          = {SEND_PUT_ACK,                      DIRECTORY_S},
    [DIRECTORY_S][ON_EVICT]              = {RECALL_SHARERS,                    DIRECTORY_I_R},

    [DIRECTORY_M][ON_GET_SHARED]         = {SEND_FORWARD_SHARED | OWNER_BECOMES_SHARER |
                                            ADD_SHARER,                        DIRECTORY_S_DU},
    [DIRECTORY_M][ON_GET_MODIFIED]       = {SEND_FORWARD_MODIFIED | SET_OWNER, DIRECTORY_M_U},
    [DIRECTORY_M][ON_PUT_OWNER]          = {WRITE_MEMORY | SEND_PUT_ACK,       DIRECTORY_I_A},
    [DIRECTORY_M][ON_PUT_STALE]          = {SEND_PUT_ACK,                      DIRECTORY_M},
    [DIRECTORY_M][ON_EVICT]              = {RECALL_OWNER,                      DIRECTORY_I_D},

    [DIRECTORY_I_A][ON_REQUEST_IN_BUSY]  = {STALL,                             DIRECTORY_I_A},
    [DIRECTORY_I_A][ON_MEMORY_ACK]       = {NOTHING,                           DIRECTORY_I},
    [DIRECTORY_I_D][ON_REQUEST_IN_BUSY]  = {STALL,                             DIRECTORY_I_D},
    [DIRECTORY_I_D][ON_OWNER_DATA]       = {WRITE_MEMORY,                      DIRECTORY_I_A},
    [DIRECTORY_I_R][ON_REQUEST_IN_BUSY]  = {STALL,                             DIRECTORY_I_R},
    [DIRECTORY_I_R][ON_RECALL_ACK]       = {COUNT_RECALL_ACK,                  DIRECTORY_I_R},
    [DIRECTORY_I_R][ON_LAST_RECALL_ACK]  = {NOTHING,                           DIRECTORY_I},
    [DIRECTORY_S_U][ON_REQUEST_IN_BUSY]  = {STALL,                             DIRECTORY_S_U},
    [DIRECTORY_S_U][ON_UNBLOCK]          = {NOTHING,                           DIRECTORY_S},
    [DIRECTORY_S_DU][ON_REQUEST_IN_BUSY] = {STALL,                             DIRECTORY_S_DU},
    [DIRECTORY_S_DU][ON_OWNER_DATA]      = {WRITE_MEMORY,                      DIRECTORY_S_AU},
    [DIRECTORY_S_DU][ON_UNBLOCK]         = {NOTHING,                           DIRECTORY_S_D},
    [DIRECTORY_S_D][ON_REQUEST_IN_BUSY]  = {STALL,                             DIRECTORY_S_D},
    [DIRECTORY_S_D][ON_OWNER_DATA]       = {WRITE_MEMORY,                      DIRECTORY_S_A},
    [DIRECTORY_S_AU][ON_REQUEST_IN_BUSY] = {STALL,                             DIRECTORY_S_AU},
    [DIRECTORY_S_AU][ON_UNBLOCK]         = {NOTHING,                           DIRECTORY_S_A},
    [DIRECTORY_S_AU][ON_MEMORY_ACK]      = {NOTHING,                           DIRECTORY_S_U},
    [DIRECTORY_S_A][ON_REQUEST_IN_BUSY]  = {STALL,                             DIRECTORY_S_A},
    [DIRECTORY_S_A][ON_MEMORY_ACK]       = {NOTHING,                           DIRECTORY_S},
    [DIRECTORY_M_U][ON_REQUEST_IN_BUSY]  = {STALL,                             DIRECTORY_M_U},
    [DIRECTORY_M_U][ON_UNBLOCK]          = {NOTHING,                           DIRECTORY_M},
  },
};
/* clang-format on */
