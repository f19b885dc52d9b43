sources += files(
  'reader.c',
  'segments.c',
  'wal.c',
)
