# An illustrative layout, not a real place.
format: 1
name: campo
description: A double-track junction with an SO5 crossover, axle counters and a derailer
io_map: ../io_maps/campo.yaml
layout:
  # Track I, and the SO5 crossover to track II.
  - ovest_1 a1 S1> 01.toe
  - 01.normal e1 <S8 I S3> 08.normal
  - 08.toe pl1 <S10 d1 est_1
  - 01.reverse 02.reverse
  # Track II, which the branch joins.
  - ovest_2 a2 S5> 02.normal
  - 02.toe 03.normal
  - ramo a3 S9> 03.reverse
  - 03.toe 04.toe
  - 04.normal <S4 II S7> 07.normal
  - 07.toe 09.toe
  - 09.reverse 08.reverse
  - 09.normal pl2 <S2 d2 est_2
  # Track III, and the goods yard behind its derailer.
  - 04.reverse <S6 III S11> 05.normal
  - yard_end yard M1> sc1 05.reverse
  - 05.toe 06.toe
  - 06.normal <M2 spur spur_end
  - 06.reverse 07.reverse
lines: {ovest_1: {}, ovest_2: {}, ramo: {}, est_1: {}, est_2: {}}
buffers: [yard_end, spur_end]
points:
  01: {section: c01, speed_kmh: 100, machine: so5, crossover: 02, tcl: true}
  02: {section: c02, speed_kmh: 100, machine: so5}
  03: {section: c03, speed_kmh: 60}
  04: {section: c04, speed_kmh: 60, magnet: true}
  05: {section: c05}
  06: {section: c06, tcl: true}
  07: {section: c07}
  08: {section: c08, speed_kmh: 60, crossover: 09}
  09: {section: c09, speed_kmh: 60}
derailers:
  sc1: {section: c30}
signals:
  M1: {kind: shunt}
  M2: {kind: shunt}
level_crossings:
  PL1: {sections: [pl1, pl2]}
sections:
  a1: {length_m: 500}
  a2: {length_m: 500}
  a3: {length_m: 400}
  c01: {length_m: 140}
  c02: {length_m: 140}
  e1: {length_m: 200}
  c03: {length_m: 60}
  c04: {length_m: 60}
  I: {length_m: 600, detection: axle_counter}
  II: {length_m: 560, detection: axle_counter}
  III: {length_m: 420, detection: axle_counter}
  yard: {length_m: 250, stabling: true}
  c30: {length_m: 25}
  c05: {length_m: 50}
  c06: {length_m: 50}
  spur: {length_m: 120}
  c07: {length_m: 60}
  c08: {length_m: 70, detection: axle_counter}
  c09: {length_m: 70, detection: axle_counter}
  pl1: {length_m: 50}
  pl2: {length_m: 50}
  d1: {length_m: 500}
  d2: {length_m: 500}
regimes:
  j: {derailers: [sc1]}
