# An illustrative layout, not a real place.
format: 1
name: borgo
description: A partly remote-controlled station, with a derailer guarding its goods yard
io_map: ../io_maps/borgo.yaml
layout:
  - valle a1 S1> 01.toe
  - 01.normal <S4 I S3> 02.normal
  - 01.reverse <S6 II S5> 03.normal
  - yard_end yard M1> sc1 03.reverse
  - 03.toe 04.toe
  - 04.normal <M2 spur spur_end
  - 04.reverse 02.reverse
  - 02.toe <S2 a2 monte
lines: {valle: {}, monte: {}}
buffers: [yard_end, spur_end]
points:
  01: {section: c11, speed_kmh: 60, magnet: true}
  02: {section: c12}
  03: {section: c13}
  04: {section: c14, tcl: true}
derailers:
  sc1: {section: c30}
signals:
  M1: {kind: shunt}
  M2: {kind: shunt}
sections:
  a1: {length_m: 800}
  c11: {length_m: 70}
  I: {length_m: 650}
  II: {length_m: 600}
  yard: {length_m: 250, stabling: true}
  c30: {length_m: 25}
  c13: {length_m: 50}
  c14: {length_m: 50}
  spur: {length_m: 120}
  c12: {length_m: 60}
  a2: {length_m: 800}
regimes:
  j: {derailers: [sc1]}
  j_dl: {boundary: {01: normal, 02: normal}}
