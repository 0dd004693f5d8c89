# An illustrative layout, not a real place.
format: 1
name: ponte
description: A crossover post on a high-speed line, with two SO5 crossovers
io_map: ../io_maps/ponte.yaml
layout:
  - sud_1 a1 S1> 01.toe
  - 01.normal m1 03.normal
  - 03.toe <S4 b1 nord_1
  - sud_2 a2 S3> 02.normal
  - 02.toe m2 04.toe
  - 04.normal <S2 b2 nord_2
  - 01.reverse 02.reverse
  - 04.reverse 03.reverse
lines: {sud_1: {}, sud_2: {}, nord_1: {}, nord_2: {}}
points:
  01: {section: c01, speed_kmh: 100, machine: so5, crossover: 02}
  02: {section: c02, speed_kmh: 100, machine: so5}
  03: {section: c03, speed_kmh: 100, machine: so5, crossover: 04}
  04: {section: c04, speed_kmh: 100, machine: so5}
sections:
  a1: {length_m: 1350}
  a2: {length_m: 1350}
  c01: {length_m: 210}
  c02: {length_m: 210}
  m1: {length_m: 520}
  m2: {length_m: 100}
  c03: {length_m: 210}
  c04: {length_m: 210}
  b1: {length_m: 1350}
  b2: {length_m: 1350}
