/* The statement COPY. The formats are in exec/copy/. */
#include <inttypes.h>

#include "catalog/authority.h"
#include "exec/copy/reader.h"
#include "exec/copy/writer.h"
#include "exec/ddl/ddl.h"
#include "exec/run/load.h"
#include "exec/session/state.h"

enum {
    SHOWN_BYTES_MAX = 100 /* Of the data, in an error's context. */
};

typedef struct CopyTable {
    const Relation *relation;
    IntList columns;
    StringList names;
} CopyTable;

static Status check_kind(const Relation *relation, bool is_from, Error *err)
{
    static const char *const kinds[] = {
        [RELATION_INDEX] = "non-table relation",
        [RELATION_SEQUENCE] = "sequence",
        [RELATION_VIEW] = "view",
        [RELATION_MATERIALIZED_VIEW] = "materialized view",
        [RELATION_COMPOSITE_TYPE] = "non-table relation",
        [RELATION_VIRTUAL] = "system catalog",
    };
    if (relation->kind == RELATION_TABLE || (relation->kind == RELATION_VIRTUAL && !is_from))
        return STATUS_OK;
    error_set(err, SQLSTATE_WRONG_OBJECT_TYPE, "cannot copy %s %s \"%s\"", is_from ? "to" : "from",
              kinds[relation->kind], relation->name);
    if (!is_from)
        error_hint(err, "Try the COPY (SELECT ...) TO variant.");
    return STATUS_ERROR;
}

static Status open_table(Context *context, const AstCopy *copy, Arena *arena, CopyTable *table,
                         Error *err)
{
    const Relation *relation;
    LockMode mode = copy->is_from ? LOCK_ROW_EXCLUSIVE : LOCK_ACCESS_SHARE;
    TRY(ddl_open_relation(context, &copy->table, mode, &relation, err));
    TRY(check_kind(relation, copy->is_from, err));
    *table = (CopyTable){.relation = relation};

    for (int i = 0; copy->columns.count == 0 && i < relation->column_count; i++)
        if (!relation->columns[i].is_dropped && !relation->columns[i].is_generated)
            LIST_APPEND(arena, &table->columns, i);
    bool *is_named = ARENA_ARRAY(arena, bool, relation->column_count);
    for (int i = 0; i < copy->columns.count; i++) {
        int column;
        TRY(copy_find_column(relation, copy->columns.items[i], &column, err));
        if (is_named[column])
            return error_raise(err, SQLSTATE_DUPLICATE_COLUMN,
                               "column \"%s\" specified more than once", copy->columns.items[i]);
        is_named[column] = true;
        LIST_APPEND(arena, &table->columns, column);
    }
    for (int i = 0; i < table->columns.count; i++)
        LIST_APPEND(arena, &table->names, relation->columns[table->columns.items[i]].name);
    return STATUS_OK;
}

typedef struct CopyIn {
    Context *context;
    CopyTable table;
    CopyFormat format;
    CopyReader reader;
    Loader *loader;
    Arena row_arena;
    Value *fields;
    int failed_field; /* Or -1. */
} CopyIn;

static Status convert_fields(CopyIn *in, Error *err)
{
    const Environment *environment = &in->context->environment;
    __typeof__(type_input) *convert = in->format.kind == COPY_BINARY ? type_receive : type_input;
    for (int i = 0; i < in->table.columns.count; i++) {
        const Column *column = &in->table.relation->columns[in->table.columns.items[i]];
        Value value = value_null();
        if (!in->fields[i].is_null &&
            convert(column->type, column->typmod, value_bytes(in->fields[i]), environment,
                    &in->row_arena, &value, err) != STATUS_OK) {
            in->failed_field = i;
            return STATUS_ERROR;
        }
        in->fields[i] = value;
    }
    return STATUS_OK;
}

static Status load_rows(CopyIn *in, Error *err)
{
    TRY(copy_reader_start(&in->reader, in->context->session->client, &in->format, &in->row_arena,
                          err));
    for (;;) {
        bool done;
        arena_reset(&in->row_arena);
        TRY(interrupt_check(in->context->interrupt, err));
        TRY(copy_reader_next(&in->reader, &in->row_arena, in->fields, &done, err));
        if (done)
            return STATUS_OK;
        TRY(convert_fields(in, err));
        TRY(loader_insert(in->loader, in->fields, err));
    }
}

static void add_line_context(const CopyIn *in, Arena *arena, Error *err)
{
    Buffer place = buffer_in(arena);
    Bytes data = in->reader.line;
    buffer_format(&place, "COPY %s, line %" PRIu64, in->table.relation->name,
                  in->reader.line_number);
    if (in->failed_field >= 0) {
        buffer_format(&place, ", column %s", in->table.names.items[in->failed_field]);
        data = value_bytes(in->fields[in->failed_field]);
    }
    if (in->format.kind != COPY_BINARY && data.data != NULL) {
        Bytes shown = utf8_clip(data, SHOWN_BYTES_MAX);
        buffer_format(&place, ": \"%.*s%s\"", BYTES_FORMAT(shown),
                      shown.length < data.length ? "..." : "");
    }
    error_add_context(err, "%s", buffer_string(&place));
}

static Status load(CopyIn *in, const AstCopy *copy, Arena *arena, Error *err)
{
    if (copy->where != NULL) {
        ExprRequest request = {.purpose = PURPOSE_COPY_WHERE, .table = in->table.relation};
        BoundExpr where;
        TRY(bind_expression(in->context, copy->where, &request, arena, &where, err));
        TRY(loader_set_filter(in->loader, where.expr, err));
    }
    if (load_rows(in, err) != STATUS_OK) {
        add_line_context(in, arena, err);
        return STATUS_ERROR;
    }
    return loader_finish(in->loader, err);
}

static Status authorize_load(Context *context, const CopyTable *table, Error *err)
{
    const Authority *authority;
    TRY(catalog_require_columns(context->catalog, table->relation, table->columns, PRIVILEGE_INSERT,
                                err));
    TRY(catalog_own_authority(context->catalog, &authority, err));
    if (!authority_is_under_policies(authority, table->relation))
        return STATUS_OK;
    error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
              "COPY FROM not supported with row-level security");
    error_hint(err, "Use INSERT statements instead.");
    return STATUS_ERROR;
}

/* No row here ever needs freezing, but a script that asks for it should behave as on PostgreSQL. */
static Status check_freeze(Session *session, const Relation *table, Error *err)
{
    const BlockMark *savepoint = block_newest_savepoint(&session->block);
    if (tree_is_new(session->context.transaction, table->tree,
                    savepoint != NULL ? &savepoint->data : NULL))
        return STATUS_OK;
    return error_raise(err, SQLSTATE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                       "cannot perform COPY FREEZE because the table was not created or truncated "
                       "in the current subtransaction");
}

static Status copy_in(Session *session, Command *command, Error *err)
{
    const AstCopy *copy = &command->syntax->copy;
    CopyIn in = {.context = &session->context, .failed_field = -1};
    TRY(open_table(in.context, copy, command->arena, &in.table, err));
    TRY(authorize_load(in.context, &in.table, err));
    if (!in.table.relation->is_temporary)
        TRY(context_require_writable(in.context, "COPY FROM", err));
    TRY(copy_format_make(copy, in.table.relation, in.table.names,
                         session->client->transcoder.encoding, command->arena, &in.format, err));
    if (in.format.freezes)
        TRY(check_freeze(session, in.table.relation, err));
    TRY(block_fix_snapshot(session, err));
    in.fields = ARENA_ARRAY(command->arena, Value, in.table.columns.count);

    TRY(loader_create(in.context, in.table.relation, in.table.columns, &in.loader, err));
    Status status = load(&in, copy, command->arena, err);
    command->tag.count = loader_row_count(in.loader);
    loader_destroy(in.loader);
    copy_reader_release(&in.reader);
    arena_release(&in.row_arena);
    return status;
}

typedef struct CopyOut {
    Output output;
    CopyWriter writer;
} CopyOut;

static Status begin_rows(Output *output, const RowShape *shape, Error *err)
{
    CopyWriter *writer = &((CopyOut *)output)->writer;
    writer->shape = shape;
    return copy_writer_start(writer, err);
}

static Status put_row(Output *output, const Value *row, Error *err)
{
    return copy_writer_put(&((CopyOut *)output)->writer, row, err);
}

static Status select_from(const CopyTable *table, Arena *arena, const AstQuery **query, Error *err)
{
    Buffer sql = buffer_in(arena);
    buffer_append_string(&sql, "SELECT");
    for (int i = 0; i < table->names.count; i++)
        buffer_format(&sql, "%s %s", i > 0 ? "," : "",
                      identifier_quote(arena, table->names.items[i]));
    buffer_format(&sql, " FROM %s.%s", identifier_quote(arena, table->relation->schema_name),
                  identifier_quote(arena, table->relation->name));
    ParsedText parsed;
    TRY(parse_statements(buffer_bytes(&sql), arena, &parsed, err));
    *query = parsed.statements.items[0]->query;
    return STATUS_OK;
}

static Status write_rows(Session *session, Command *command, const Relation *table,
                         Binding *binding, Error *err)
{
    if (binding->shape == NULL)
        return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                           "COPY query must have a RETURNING clause");
    StringList names = {0};
    for (int i = 0; i < binding->shape->count; i++)
        LIST_APPEND(command->arena, &names, binding->shape->columns[i].name);
    CopyFormat format;
    TRY(copy_format_make(&command->syntax->copy, table, names, session->client->transcoder.encoding,
                         command->arena, &format, err));

    CopyOut out = {{begin_rows, put_row},
                   {.client = session->client,
                    .format = &format,
                    .environment = &session->context.environment}};
    Tag tag = {0};
    Status status = query_run(session, binding, command->parameters, &out.output, &tag, err);
    if (status == STATUS_OK)
        status = copy_writer_finish(&out.writer, err);
    copy_writer_release(&out.writer);
    command->tag.count = tag.count;
    return status;
}

static Status copy_out(Session *session, Command *command, Error *err)
{
    const AstQuery *query = command->syntax->copy.query;
    CopyTable table = {0};
    if (query == NULL) {
        TRY(open_table(&session->context, &command->syntax->copy, command->arena, &table, err));
        TRY(select_from(&table, command->arena, &query, err));
    }
    Binding *binding;
    TRY(command_bind(session, command, query, &binding, err));
    Status status = write_rows(session, command, table.relation, binding, err);
    binding_release(binding);
    return status;
}

Status command_copy(Session *session, Command *command, Error *err)
{
    if (command->syntax->copy.file != NULL) {
        error_set(err, SQLSTATE_FEATURE_NOT_SUPPORTED,
                  "COPY to or from a file on the server is not supported");
        error_hint(err, "Use psql's \\copy, or COPY with STDIN or STDOUT.");
        return STATUS_ERROR;
    }
    command->tag.has_count = true;
    return (command->syntax->copy.is_from ? copy_in : copy_out)(session, command, err);
}
