#include "exec/ddl/choose_name.h"

#include "exec/bind/name.h"
#include "exec/ddl/access.h"
#include "exec/ddl/names.h"
#include "types/text.h"

/* The longer of the two names gives way first. */
static const char *compose(Ddl *ddl, const char *first, const char *second, const char *label)
{
    size_t room = NAME_BYTES_MAX - strlen(label) - 1 - (second != NULL);
    size_t first_length = strlen(first);
    size_t second_length = second == NULL ? 0 : strlen(second);
    while (first_length + second_length > room) {
        if (first_length > second_length)
            first_length--;
        else
            second_length--;
    }
    Bytes head = utf8_clip(bytes_from_string(first), first_length);
    if (second == NULL)
        return arena_format(ddl->arena, "%.*s_%s", BYTES_FORMAT(head), label);
    Bytes middle = utf8_clip(bytes_from_string(second), second_length);
    return arena_format(ddl->arena, "%.*s_%.*s_%s", BYTES_FORMAT(head), BYTES_FORMAT(middle),
                        label);
}

Status name_choose(Ddl *ddl, Oid schema, const char *first, const char *second, const char *label,
                   unsigned avoid, const char **name, Error *err)
{
    for (int number = 0;; number++) {
        *name = compose(ddl, first, second,
                        number == 0 ? label : arena_format(ddl->arena, "%s%d", label, number));
        bool is_taken = false;
        Object *constraint = NULL;
        if (avoid & AVOID_RELATIONS)
            TRY(store_name_is_taken(ddl->store, OBJECT_RELATION, schema, *name, &is_taken, err));
        if (avoid & AVOID_CONSTRAINTS)
            TRY(store_find(ddl->store, OBJECT_CONSTRAINT, schema, *name, ddl->arena, &constraint,
                           err));
        if (!is_taken && constraint == NULL)
            return STATUS_OK;
    }
}

const char *name_join(Ddl *ddl, StringList names)
{
    Buffer joined = buffer_in(ddl->arena);
    for (int i = 0; i < names.count && joined.length <= NAME_BYTES_MAX; i++)
        buffer_format(&joined, "%s%s", i > 0 ? "_" : "", names.items[i]);
    return buffer_string(&joined);
}

Status name_choose_for_array(Ddl *ddl, Oid schema, const char *element, const char **name,
                             Error *err)
{
    const char *longer = element;
    for (int underscores = 1; underscores < NAME_BYTES_MAX; underscores++) {
        longer = arena_format(ddl->arena, "_%s", longer);
        *name = arena_string(ddl->arena, utf8_clip(bytes_from_string(longer), NAME_BYTES_MAX));
        bool is_taken;
        TRY(store_name_is_taken(ddl->store, OBJECT_TYPE, schema, *name, &is_taken, err));
        if (!is_taken && !string_equal(*name, element))
            return STATUS_OK;
    }
    return error_raise(err, SQLSTATE_DUPLICATE_OBJECT,
                       "could not form array type name for type \"%s\"", element);
}
