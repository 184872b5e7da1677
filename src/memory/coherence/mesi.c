/* MESI, as the cells that it adds to MSI or changes. A reader that finds the line uncached becomes
 * its owner, in E, and may then write without telling anybody. So the directory's M stands for both
 * E and M, and the owner says whether its data is newer than memory's when it gives the line up. */
#include "memory/coherence/protocol.h"

/* clang-format off */
const struct protocol mesi_changes = {
  .cache = {
    [CACHE_IS_D][ON_EXCLUSIVE_ANSWER] = {TAKE_ANSWER | SEND_UNBLOCK | FILL_WRITABLE, CACHE_E},

    [CACHE_E][ON_WRITTEN]             = {SILENT,                                     CACHE_M},
    [CACHE_E][ON_REPLACE]             = {DROP | SEND_PUT_EXCLUSIVE,                  CACHE_EI_A},
    [CACHE_E][ON_FORWARD_SHARED]      = {DOWNGRADE | SEND_DATA | SEND_OWNER_CLEAN,   CACHE_S},
    [CACHE_E][ON_FORWARD_MODIFIED]    = {DROP | SEND_DATA,                           CACHE_I},
    [CACHE_E][ON_RECALL]              = {DROP | SEND_OWNER_CLEAN,                    CACHE_I},

    [CACHE_EI_A][ON_LOAD]             = {DEFER,                                      CACHE_EI_A},
    [CACHE_EI_A][ON_STORE]            = {DEFER,                                      CACHE_EI_A},
    [CACHE_EI_A][ON_FORWARD_SHARED]   = {SEND_DATA | SEND_OWNER_CLEAN,               CACHE_SI_A},
    [CACHE_EI_A][ON_FORWARD_MODIFIED] = {SEND_DATA,                                  CACHE_II_A},
    [CACHE_EI_A][ON_RECALL]           = {SEND_OWNER_CLEAN,                           CACHE_II_A},
    [CACHE_EI_A][ON_INVALIDATE]       = {SEND_ACK,                                   CACHE_II_A},
    [CACHE_EI_A][ON_PUT_ACK]          = {RESUME,                                     CACHE_I},
  },
  .directory = {
    [DIRECTORY_I][ON_GET_SHARED]      = {READ_MEMORY_EXCLUSIVE | SET_OWNER, DIRECTORY_M_U},
    [DIRECTORY_M][ON_PUT_CLEAN_OWNER] = {SEND_PUT_ACK,                      DIRECTORY_I},
    [DIRECTORY_I_D][ON_OWNER_CLEAN]   = {NOTHING,                           DIRECTORY_I},
    [DIRECTORY_S_DU][ON_OWNER_CLEAN]  = {NOTHING,                           DIRECTORY_S_U},
    [DIRECTORY_S_D][ON_OWNER_CLEAN]   = {NOTHING,                           DIRECTORY_S},
  },
};
/* clang-format on */
