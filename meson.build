project('sengi', 'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>=1.0',
  default_options: ['c_std=c17', 'warning_level=2', 'werror=true', 'buildtype=debugoptimized'])

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE',
  '-DSENGI_VERSION="@0@"'.format(meson.project_version()),
  '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla',
  language: 'c')

root = include_directories('.')
libraries = [
  dependency('threads'),
  dependency('libcrypto', version: '>=3.0'),
  dependency('libssl'),
  dependency('libidn'),
  dependency('libxxhash'),
  dependency('gmp'),
  dependency('libpcre2-8'),
  dependency('libutf8proc'),
  dependency('libzstd'),
  cc.find_library('m'),
]

# Each folder adds its files to `sources`. A folder includes only those listed before it.
sources = []
subdir('base')
subdir('types')
subdir('wal')
subdir('mvcc')
subdir('catalog')
subdir('exec')
subdir('pgwire')

engine = declare_dependency(
  link_with: static_library('engine', sources, include_directories: root, dependencies: libraries),
  include_directories: root,
  dependencies: libraries)

subdir('server')
sengi = executable('sengi', server_sources, dependencies: engine, install: true)
subdir('packaging')

subdir('tests')
