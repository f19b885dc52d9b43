subdir('lock')
subdir('serial')

sources += files(
)
