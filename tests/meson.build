cmocka = dependency('cmocka', required: false, disabler: true)
libpq = dependency('libpq', required: false, disabler: true)

subdir('unit')

server_support = declare_dependency(
  link_with: static_library('server_support', 'support/file.c', 'support/query_maker.c', 'support/history.c',
    'support/server.c', 'support/sql.c',
    'support/certificate.c', 'support/wire.c',
    c_args: '-DSENGI_PROGRAM="@0@"'.format(sengi.full_path()),
    dependencies: [engine, cmocka, libpq], build_by_default: false),
  dependencies: [engine, cmocka, libpq])

runner = declare_dependency(
  link_with: static_library('script_runner', 'runner/outcome.c', 'runner/player.c', 'runner/script.c',
    dependencies: server_support, build_by_default: false),
  dependencies: server_support)

sql_test = executable('sql_test', 'runner/main.c', dependencies: runner, build_by_default: false)
test('sql', sql_test, args: meson.current_source_dir() / 'sql', depends: sengi, timeout: 600,
  priority: 1)

subdir('server')
subdir('stored')
subdir('clients')
subdir('fuzz')
