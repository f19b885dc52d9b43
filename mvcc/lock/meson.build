sources += files(
  'deadlock.c',
  'inspect.c',
  'locker.c',
  'queue.c',
)
