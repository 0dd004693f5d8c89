# Illustrative wiring, on loopback so that `acei sim piana` can serve it.
# Two units behind one gateway, sharing its connection.
format: 1
devices:
  track: {protocol: modbus_tcp, host: 127.0.0.1, port: 1502, unit: 1, profile: preset_watchdog}
  signals: {protocol: modbus_tcp, host: 127.0.0.1, port: 1502, unit: 2, profile: preset_watchdog}
channels: piana.csv
