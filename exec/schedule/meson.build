sources += files(
  'classes.c',
  'function.c',
  'protocols.c',
  'schedule.c',
)
