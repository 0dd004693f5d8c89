# Illustrative wiring, on loopback so that `acei sim valico` can serve it.
# The axle-counter evaluator gives each section as a clear and an occupied bit in a register.
format: 1
devices:
  cabin: {protocol: modbus_tcp, host: 127.0.0.1, port: 1502, unit: 1, profile: beckhoff_bk9000}
  evaluator: {protocol: modbus_tcp, host: 127.0.0.1, port: 1503, unit: 1, profile: preset_watchdog}
channels: valico.csv
