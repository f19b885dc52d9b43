sources += files(
  'binary_reader.c',
  'format.c',
  'input.c',
  'reader.c',
  'text_reader.c',
  'writer.c',
)
