sources += files(
  'acl.c',
  'cascade.c',
  'cluster.c',
  'connection.c',
  'database.c',
  'descriptor.c',
  'lookup.c',
  'object.c',
  'object_format.c',
  'object_store.c',
  'verifier.c',
)
