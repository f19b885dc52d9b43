# One cmocka program for each NAME_test.c. Those in `concurrent_units` also run under TSan.
units = [
  'base',
]

concurrent_units = [
]

foreach name : units + concurrent_units
  program = executable(name + '_test', name + '_test.c',
    dependencies: [engine, cmocka], build_by_default: false)
  test(name, program, timeout: 300,
    suite: name in concurrent_units ? ['unit', 'concurrent'] : ['unit'])
endforeach
