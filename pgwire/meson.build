sources += files(
  'channel.c',
  'connection.c',
  'endpoint.c',
  'listener.c',
  'message.c',
  'request.c',
  'response.c',
  'startup.c',
)
