sengi = executable('sengi', 'command_line.c', 'main.c', dependencies: engine,
  build_by_default: false)
