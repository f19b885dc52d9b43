sources += files(
  'dependency.c',
  'footprint.c',
  'graph.c',
  'search.c',
  'serial.c',
)
