# `run` beside this file starts it, with the other clients.
executable('libpq_test', 'libpq_test.c', dependencies: server_support, build_by_default: false)
