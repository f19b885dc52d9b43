stored_test = executable('stored_test', 'stored_test.c',
  c_args: '-DSTORED_FOLDER="@0@"'.format(meson.current_source_dir()),
  dependencies: runner, build_by_default: false)
test('stored', stored_test, depends: sengi, timeout: 300, suite: ['server'])
run_target('remake-stored', command: [stored_test, '--remake'], depends: sengi)
