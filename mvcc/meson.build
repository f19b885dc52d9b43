subdir('lock')

sources += files(
)
