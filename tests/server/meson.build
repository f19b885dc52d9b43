# One cmocka program for each NAME_test.c. Those in `concurrent_tests` also run under TSan.
server_tests = [
  'check',
  'encoding',
  'limits',
  'login',
  'scarcity',
  'plans',
  'routines',
]

concurrent_tests = [
  'backup',
  'notify',
  'lifecycle',
  'protocol',
  'access',
  'configuration',
  'startup',
  'catalog',
  'history',
  'deadlock_policy',
  'snapshot',
  'stall',
]

foreach name : server_tests + concurrent_tests
  program = executable(name + '_test', name + '_test.c',
    dependencies: server_support, build_by_default: false)
  test(name, program, depends: sengi, timeout: 300,
    suite: name in concurrent_tests ? ['server', 'concurrent'] : ['server'])
endforeach

test('allocation', executable('allocation_test', 'allocation_test.c',
    dependencies: [server_support, simulated_disk], build_by_default: false,
    link_args: '-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=aligned_alloc'),
  timeout: 300, suite: ['server'])
