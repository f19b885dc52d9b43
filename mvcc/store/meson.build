sources += files(
  'bitmap.c',
  'btree.c',
  'gate.c',
  'latch.c',
  'node.c',
  'overflow.c',
  'page_file.c',
  'page_map.c',
  'reshape.c',
  'saved_map.c',
  'store.c',
)
