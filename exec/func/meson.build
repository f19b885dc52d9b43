sources += files(
  'builtin.c',
  'cast.c',
  'float.c',
  'integer.c',
)
