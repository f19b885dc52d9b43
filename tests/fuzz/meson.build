fuzz_targets = static_library('fuzz_targets',
  'copy.c', 'laws.c', 'log.c', 'samples.c', 'sandbox.c', 'sql.c', 'sql_mutator.c', 'target.c',
  'types.c', 'visitor.c', 'wire.c',
  dependencies: engine, build_by_default: false)

replay = executable('fuzz_replay', 'replay.c',
  link_with: fuzz_targets, dependencies: [engine, simulated_disk], build_by_default: false)
foreach name : ['copy', 'log', 'sql', 'types', 'wire']
  test('fuzz_' + name, replay, args: [name, files('corpus' / name + '.txt')], timeout: 300,
    suite: 'fuzz')
endforeach

# Links only in the build that `./dev fuzz` makes.
executable('fuzz', 'libfuzzer.c', link_args: '-fsanitize=fuzzer',
  link_with: fuzz_targets, dependencies: [engine, simulated_disk], build_by_default: false)
