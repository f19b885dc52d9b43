sources += files(
  'archive.c',
  'archive_file.c',
  'backup.c',
  'restore.c',
)
