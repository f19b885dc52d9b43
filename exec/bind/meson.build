sources += files(
  'expr.c',
  'query.c',
  'stored.c',
  'walk.c',
)
