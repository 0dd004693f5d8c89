# Illustrative wiring, on loopback so that `acei sim campo` can serve it.
# The SO5 crossover has its own coupler, with analogue oil level (%) and supply (V).
# The axle-counter evaluator gives each section as a clear and an occupied bit in a register.
format: 1
devices:
  cabin: {protocol: modbus_tcp, host: 127.0.0.1, port: 1502, unit: 1, profile: beckhoff_bk9000}
  crossover: {protocol: modbus_tcp, host: 127.0.0.1, port: 1503, unit: 1, profile: wago_750}
  evaluator: {protocol: modbus_tcp, host: 127.0.0.1, port: 1504, unit: 1, profile: preset_watchdog}
channels: campo.csv
