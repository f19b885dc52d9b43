install_man('sengi.1')

configure_file(input: 'sengi.service.in', output: 'sengi.service',
  configuration: {'BINDIR': get_option('prefix') / get_option('bindir')},
  install_dir: 'lib/systemd/system', install_tag: 'systemd')
install_data('sengi.sysusers', rename: 'sengi.conf',
  install_dir: 'lib/sysusers.d', install_tag: 'systemd')
