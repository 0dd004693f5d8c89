# Illustrative wiring, on loopback so that `acei sim borgo` can serve it.
# One coupler in the cabin, with plain contacts and coils.
format: 1
devices:
  cabin: {protocol: modbus_tcp, host: 127.0.0.1, port: 1502, unit: 1, profile: beckhoff_bk9000}
channels: borgo.csv
