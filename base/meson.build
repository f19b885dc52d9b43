sources += files(
  'arena.c',
  'buffer.c',
  'clock.c',
  'encoding.c',
  'error.c',
  'fs_posix.c',
  'hash.c',
  'hash_map.c',
  'interrupt.c',
  'log.c',
  'memory.c',
  'stack.c',
)
