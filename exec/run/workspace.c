#include "exec/run/workspace.h"

enum {
    KEPT_BUFFER_BYTES_MAX = 16 * 1024
};

void workspace_open(Workspace *workspace, Context *context, int column_count)
{
    *workspace = (Workspace){.context = context, .run = 1};
    workspace->registers = ARENA_ARRAY(&workspace->arena, Value, column_count);
}

static void release_all(Workspace *workspace, bool is_final)
{
    for (int i = 0; i < workspace->resources.count; i++)
        workspace->resources.items[i].release(workspace->resources.items[i].owner, is_final);
}

void workspace_end_run(Workspace *workspace)
{
    release_all(workspace, false);
    workspace->run++;
}

void workspace_close(Workspace *workspace)
{
    for (int i = 0; i < workspace->calls.count; i++) {
        Call *call = workspace->calls.items[i];
        if (call->cache != NULL && call->release_cache != NULL)
            call->release_cache(call->cache);
    }
    release_all(workspace, true);
    arena_release(&workspace->arena);
}

void workspace_own(Workspace *workspace, Release *release, void *owner)
{
    LIST_APPEND(&workspace->arena, &workspace->resources, (Resource){release, owner});
}

static void release_arena(void *arena, bool is_final)
{
    if (is_final)
        arena_release(arena);
    else
        arena_reset(arena);
}

Arena *workspace_new_arena(Workspace *workspace)
{
    Arena *arena = ARENA_NEW(&workspace->arena, Arena);
    workspace_own(workspace, release_arena, arena);
    return arena;
}

static void release_buffer(void *owner, bool is_final)
{
    Buffer *buffer = owner;
    buffer->length = 0;
    if (is_final || buffer->capacity > KEPT_BUFFER_BYTES_MAX)
        buffer_release(buffer);
}

Buffer *workspace_new_buffer(Workspace *workspace)
{
    Buffer *buffer = ARENA_NEW(&workspace->arena, Buffer);
    workspace_own(workspace, release_buffer, buffer);
    return buffer;
}

Call *workspace_new_call(Workspace *workspace, const Type *result_type)
{
    Call *call = ARENA_NEW(&workspace->arena, Call);
    call->result_type = result_type;
    call->context = workspace->context;
    call->snapshot = &workspace->snapshot;
    call->environment = &workspace->context->environment;
    LIST_APPEND(&workspace->arena, &workspace->calls, call);
    return call;
}
