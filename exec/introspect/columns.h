/* exec/introspect/columns.h: the OIDs and columns of the tables that have rows, as PostgreSQL 15
 * has them. Stored views know a table by its OID and its columns by position, so neither changes.
 */
#pragma once

enum {
    OID_OF_pg_am = 2601,
    OID_OF_pg_attrdef = 2604,
    OID_OF_pg_attribute = 1249,
    OID_OF_pg_authid = 1260,
    OID_OF_pg_available_extensions = 12081,
    OID_OF_pg_cast = 2605,
    OID_OF_pg_class = 1259,
    OID_OF_pg_collation = 3456,
    OID_OF_pg_constraint = 2606,
    OID_OF_pg_database = 1262,
    OID_OF_pg_db_role_setting = 2964,
    OID_OF_pg_depend = 2608,
    OID_OF_pg_description = 2609,
    OID_OF_pg_enum = 3501,
    OID_OF_pg_extension = 3079,
    OID_OF_pg_index = 2610,
    OID_OF_pg_indexes = 12043,
    OID_OF_pg_language = 2612,
    OID_OF_pg_matviews = 12038,
    OID_OF_pg_namespace = 2615,
    OID_OF_pg_opclass = 2616,
    OID_OF_pg_proc = 1255,
    OID_OF_pg_rewrite = 2618,
    OID_OF_pg_roles = 12000,
    OID_OF_pg_sequence = 2224,
    OID_OF_pg_sequences = 12048,
    OID_OF_pg_shdescription = 2396,
    OID_OF_pg_tables = 12033,
    OID_OF_pg_tablespace = 1213,
    OID_OF_pg_timezone_abbrevs = 12122,
    OID_OF_pg_timezone_names = 12126,
    OID_OF_pg_trigger = 2620,
    OID_OF_pg_type = 1247,
    OID_OF_pg_user = 12014,
    OID_OF_pg_views = 12028,
    OID_OF_pg_auth_members = 1261,
    OID_OF_pg_default_acl = 826,
    OID_OF_pg_policies = 12018,
    OID_OF_pg_policy = 3256,
    OID_OF_pg_group = 12010,
    OID_OF_pg_shadow = 12005,

    OID_OF_check_constraints = 13100,
    OID_OF_columns = 13101,
    OID_OF_constraint_column_usage = 13102,
    OID_OF_key_column_usage = 13103,
    OID_OF_referential_constraints = 13104,
    OID_OF_schemata = 13105,
    OID_OF_sequences = 13106,
    OID_OF_table_constraints = 13107,
    OID_OF_tables = 13108,
    OID_OF_views = 13109,
    OID_OF_routines = 13150,
    OID_OF_parameters = 13151,
    OID_OF_triggers = 13152,

    OID_FIRST_VIEW = 12000, /* Those from here on are views in PostgreSQL. */
};

/* clang-format off */
#define COLUMNS_pg_am(C) \
    C(oid, OID) C(amname, NAME) C(amhandler, REGPROC) C(amtype, CHAR)

#define COLUMNS_pg_extension(C) \
    C(oid, OID) C(extname, NAME) C(extowner, OID) C(extnamespace, OID) \
    C(extrelocatable, BOOL) C(extversion, TEXT) C(extconfig, OID_ARRAY) \
    C(extcondition, TEXT_ARRAY)

#define COLUMNS_pg_trigger(C) \
    C(oid, OID) C(tgrelid, OID) C(tgparentid, OID) C(tgname, NAME) C(tgfoid, OID) \
    C(tgtype, INT2) C(tgenabled, CHAR) C(tgisinternal, BOOL) C(tgconstrrelid, OID) \
    C(tgconstrindid, OID) C(tgconstraint, OID) C(tgdeferrable, BOOL) C(tginitdeferred, BOOL) \
    C(tgnargs, INT2) C(tgattr, INT2VECTOR) C(tgargs, BYTEA) C(tgqual, PG_NODE_TREE) \
    C(tgoldtable, NAME) C(tgnewtable, NAME)

#define COLUMNS_pg_available_extensions(C) \
    C(name, NAME) C(default_version, TEXT) C(installed_version, TEXT) C(comment, TEXT)

#define COLUMNS_triggers(C) \
    C(trigger_catalog, NAME) C(trigger_schema, NAME) C(trigger_name, NAME) \
    C(event_manipulation, VARCHAR) C(event_object_catalog, NAME) C(event_object_schema, NAME) \
    C(event_object_table, NAME) C(action_order, INT4) C(action_condition, VARCHAR) \
    C(action_statement, VARCHAR) C(action_orientation, VARCHAR) C(action_timing, VARCHAR) \
    C(action_reference_old_table, NAME) C(action_reference_new_table, NAME) \
    C(action_reference_old_row, NAME) C(action_reference_new_row, NAME) C(created, TIMESTAMPTZ)

#define COLUMNS_pg_attrdef(C) \
    C(oid, OID) C(adrelid, OID) C(adnum, INT2) C(adbin, PG_NODE_TREE)

#define COLUMNS_pg_attribute(C) \
    C(attrelid, OID) C(attname, NAME) C(atttypid, OID) C(attstattarget, INT4) C(attlen, INT2) \
    C(attnum, INT2) C(attndims, INT4) C(attcacheoff, INT4) C(atttypmod, INT4) C(attbyval, BOOL) \
    C(attalign, CHAR) C(attstorage, CHAR) C(attcompression, CHAR) C(attnotnull, BOOL) \
    C(atthasdef, BOOL) C(atthasmissing, BOOL) C(attidentity, CHAR) C(attgenerated, CHAR) \
    C(attisdropped, BOOL) C(attislocal, BOOL) C(attinhcount, INT4) C(attcollation, OID) \
    C(attacl, ACLITEM_ARRAY) C(attoptions, TEXT_ARRAY) C(attfdwoptions, TEXT_ARRAY) \
    C(attmissingval, TEXT_ARRAY)

#define COLUMNS_pg_authid(C) \
    C(oid, OID) C(rolname, NAME) C(rolsuper, BOOL) C(rolinherit, BOOL) C(rolcreaterole, BOOL) \
    C(rolcreatedb, BOOL) C(rolcanlogin, BOOL) C(rolreplication, BOOL) C(rolbypassrls, BOOL) \
    C(rolconnlimit, INT4) C(rolpassword, TEXT) C(rolvaliduntil, TIMESTAMPTZ)

#define COLUMNS_pg_cast(C) \
    C(oid, OID) C(castsource, OID) C(casttarget, OID) C(castfunc, OID) C(castcontext, CHAR) \
    C(castmethod, CHAR)

#define COLUMNS_pg_class(C) \
    C(oid, OID) C(relname, NAME) C(relnamespace, OID) C(reltype, OID) C(reloftype, OID) \
    C(relowner, OID) C(relam, OID) C(relfilenode, OID) C(reltablespace, OID) C(relpages, INT4) \
    C(reltuples, FLOAT4) C(relallvisible, INT4) C(reltoastrelid, OID) C(relhasindex, BOOL) \
    C(relisshared, BOOL) C(relpersistence, CHAR) C(relkind, CHAR) C(relnatts, INT2) \
    C(relchecks, INT2) C(relhasrules, BOOL) C(relhastriggers, BOOL) C(relhassubclass, BOOL) \
    C(relrowsecurity, BOOL) C(relforcerowsecurity, BOOL) C(relispopulated, BOOL) \
    C(relreplident, CHAR) C(relispartition, BOOL) C(relrewrite, OID) C(relfrozenxid, XID) \
    C(relminmxid, XID) C(relacl, ACLITEM_ARRAY) C(reloptions, TEXT_ARRAY) \
    C(relpartbound, PG_NODE_TREE)

#define COLUMNS_pg_collation(C) \
    C(oid, OID) C(collname, NAME) C(collnamespace, OID) C(collowner, OID) C(collprovider, CHAR) \
    C(collisdeterministic, BOOL) C(collencoding, INT4) C(collcollate, TEXT) C(collctype, TEXT) \
    C(colliculocale, TEXT) C(collversion, TEXT)

#define COLUMNS_pg_constraint(C) \
    C(oid, OID) C(conname, NAME) C(connamespace, OID) C(contype, CHAR) C(condeferrable, BOOL) \
    C(condeferred, BOOL) C(convalidated, BOOL) C(conrelid, OID) C(contypid, OID) \
    C(conindid, OID) C(conparentid, OID) C(confrelid, OID) C(confupdtype, CHAR) \
    C(confdeltype, CHAR) C(confmatchtype, CHAR) C(conislocal, BOOL) C(coninhcount, INT4) \
    C(connoinherit, BOOL) C(conkey, INT2_ARRAY) C(confkey, INT2_ARRAY) C(conpfeqop, OID_ARRAY) \
    C(conppeqop, OID_ARRAY) C(conffeqop, OID_ARRAY) C(confdelsetcols, INT2_ARRAY) \
    C(conexclop, OID_ARRAY) C(conbin, PG_NODE_TREE)

#define COLUMNS_pg_database(C) \
    C(oid, OID) C(datname, NAME) C(datdba, OID) C(encoding, INT4) C(datlocprovider, CHAR) \
    C(datistemplate, BOOL) C(datallowconn, BOOL) C(datconnlimit, INT4) C(datfrozenxid, XID) \
    C(datminmxid, XID) C(dattablespace, OID) C(datcollate, TEXT) C(datctype, TEXT) \
    C(daticulocale, TEXT) C(datcollversion, TEXT) C(datacl, ACLITEM_ARRAY)

#define COLUMNS_pg_db_role_setting(C) \
    C(setdatabase, OID) C(setrole, OID) C(setconfig, TEXT_ARRAY)

#define COLUMNS_pg_depend(C) \
    C(classid, OID) C(objid, OID) C(objsubid, INT4) C(refclassid, OID) C(refobjid, OID) \
    C(refobjsubid, INT4) C(deptype, CHAR)

#define COLUMNS_pg_description(C) \
    C(objoid, OID) C(classoid, OID) C(objsubid, INT4) C(description, TEXT)

#define COLUMNS_pg_enum(C) \
    C(oid, OID) C(enumtypid, OID) C(enumsortorder, FLOAT4) C(enumlabel, NAME)

#define COLUMNS_pg_index(C) \
    C(indexrelid, OID) C(indrelid, OID) C(indnatts, INT2) C(indnkeyatts, INT2) \
    C(indisunique, BOOL) C(indnullsnotdistinct, BOOL) C(indisprimary, BOOL) \
    C(indisexclusion, BOOL) C(indimmediate, BOOL) C(indisclustered, BOOL) C(indisvalid, BOOL) \
    C(indcheckxmin, BOOL) C(indisready, BOOL) C(indislive, BOOL) C(indisreplident, BOOL) \
    C(indkey, INT2VECTOR) C(indcollation, OIDVECTOR) C(indclass, OIDVECTOR) \
    C(indoption, INT2VECTOR) C(indexprs, PG_NODE_TREE) C(indpred, PG_NODE_TREE)

#define COLUMNS_pg_indexes(C) \
    C(schemaname, NAME) C(tablename, NAME) C(indexname, NAME) C(tablespace, NAME) \
    C(indexdef, TEXT)

#define COLUMNS_pg_language(C) \
    C(oid, OID) C(lanname, NAME) C(lanowner, OID) C(lanispl, BOOL) C(lanpltrusted, BOOL) \
    C(lanplcallfoid, OID) C(laninline, OID) C(lanvalidator, OID) C(lanacl, ACLITEM_ARRAY)

#define COLUMNS_pg_matviews(C) \
    C(schemaname, NAME) C(matviewname, NAME) C(matviewowner, NAME) C(tablespace, NAME) \
    C(hasindexes, BOOL) C(ispopulated, BOOL) C(definition, TEXT)

#define COLUMNS_pg_namespace(C) \
    C(oid, OID) C(nspname, NAME) C(nspowner, OID) C(nspacl, ACLITEM_ARRAY)

#define COLUMNS_pg_opclass(C) \
    C(oid, OID) C(opcmethod, OID) C(opcname, NAME) C(opcnamespace, OID) C(opcowner, OID) \
    C(opcfamily, OID) C(opcintype, OID) C(opcdefault, BOOL) C(opckeytype, OID)

#define COLUMNS_pg_proc(C) \
    C(oid, OID) C(proname, NAME) C(pronamespace, OID) C(proowner, OID) C(prolang, OID) \
    C(procost, FLOAT4) C(prorows, FLOAT4) C(provariadic, OID) C(prosupport, REGPROC) \
    C(prokind, CHAR) C(prosecdef, BOOL) C(proleakproof, BOOL) C(proisstrict, BOOL) \
    C(proretset, BOOL) C(provolatile, CHAR) C(proparallel, CHAR) C(pronargs, INT2) \
    C(pronargdefaults, INT2) C(prorettype, OID) C(proargtypes, OIDVECTOR) \
    C(proallargtypes, OID_ARRAY) C(proargmodes, CHAR_ARRAY) C(proargnames, TEXT_ARRAY) \
    C(proargdefaults, PG_NODE_TREE) C(protrftypes, OID_ARRAY) C(prosrc, TEXT) C(probin, TEXT) \
    C(prosqlbody, PG_NODE_TREE) C(proconfig, TEXT_ARRAY) C(proacl, ACLITEM_ARRAY)

#define COLUMNS_pg_rewrite(C) \
    C(oid, OID) C(rulename, NAME) C(ev_class, OID) C(ev_type, CHAR) C(ev_enabled, CHAR) \
    C(is_instead, BOOL) C(ev_qual, PG_NODE_TREE) C(ev_action, PG_NODE_TREE)

#define COLUMNS_pg_roles(C) \
    C(rolname, NAME) C(rolsuper, BOOL) C(rolinherit, BOOL) C(rolcreaterole, BOOL) \
    C(rolcreatedb, BOOL) C(rolcanlogin, BOOL) C(rolreplication, BOOL) C(rolconnlimit, INT4) \
    C(rolpassword, TEXT) C(rolvaliduntil, TIMESTAMPTZ) C(rolbypassrls, BOOL) \
    C(rolconfig, TEXT_ARRAY) C(oid, OID)

#define COLUMNS_pg_sequence(C) \
    C(seqrelid, OID) C(seqtypid, OID) C(seqstart, INT8) C(seqincrement, INT8) C(seqmax, INT8) \
    C(seqmin, INT8) C(seqcache, INT8) C(seqcycle, BOOL)

#define COLUMNS_pg_sequences(C) \
    C(schemaname, NAME) C(sequencename, NAME) C(sequenceowner, NAME) C(data_type, REGTYPE) \
    C(start_value, INT8) C(min_value, INT8) C(max_value, INT8) C(increment_by, INT8) \
    C(cycle, BOOL) C(cache_size, INT8) C(last_value, INT8)

#define COLUMNS_pg_shdescription(C) \
    C(objoid, OID) C(classoid, OID) C(description, TEXT)

#define COLUMNS_pg_tables(C) \
    C(schemaname, NAME) C(tablename, NAME) C(tableowner, NAME) C(tablespace, NAME) \
    C(hasindexes, BOOL) C(hasrules, BOOL) C(hastriggers, BOOL) C(rowsecurity, BOOL)

#define COLUMNS_pg_tablespace(C) \
    C(oid, OID) C(spcname, NAME) C(spcowner, OID) C(spcacl, ACLITEM_ARRAY) \
    C(spcoptions, TEXT_ARRAY)

#define COLUMNS_pg_timezone_abbrevs(C) \
    C(abbrev, TEXT) C(utc_offset, INTERVAL) C(is_dst, BOOL)

#define COLUMNS_pg_timezone_names(C) \
    C(name, TEXT) C(abbrev, TEXT) C(utc_offset, INTERVAL) C(is_dst, BOOL)

#define COLUMNS_pg_type(C) \
    C(oid, OID) C(typname, NAME) C(typnamespace, OID) C(typowner, OID) C(typlen, INT2) \
    C(typbyval, BOOL) C(typtype, CHAR) C(typcategory, CHAR) C(typispreferred, BOOL) \
    C(typisdefined, BOOL) C(typdelim, CHAR) C(typrelid, OID) C(typsubscript, REGPROC) \
    C(typelem, OID) C(typarray, OID) C(typinput, REGPROC) C(typoutput, REGPROC) \
    C(typreceive, REGPROC) C(typsend, REGPROC) C(typmodin, REGPROC) C(typmodout, REGPROC) \
    C(typanalyze, REGPROC) C(typalign, CHAR) C(typstorage, CHAR) C(typnotnull, BOOL) \
    C(typbasetype, OID) C(typtypmod, INT4) C(typndims, INT4) C(typcollation, OID) \
    C(typdefaultbin, PG_NODE_TREE) C(typdefault, TEXT) C(typacl, ACLITEM_ARRAY)

#define COLUMNS_pg_user(C) \
    C(usename, NAME) C(usesysid, OID) C(usecreatedb, BOOL) C(usesuper, BOOL) C(userepl, BOOL) \
    C(usebypassrls, BOOL) C(passwd, TEXT) C(valuntil, TIMESTAMPTZ) C(useconfig, TEXT_ARRAY)

#define COLUMNS_pg_auth_members(C) \
    C(roleid, OID) C(member, OID) C(grantor, OID) C(admin_option, BOOL)

#define COLUMNS_pg_default_acl(C) \
    C(oid, OID) C(defaclrole, OID) C(defaclnamespace, OID) C(defaclobjtype, CHAR) \
    C(defaclacl, ACLITEM_ARRAY)

#define COLUMNS_pg_policies(C) \
    C(schemaname, NAME) C(tablename, NAME) C(policyname, NAME) C(permissive, TEXT) \
    C(roles, NAME_ARRAY) C(cmd, TEXT) C(qual, TEXT) C(with_check, TEXT)

#define COLUMNS_pg_policy(C) \
    C(oid, OID) C(polname, NAME) C(polrelid, OID) C(polcmd, CHAR) C(polpermissive, BOOL) \
    C(polroles, OID_ARRAY) C(polqual, PG_NODE_TREE) C(polwithcheck, PG_NODE_TREE)

#define COLUMNS_pg_group(C) \
    C(groname, NAME) C(grosysid, OID) C(grolist, OID_ARRAY)

#define COLUMNS_table_privileges(C) \
    C(grantor, NAME) C(grantee, NAME) \
    C(table_catalog, NAME) C(table_schema, NAME) C(table_name, NAME) \
    C(privilege_type, VARCHAR) C(is_grantable, VARCHAR) C(with_hierarchy, VARCHAR)

#define COLUMNS_column_privileges(C) \
    C(grantor, NAME) C(grantee, NAME) \
    C(table_catalog, NAME) C(table_schema, NAME) C(table_name, NAME) \
    C(column_name, NAME) C(privilege_type, VARCHAR) C(is_grantable, VARCHAR)

#define COLUMNS_routine_privileges(C) \
    C(grantor, NAME) C(grantee, NAME) \
    C(specific_catalog, NAME) C(specific_schema, NAME) C(specific_name, NAME) \
    C(routine_catalog, NAME) C(routine_schema, NAME) C(routine_name, NAME) \
    C(privilege_type, VARCHAR) C(is_grantable, VARCHAR)

#define COLUMNS_usage_privileges(C) \
    C(grantor, NAME) C(grantee, NAME) \
    C(object_catalog, NAME) C(object_schema, NAME) C(object_name, NAME) \
    C(object_type, VARCHAR) C(privilege_type, VARCHAR) C(is_grantable, VARCHAR)

#define COLUMNS_enabled_roles(C) \
    C(role_name, NAME)

#define COLUMNS_applicable_roles(C) \
    C(grantee, NAME) C(role_name, NAME) C(is_grantable, VARCHAR)

#define COLUMNS_pg_views(C) \
    C(schemaname, NAME) C(viewname, NAME) C(viewowner, NAME) C(definition, TEXT)

#define COLUMNS_check_constraints(C) \
    C(constraint_catalog, NAME) C(constraint_schema, NAME) C(constraint_name, NAME) \
    C(check_clause, VARCHAR)

#define COLUMNS_columns(C) \
    C(table_catalog, NAME) C(table_schema, NAME) C(table_name, NAME) C(column_name, NAME) \
    C(ordinal_position, INT4) C(column_default, VARCHAR) C(is_nullable, VARCHAR) \
    C(data_type, VARCHAR) C(character_maximum_length, INT4) C(character_octet_length, INT4) \
    C(numeric_precision, INT4) C(numeric_precision_radix, INT4) C(numeric_scale, INT4) \
    C(datetime_precision, INT4) C(interval_type, VARCHAR) C(interval_precision, INT4) \
    C(character_set_catalog, NAME) C(character_set_schema, NAME) C(character_set_name, NAME) \
    C(collation_catalog, NAME) C(collation_schema, NAME) C(collation_name, NAME) \
    C(domain_catalog, NAME) C(domain_schema, NAME) C(domain_name, NAME) C(udt_catalog, NAME) \
    C(udt_schema, NAME) C(udt_name, NAME) C(scope_catalog, NAME) C(scope_schema, NAME) \
    C(scope_name, NAME) C(maximum_cardinality, INT4) C(dtd_identifier, NAME) \
    C(is_self_referencing, VARCHAR) C(is_identity, VARCHAR) C(identity_generation, VARCHAR) \
    C(identity_start, VARCHAR) C(identity_increment, VARCHAR) C(identity_maximum, VARCHAR) \
    C(identity_minimum, VARCHAR) C(identity_cycle, VARCHAR) C(is_generated, VARCHAR) \
    C(generation_expression, VARCHAR) C(is_updatable, VARCHAR)

#define COLUMNS_constraint_column_usage(C) \
    C(table_catalog, NAME) C(table_schema, NAME) C(table_name, NAME) C(column_name, NAME) \
    C(constraint_catalog, NAME) C(constraint_schema, NAME) C(constraint_name, NAME)

#define COLUMNS_key_column_usage(C) \
    C(constraint_catalog, NAME) C(constraint_schema, NAME) C(constraint_name, NAME) \
    C(table_catalog, NAME) C(table_schema, NAME) C(table_name, NAME) C(column_name, NAME) \
    C(ordinal_position, INT4) C(position_in_unique_constraint, INT4)

#define COLUMNS_referential_constraints(C) \
    C(constraint_catalog, NAME) C(constraint_schema, NAME) C(constraint_name, NAME) \
    C(unique_constraint_catalog, NAME) C(unique_constraint_schema, NAME) \
    C(unique_constraint_name, NAME) C(match_option, VARCHAR) C(update_rule, VARCHAR) \
    C(delete_rule, VARCHAR)

#define COLUMNS_schemata(C) \
    C(catalog_name, NAME) C(schema_name, NAME) C(schema_owner, NAME) \
    C(default_character_set_catalog, NAME) C(default_character_set_schema, NAME) \
    C(default_character_set_name, NAME) C(sql_path, VARCHAR)

#define COLUMNS_sequences(C) \
    C(sequence_catalog, NAME) C(sequence_schema, NAME) C(sequence_name, NAME) \
    C(data_type, VARCHAR) C(numeric_precision, INT4) C(numeric_precision_radix, INT4) \
    C(numeric_scale, INT4) C(start_value, VARCHAR) C(minimum_value, VARCHAR) \
    C(maximum_value, VARCHAR) C(increment, VARCHAR) C(cycle_option, VARCHAR)

#define COLUMNS_table_constraints(C) \
    C(constraint_catalog, NAME) C(constraint_schema, NAME) C(constraint_name, NAME) \
    C(table_catalog, NAME) C(table_schema, NAME) C(table_name, NAME) C(constraint_type, VARCHAR) \
    C(is_deferrable, VARCHAR) C(initially_deferred, VARCHAR) C(enforced, VARCHAR) \
    C(nulls_distinct, VARCHAR)

#define COLUMNS_tables(C) \
    C(table_catalog, NAME) C(table_schema, NAME) C(table_name, NAME) C(table_type, VARCHAR) \
    C(self_referencing_column_name, NAME) C(reference_generation, VARCHAR) \
    C(user_defined_type_catalog, NAME) C(user_defined_type_schema, NAME) \
    C(user_defined_type_name, NAME) C(is_insertable_into, VARCHAR) C(is_typed, VARCHAR) \
    C(commit_action, VARCHAR)

#define COLUMNS_routines(C) \
    C(specific_catalog, NAME) C(specific_schema, NAME) C(specific_name, NAME) \
    C(routine_catalog, NAME) C(routine_schema, NAME) C(routine_name, NAME) C(routine_type, VARCHAR) \
    C(data_type, VARCHAR) C(type_udt_catalog, NAME) C(type_udt_schema, NAME) C(type_udt_name, NAME) \
    C(routine_body, VARCHAR) C(routine_definition, VARCHAR) C(external_language, VARCHAR) \
    C(is_deterministic, VARCHAR) C(is_null_call, VARCHAR) C(security_type, VARCHAR)
#define COLUMNS_parameters(C) \
    C(specific_catalog, NAME) C(specific_schema, NAME) C(specific_name, NAME) \
    C(ordinal_position, INT4) C(parameter_mode, VARCHAR) C(parameter_name, NAME) \
    C(data_type, VARCHAR) C(udt_catalog, NAME) C(udt_schema, NAME) C(udt_name, NAME) \
    C(parameter_default, VARCHAR)
#define COLUMNS_views(C) \
    C(table_catalog, NAME) C(table_schema, NAME) C(table_name, NAME) C(view_definition, VARCHAR) \
    C(check_option, VARCHAR) C(is_updatable, VARCHAR) C(is_insertable_into, VARCHAR) \
    C(is_trigger_updatable, VARCHAR) C(is_trigger_deletable, VARCHAR) \
    C(is_trigger_insertable_into, VARCHAR)
/* clang-format on */
