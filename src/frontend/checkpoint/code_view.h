/* Each thread's view of code: the initial code image, overlaid with the thread's own code updates.
 * Threads share one block cache until an update makes a view differ; that view then gets copies of
 * the pages that changed, and a cache of its own. */
#ifndef CMPSIM_FRONTEND_CHECKPOINT_CODE_VIEW_H
#define CMPSIM_FRONTEND_CHECKPOINT_CODE_VIEW_H

#include "frontend/checkpoint/reader.h"
#include "frontend/x86/block_cache.h"

enum {
    CODE_MAX_PRIVATE_PAGES = 1 << 18, /* over all views at one time: 1 GiB */
    CODE_MAX_PRIVATE_VIEWS = 4096,
};

struct shared_code;
struct code_view;

struct shared_code *shared_code_load(struct checkpoint *checkpoint, struct error *error);
/* After its views. Takes NULL. */
void shared_code_destroy(struct shared_code *code);

/* Told that a cache is about to decode from a page. `initial` is the page in the image and `own`
 * the view's changed copy; either may be NULL. It runs inside the driver. */
typedef void code_fetch_observer(void *context, uint64_t address, const uint8_t *initial,
                                 const uint8_t *own);
/* Empties the shared cache, so that every page is reported again. A view with a cache of its own
 * needs code_view_forget too, which returns whether it has one. */
void shared_code_observe(struct shared_code *code, code_fetch_observer *observer, void *context);
bool code_view_forget(struct code_view *view);

struct code_view *code_view_create(struct shared_code *code);
/* Takes NULL. */
void code_view_destroy(struct code_view *view);

/* The cache to fetch from, until the next update. */
struct x86_block_cache *code_view_cache(const struct code_view *view);

/* Ends the life of every block that this view gave out; other views are not affected. The rest of a
 * page that the view did not have reads as zeros. */
bool code_view_update(struct code_view *view, const struct memory_update *update,
                      struct error *error);

#endif
