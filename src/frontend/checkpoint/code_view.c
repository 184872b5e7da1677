#include "frontend/checkpoint/code_view.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"
#include "base/map.h"
#include "frontend/checkpoint/image.h"

struct shared_code {
    struct image image;
    struct x86_block_cache *cache;
    const char *directory;
    size_t private_pages;
    size_t private_views;
    struct x86_code_budget budget; /* for all the caches together */
    code_fetch_observer *observer;
    void *context;
};

struct code_view {
    struct shared_code *shared;
    struct map pages;              /* the changed ones, by number */
    struct x86_block_cache *cache; /* NULL while there are none */
};

static const uint8_t *fetch(const struct shared_code *code, uint64_t page, const uint8_t *own)
{
    const uint8_t *initial = image_page(&code->image, page);
    if (code->observer)
        code->observer(code->context, page, initial, own);
    return own ? own : initial;
}

static const uint8_t *shared_page(void *context, uint64_t page)
{
    return fetch(context, page, NULL);
}

static const uint8_t *view_page(void *context, uint64_t page)
{
    const struct code_view *view = context;
    return fetch(view->shared, page, map_get(&view->pages, page >> PAGE_BITS));
}

static struct x86_block_cache *create_cache(struct shared_code *code, x86_code_source *source,
                                            void *context, struct error *error)
{
    struct x86_block_cache *cache = x86_block_cache_create(source, context, error);
    if (cache)
        x86_block_cache_draw_on(cache, &code->budget);
    return cache;
}

struct shared_code *shared_code_load(struct checkpoint *checkpoint, struct error *error)
{
    struct shared_code *code = alloc_zeroed(1, sizeof *code);
    code->directory = checkpoint_directory(checkpoint);
    code->budget = x86_full_code_budget();
    if (image_load(&code->image, checkpoint, LOG_CODE_IMAGE, error))
        code->cache = create_cache(code, shared_page, code, error);
    if (code->cache)
        return code;
    shared_code_destroy(code);
    return NULL;
}

void shared_code_destroy(struct shared_code *code)
{
    if (!code)
        return;
    if (code->cache)
        x86_block_cache_destroy(code->cache);
    image_release(&code->image);
    free(code);
}

void shared_code_observe(struct shared_code *code, code_fetch_observer *observer, void *context)
{
    code->observer = observer;
    code->context = context;
    x86_block_cache_invalidate(code->cache, 0, UINT64_MAX);
}

bool code_view_forget(struct code_view *view)
{
    if (view->cache)
        x86_block_cache_invalidate(view->cache, 0, UINT64_MAX);
    return view->cache;
}

struct code_view *code_view_create(struct shared_code *code)
{
    struct code_view *view = alloc_zeroed(1, sizeof *view);
    view->shared = code;
    return view;
}

void code_view_destroy(struct code_view *view)
{
    if (!view)
        return;
    if (view->cache) {
        x86_block_cache_destroy(view->cache);
        view->shared->private_views--;
    }
    view->shared->private_pages -= view->pages.count;
    map_clear(&view->pages, free);
    free(view);
}

struct x86_block_cache *code_view_cache(const struct code_view *view)
{
    return view->cache ? view->cache : view->shared->cache;
}

static bool over_limit(const struct shared_code *code, int limit, const char *what,
                       struct error *error)
{
    return error_set(error, ERROR_BAD_INPUT,
                     "%s: more than %d %s at one time, the most that cmpsim takes; record a "
                     "smaller run",
                     code->directory, limit, what);
}

static bool make_cache_private(struct code_view *view, struct error *error)
{
    if (view->shared->private_views == CODE_MAX_PRIVATE_VIEWS)
        return over_limit(view->shared, CODE_MAX_PRIVATE_VIEWS, "threads have code updates", error);
    view->cache = create_cache(view->shared, view_page, view, error);
    view->shared->private_views += view->cache != NULL;
    return view->cache;
}

static uint8_t *private_page(struct code_view *view, uint64_t address, struct error *error)
{
    uint8_t *page = map_get(&view->pages, address >> PAGE_BITS);
    if (page)
        return page;
    if (view->shared->private_pages == CODE_MAX_PRIVATE_PAGES) {
        over_limit(view->shared, CODE_MAX_PRIVATE_PAGES, "pages of code are updated", error);
        return NULL;
    }
    page = alloc_zeroed(PAGE_BYTES, 1);
    const uint8_t *initial = image_page(&view->shared->image, address);
    if (initial)
        memcpy(page, initial, PAGE_BYTES);
    map_put(&view->pages, address >> PAGE_BITS, page);
    view->shared->private_pages++;
    return page;
}

bool code_view_update(struct code_view *view, const struct memory_update *update,
                      struct error *error)
{
    if (!view->cache && !make_cache_private(view, error))
        return false;
    uint8_t *page = private_page(view, update->address, error);
    if (!page)
        return false;
    size_t offset = update->address % PAGE_BYTES;
    memcpy(page + offset, update->bytes, update->length);
    /* The whole page: the cache may remember that it was missing, and may hold its old address. */
    x86_block_cache_invalidate(view->cache, update->address - offset, PAGE_BYTES);
    return true;
}
