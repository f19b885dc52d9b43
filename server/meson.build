server_sources = files('command_line.c', 'main.c')
