sources += files(
  'deadlock.c',
  'inspect.c',
  'locker.c',
  'policy.c',
  'queue.c',
)
