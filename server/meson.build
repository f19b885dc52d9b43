server_sources = files(
  'backup_commands.c',
  'backup_socket.c',
  'command_line.c',
  'interruption.c',
  'main.c',
  'pipe.c',
  'progress.c',
)
