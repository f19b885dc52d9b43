sources += files(
  'activation.c',
  'body.c',
  'convert.c',
  'formula.c',
  'fragment.c',
  'invoke.c',
  'procedure.c',
  'routine.c',
  'sql_language.c',
)
