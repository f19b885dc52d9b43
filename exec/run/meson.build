sources += files(
  'row_store.c',
  'sorter.c',
  'tape.c',
)
