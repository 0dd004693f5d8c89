format: 1
devices:
  io1: {protocol: modbus_tcp, host: 127.0.0.1, port: 1502, unit: 1, profile: beckhoff_bk9000}
channels: borgo.io.csv
