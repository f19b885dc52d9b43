sources += files(
  'describe.c',
  'fixed.c',
  'resolver.c',
  'tables.c',
  'type_functions.c',
)
