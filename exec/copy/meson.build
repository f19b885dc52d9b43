sources += files(
  'format.c',
  'reader.c',
  'writer.c',
)
