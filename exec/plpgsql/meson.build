sources += files(
  'compile.c',
  'condition.c',
  'cursor.c',
  'declaration.c',
  'interpret.c',
  'loop.c',
  'raise.c',
  'read_cursor.c',
  'read_loop.c',
  'read_raise.c',
  'sql.c',
  'words.c',
)
