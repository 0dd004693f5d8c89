# An illustrative layout, not a real place.
format: 1
name: piana
description: An unmanned station on reversible double track, with a level crossing
io_map: ../io_maps/piana.yaml
layout:
  # Track 1: odd trains, from left to right.
  - ovest_1 a1 S1> 01.toe
  - 01.normal e1 05.toe
  - 05.normal <S8 I S3> pl1 03.normal
  - 05.reverse <M2 siding siding_end
  - 03.toe <S6 d1 est_1
  # Track 2: even trains, from right to left.
  - ovest_2 d2 S5> 02.normal
  - 02.toe <S4 II S7> pl2 04.toe
  - 04.normal <S2 a2 est_2
  - 01.reverse 02.reverse
  - 04.reverse 03.reverse
lines:
  ovest_1: {reversible: true}
  ovest_2: {reversible: true}
  est_1: {reversible: true}
  est_2: {reversible: true}
buffers: [siding_end]
points:
  01: {section: c01, speed_kmh: 60, magnet: true, crossover: 02}
  02: {section: c02, speed_kmh: 60, magnet: true}
  03: {section: c03, speed_kmh: 60, magnet: true, crossover: 04}
  04: {section: c04, speed_kmh: 60, magnet: true}
  05: {section: c05, magnet: true}
signals:
  M2: {kind: shunt}
level_crossings:
  PL1: {sections: [pl1, pl2]}
sections:
  a1: {length_m: 1350}
  c01: {length_m: 80}
  e1: {length_m: 90}
  c05: {length_m: 50}
  I: {length_m: 560}
  siding: {length_m: 150}
  pl1: {length_m: 60}
  c03: {length_m: 80}
  d1: {length_m: 600}
  a2: {length_m: 1350}
  c04: {length_m: 80}
  pl2: {length_m: 60}
  II: {length_m: 650}
  c02: {length_m: 80}
  d2: {length_m: 600}
regimes:
  tp:
    tracks:
      odd: {arrival: S1-S3, departure: S3-est_1, caption_it: dispari}
      even: {arrival: S2-S4, departure: S4-ovest_2, caption_it: pari}
