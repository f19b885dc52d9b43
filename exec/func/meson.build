sources += files(
  'builtin.c',
  'cast.c',
  'datetime_arithmetic.c',
  'datetime_cast.c',
  'datetime_field.c',
  'datetime_make.c',
  'float.c',
  'integer.c',
  'interval.c',
  'numeric.c',
  'numeric_aggregate.c',
  'sequence.c',
)
