/* The tables of pg_catalog about types and functions. */
#include "exec/bind/deparse.h"
#include "exec/introspect/acl_text.h"
#include "exec/introspect/fixed.h"
#include "exec/introspect/routines.h"
#include "exec/introspect/rows.h"
#include "exec/introspect/type_functions.h"
#include "exec/routine/routine.h"
#include "types/array.h"

enum {
    LANGUAGE_INTERNAL = 12,

    FIRST_CAST_OID = 10100,
};

ROW_TYPE(pg_type);

static pg_type_row type_row(const Type *type)
{
    char kind = "bbedcp"[type->kind];
    if (type->oid == TYPE_UNKNOWN || type->oid == TYPE_RECORD_ARRAY)
        kind = 'p';
    Oid element = type->kind == TYPE_KIND_ARRAY ? type->element->oid
                  : type->oid == TYPE_NAME      ? TYPE_CHAR
                                                : OID_NONE;
    bool is_domain = type->kind == TYPE_KIND_DOMAIN;
    return (pg_type_row){.oid = number(type->oid),
                         .typname = string(type->name),
                         .typnamespace = number(type->schema),
                         .typowner = number(OID_BOOTSTRAP_ROLE),
                         .typlen = number(type->length),
                         .typbyval = value_bool(type_is_by_value(type)),
                         .typtype = number(kind),
                         .typcategory = number(type->category),
                         .typispreferred = value_bool(type->is_preferred),
                         .typisdefined = value_bool(true),
                         .typdelim = number(','),
                         .typelem = number(element),
                         .typarray = number(type->array_oid),
                         .typinput = number(type_function(type, TYPE_FUNCTION_INPUT)),
                         .typoutput = number(type_function(type, TYPE_FUNCTION_OUTPUT)),
                         .typreceive = number(type_function(type, TYPE_FUNCTION_RECEIVE)),
                         .typsend = number(type_function(type, TYPE_FUNCTION_SEND)),
                         .typalign = number(type_alignment(type)),
                         .typstorage = number(type_storage(type)),
                         .typbasetype = number(is_domain ? type->base->oid : OID_NONE),
                         .typtypmod = number(is_domain ? type->base_typmod : TYPMOD_NONE),
                         .typndims = number(is_domain && type->base->kind == TYPE_KIND_ARRAY),
                         .typcollation = number(type_collation(type))};
}

static Status emit_stored_type(VirtualScan *scan, const Object *object, Error *err)
{
    const Type *type;
    TRY(catalog_type(scan->catalog, object->oid, &type, err));
    if (type == NULL)
        return STATUS_OK;
    const TypeDefinition *definition = &object->type;
    pg_type_row row = type_row(type);
    row.typowner = number(object->owner);
    TRY(acl_value(scan->catalog, object->acl, scan->arena, &row.typacl, err));
    row.typrelid = number(definition->relation);
    row.typnotnull = value_bool(definition->not_null);
    if (definition->collation != OID_NONE)
        row.typcollation = number(definition->collation);
    if (definition->default_expression.length > 0) {
        Buffer sql = buffer_in(scan->arena);
        TRY(deparse_stored_expr(scan->context, definition->default_expression, NULL, false, &sql,
                                err));
        row.typdefault = value_from_bytes(buffer_bytes(&sql));
        row.typdefaultbin = node_tree_value(scan->arena, definition->default_expression);
    }
    return EMIT_ROW(pg_type, &row);
}

PRODUCER(pg_type)
{
    bool is_by_oid = IS_KEY(pg_type, oid);
    for (int i = 0; type_builtin_at(i) != NULL; i++) {
        const Type *type = type_builtin_at(i);
        if (is_by_oid && type->oid != scan->key.integer)
            continue;
        pg_type_row row = type_row(type);
        TRY(EMIT_ROW(pg_type, &row));
    }
    return scan_keyed(scan, OBJECT_TYPE, is_by_oid ? BY_OID : BY_NAME, emit_stored_type, err);
}

ROW_TYPE(pg_enum);

static Status emit_labels(VirtualScan *scan, const Object *object, Error *err)
{
    for (int i = 0; i < object->type.labels.count; i++) {
        const EnumLabel *label = &object->type.labels.items[i];
        TRY(EMIT(pg_enum, .oid = number(label->oid), .enumtypid = number(object->oid),
                 .enumsortorder = value_real(label->order), .enumlabel = string(label->name)));
    }
    return STATUS_OK;
}

PRODUCER(pg_enum)
{
    return scan_keyed(scan, OBJECT_TYPE, BY_OID, emit_labels, err);
}

ROW_TYPE(pg_proc);

static pg_proc_row function_row(Oid oid, const char *name)
{
    return (pg_proc_row){.oid = number(oid),
                         .proname = string(name),
                         .pronamespace = number(OID_PG_CATALOG),
                         .proowner = number(OID_BOOTSTRAP_ROLE),
                         .prolang = number(LANGUAGE_INTERNAL),
                         .procost = value_real(1),
                         .prokind = number('f'),
                         .proisstrict = value_bool(true),
                         .provolatile = number('i'),
                         .proparallel = number('s'),
                         .proargtypes = array_empty(),
                         .prosrc = string(name)};
}

static Status emit_builtin(VirtualScan *scan, const Builtin *builtin, Error *err)
{
    int count = builtin_arg_count(builtin);
    Value types[BUILTIN_ARGS_MAX];
    StringList names = {0};
    for (int i = 0; i < count; i++) {
        types[i] = number(builtin->args[i]);
        if (builtin->arg_names != NULL)
            LIST_APPEND(scan->arena, &names, builtin->arg_names[i]);
    }
    pg_proc_row row = function_row(builtin->oid, builtin->name);
    row.pronamespace = number(function_schema(builtin));
    if (builtin->is_variadic) {
        const Type *last = type_builtin(builtin->args[count - 1]);
        row.provariadic = number(last->element != NULL ? last->element->oid : last->oid);
    }
    row.prorows = value_real(builtin->set != NULL ? 1000 : 0);
    row.prokind = number(builtin->aggregate != NULL ? 'a' : builtin->window != 0 ? 'w' : 'f');
    row.proisstrict = value_bool(!builtin->takes_nulls && builtin->aggregate == NULL);
    row.proretset = value_bool(builtin->set != NULL);
    row.provolatile = number("isv"[builtin->volatility]);
    row.pronargs = number(count);
    row.pronargdefaults = number(builtin->default_count);
    row.prorettype = number(builtin->result);
    TRY(array_make_vector(type_builtin(TYPE_OID), types, count, scan->arena, &row.proargtypes,
                          err));
    TRY(strings_value(scan, names, &row.proargnames, err));
    return EMIT_ROW(pg_proc, &row);
}

PRODUCER(pg_proc)
{
    bool is_by_oid = IS_KEY(pg_proc, oid);
    BuiltinList builtins = builtins_all();
    for (int i = 0; i < builtins.count; i++)
        if (!is_by_oid || builtins.items[i]->oid == scan->key.integer)
            TRY(emit_builtin(scan, builtins.items[i], err));
    Oid oid;
    for (int i = 0; type_function_at(i, &oid); i++) {
        if (oid == OID_NONE || (is_by_oid && oid != scan->key.integer) ||
            builtin_with_oid(oid) != NULL)
            continue;
        pg_proc_row row = function_row(oid, type_function_name(oid, scan->arena));
        row.prorettype = number(TYPE_INTERNAL);
        TRY(EMIT_ROW(pg_proc, &row));
    }
    return emit_routines(scan, is_by_oid, err);
}

ROW_TYPE(pg_cast);

PRODUCER(pg_cast)
{
    Oid oid = FIRST_CAST_OID;
    for (int i = 0; type_builtin_at(i) != NULL; i++) {
        for (int j = 0; type_builtin_at(j) != NULL; j++) {
            Oid from = type_builtin_at(i)->oid;
            Oid to = type_builtin_at(j)->oid;
            const Builtin *function = NULL;
            CastContext context = i == j ? CAST_NEVER : builtin_cast(from, to, &function);
            if (context != CAST_NEVER)
                TRY(EMIT(pg_cast, .oid = number(oid++), .castsource = number(from),
                         .casttarget = number(to),
                         .castfunc = number(function != NULL ? function->oid : OID_NONE),
                         .castcontext = number(" eai"[context]),
                         .castmethod = number(function != NULL ? 'f' : 'b')));
        }
    }
    return STATUS_OK;
}

ROW_TYPE(pg_language);

PRODUCER(pg_language)
{
    TRY(EMIT(pg_language, .oid = number(LANGUAGE_INTERNAL), .lanname = string("internal"),
             .lanowner = number(OID_BOOTSTRAP_ROLE)));
    TRY(EMIT(pg_language, .oid = number(ROUTINE_PLPGSQL), .lanname = string("plpgsql"),
             .lanowner = number(OID_BOOTSTRAP_ROLE), .lanispl = value_bool(true),
             .lanpltrusted = value_bool(true)));
    return EMIT(pg_language, .oid = number(ROUTINE_SQL), .lanname = string("sql"),
                .lanowner = number(OID_BOOTSTRAP_ROLE), .lanpltrusted = value_bool(true));
}

ROW_TYPE(pg_collation);

PRODUCER(pg_collation)
{
    for (int i = 0; collation_at(i) != NULL; i++) {
        const Collation *collation = collation_at(i);
        bool is_default = collation->oid == COLLATION_DEFAULT;
        Value locale = string(is_default ? NULL : "C");
        TRY(EMIT(pg_collation, .oid = number(collation->oid), .collname = string(collation->name),
                 .collnamespace = number(OID_PG_CATALOG), .collowner = number(OID_BOOTSTRAP_ROLE),
                 .collprovider = number(is_default ? 'd' : 'c'),
                 .collisdeterministic = value_bool(true), .collencoding = number(-1),
                 .collcollate = locale, .collctype = locale));
    }
    return STATUS_OK;
}

ROW_TYPE(pg_opclass);

PRODUCER(pg_opclass)
{
    for (int i = 0; operator_class_at(i) != NULL; i++) {
        const OperatorClass *class = operator_class_at(i);
        TRY(EMIT(pg_opclass, .oid = number(class->oid), .opcmethod = number(METHOD_BTREE),
                 .opcname = string(class->name), .opcnamespace = number(OID_PG_CATALOG),
                 .opcowner = number(OID_BOOTSTRAP_ROLE), .opcintype = number(class->type),
                 .opcdefault = value_bool(class->is_default)));
    }
    return STATUS_OK;
}

ROW_TYPE(pg_am);

PRODUCER(pg_am)
{
    TRY(EMIT(pg_am, .oid = number(METHOD_HEAP), .amname = string("heap"), .amtype = number('t')));
    TRY(EMIT(pg_am, .oid = number(METHOD_BTREE), .amname = string("btree"), .amtype = number('i')));
    return EMIT(pg_am, .oid = number(METHOD_HASH), .amname = string("hash"), .amtype = number('i'));
}

static const VirtualTable tables[] = {
    CATALOG_TABLE(pg_type, KEY(pg_type, oid) | KEY(pg_type, typname)),
    CATALOG_TABLE(pg_enum, KEY(pg_enum, enumtypid)),
    CATALOG_TABLE(pg_proc, KEY(pg_proc, oid)),
    CATALOG_TABLE(pg_cast, 0),
    CATALOG_TABLE(pg_language, 0),
    CATALOG_TABLE(pg_collation, 0),
    CATALOG_TABLE(pg_opclass, 0),
    CATALOG_TABLE(pg_am, 0),
};

const TableSet type_tables = {tables, COUNT_OF(tables)};
