# An illustrative layout, not a real place: a terminus with shunting, and a road before its home signal.
format: 1
name: scalo
speed_kmh: 80
layout:
  - stop1 dock <M5 I S1> 01.normal
  - stop2 II M3> 01.reverse
  - 01.toe <M2 c2 <S2 a2 road far east
lines: {east: {}}
buffers: [stop1, stop2]
points:
  01: {section: c01}
signals:
  S1: {kind: both}
  M2: {kind: shunt}
  M3: {kind: shunt}
  M5: {kind: shunt}
level_crossings:
  PL1: {section: road}
sections:
  road: {length_m: 30}
