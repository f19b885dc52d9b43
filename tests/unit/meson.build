# One cmocka program for each NAME_test.c. Those in `concurrent_units` also run under TSan.
units = [
  'schedule',
  'parser',
  'base',
  'damage',
  'disk_failure',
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

# A sanitizer would add only time to this.
if get_option('b_sanitize') == 'none'
  omit_syncs = find_program('../omit_syncs')
  mutate = generator(omit_syncs, arguments: ['mutate', '@INPUT@'], output: '@PLAINNAME@',
    capture: true)
  mutated = []
  foreach path : run_command(omit_syncs, 'files', check: true).stdout().split()
    mutated += mutate.process(meson.project_source_root() / path)
  endforeach
  omitting = static_library('omitting', mutated, include_directories: root,
    dependencies: libraries, build_by_default: false)

  mutants = []
  foreach name : ['power_cut', 'backup']
    mutants += executable(name + '_mutant', name + '_test.c', '../support/omit_sync.c',
      link_whole: omitting, dependencies: [simulated_disk, engine, cmocka], build_by_default: false)
  endforeach
  test('omit_syncs', omit_syncs, args: ['run', mutants], timeout: 600, priority: 1)
endif
