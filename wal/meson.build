sources += files(
  'copy.c',
  'reader.c',
  'segments.c',
  'wal.c',
)
