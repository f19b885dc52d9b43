/* Descriptors of user-defined types, and the methods of domains and pseudo-types. */
#include "types/methods.h"

#include "types/array.h"
#include "types/datetime.h"

static Type type_make(TypeIdentity identity, TypeKind kind, char category,
                      const TypeMethods *methods)
{
    return (Type){
        .oid = identity.oid,
        .name = identity.name,
        .sql_name = identity.sql_name,
        .schema = identity.schema,
        .kind = kind,
        .category = category,
        .length = -1,
        .array_oid = identity.array_oid,
        .width = WIDTH_VARIABLE,
        .family = identity.oid,
        .methods = methods,
    };
}

Type type_make_array(TypeIdentity identity, const Type *element)
{
    Type type = type_make(identity, TYPE_KIND_ARRAY, 'A', &array_methods);
    type.element = element;
    return type;
}

Type type_make_enum(TypeIdentity identity, const EnumLabel *labels, int count)
{
    Type type = type_make(identity, TYPE_KIND_ENUM, 'E', &enum_methods);
    type.is_word = true;
    type.length = type.width = sizeof(Oid);
    type.labels = labels;
    type.label_count = count;
    return type;
}

Type type_make_composite(TypeIdentity identity, const TypeField *fields, int count)
{
    Type type = type_make(identity, TYPE_KIND_COMPOSITE, 'C', &record_methods);
    type.fields = fields;
    type.field_count = count;
    return type;
}

static Status fit_to_typmod(const Type *type, int32_t typmod, Arena *arena, Value *value,
                            Error *err)
{
    if (typmod < 0 || type->methods->apply_typmod == NULL)
        return STATUS_OK;
    return type->methods->apply_typmod(type, typmod, false, arena, value, err);
}

Status type_input(const Type *type, int32_t typmod, Bytes text, const Environment *environment,
                  Arena *arena, Value *value, Error *err)
{
    if (type->oid == TYPE_INTERVAL)
        TRY(interval_parse(text, typmod, environment, arena, value, err));
    else if (type->methods == &array_methods)
        return array_parse(type->element, typmod, text, environment, arena, value, err);
    else
        TRY(type->methods->input(type, text, environment, arena, value, err));
    return fit_to_typmod(type, typmod, arena, value, err);
}

Status type_receive(const Type *type, int32_t typmod, Bytes binary, const Environment *environment,
                    Arena *arena, Value *value, Error *err)
{
    TRY(type->methods->receive(type, binary, environment, arena, value, err));
    return fit_to_typmod(type, typmod, arena, value, err);
}

Status type_output(const Type *type, Value value, const Environment *environment, Arena *arena,
                   Bytes *text, Error *err)
{
    Buffer buffer = buffer_in(arena);
    TRY(type->methods->output(type, value, environment, &buffer, err));
    buffer_string(&buffer);
    *text = buffer_bytes(&buffer);
    return STATUS_OK;
}

bool type_is_ordered(const Type *type)
{
    type = type_base(type);
    if (type->kind == TYPE_KIND_ARRAY)
        return type_is_ordered(type->element);
    for (int i = 0; i < type->field_count; i++)
        if (type->fields[i].name != NULL && !type_is_ordered(type->fields[i].type))
            return false;
    return type->methods->compare != NULL;
}

static INPUT_METHOD(domain_input)
{
    return type_input(type->base, type->base_typmod, text, environment, arena, value, err);
}

static OUTPUT_METHOD(domain_output)
{
    return type->base->methods->output(type->base, value, environment, text, err);
}

static RECEIVE_METHOD(domain_receive)
{
    return type_receive(type->base, type->base_typmod, binary, environment, arena, value, err);
}

static SEND_METHOD(domain_send)
{
    return type->base->methods->send(type->base, value, environment, binary, err);
}

static COMPARE_METHOD(domain_compare)
{
    return value_compare(type->base, a, b);
}

static HASH_METHOD(domain_hash)
{
    return value_hash(type->base, value);
}

static SORT_KEY_METHOD(domain_sort_key)
{
    type->base->methods->sort_key(type->base, value, key);
}

Type type_make_domain(TypeIdentity identity, const Type *base, int32_t base_typmod)
{
    static const TypeMethods unordered = {TEXT_FORM(domain), BINARY_FORM(domain)};
    static const TypeMethods ordered = {TEXT_FORM(domain), BINARY_FORM(domain), ORDER(domain)};
    Type type = type_make(identity, TYPE_KIND_DOMAIN, base->category,
                          base->methods->compare != NULL ? &ordered : &unordered);
    type.length = base->length;
    type.is_word = base->is_word;
    type.width = base->width;
    type.family = base->family;
    type.base = base;
    type.base_typmod = base_typmod;
    return type;
}

static INPUT_METHOD(pseudo_input)
{
    return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "cannot accept a value of type %s",
                       type->name);
}

static OUTPUT_METHOD(pseudo_output)
{
    return error_raise(err, SQLSTATE_FEATURE_NOT_SUPPORTED, "cannot display a value of type %s",
                       type->name);
}

const TypeMethods pseudo_methods = {TEXT_FORM(pseudo), .receive = pseudo_input,
                                    .send = pseudo_output};

static INPUT_METHOD(void_input)
{
    return produce(value, value_integer(0));
}

static OUTPUT_METHOD(void_output)
{
    return STATUS_OK;
}

const TypeMethods void_methods = {TEXT_FORM(void), .receive = void_input, .send = void_output};
