# One cmocka program for each NAME_test.c. Those in `concurrent_units` also run under TSan.
units = [
  'schedule',
  'parser',
  'base',
  'host_rules',
  'session',
  'mvcc',
  'mvcc_model',
  'object',
  'power_cut',
  'serial',
  'types',
]

concurrent_units = [
  'backup',
  'btree',
  'lock',
  'mvcc_threads',
  'wal',
]

simulated_disk = declare_dependency(
  link_with: static_library('simulated_disk', '../support/model.c', '../support/sim_content.c',
    '../support/sim_fs.c', '../support/sim_server.c', '../support/workload.c',
    include_directories: root, dependencies: libraries, build_by_default: false))

foreach name : units + concurrent_units
  program = executable(name + '_test', name + '_test.c',
    dependencies: [simulated_disk, engine, cmocka], build_by_default: false)
  test(name, program, timeout: 300,
    suite: name in concurrent_units ? ['unit', 'concurrent'] : ['unit'])
endforeach
