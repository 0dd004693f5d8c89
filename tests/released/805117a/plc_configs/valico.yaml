# An illustrative layout, not a real place.
format: 1
name: valico
description: A yard on a mountain pass, with axle counters in place of track circuits
io_map: ../io_maps/valico.yaml
layout:
  - sud a1 S1> 01.toe
  - 01.normal <S4 I S3> 02.normal
  - 01.reverse 03.toe
  - 03.normal <S6 II S5> 04.normal
  - 03.reverse 05.toe
  - 05.normal <S8 III S7> 04.reverse
  - 05.reverse <S10 IV dock_end
  - 04.toe 02.reverse
  - 02.toe <S2 a2 nord
lines: {sud: {}, nord: {}}
buffers: [dock_end]
points:
  01: {section: c01, speed_kmh: 60}
  02: {section: c02, speed_kmh: 60}
  03: {section: c03}
  04: {section: c04}
  05: {section: c05}
sections:
  a1: {length_m: 900, detection: axle_counter}
  c01: {length_m: 70, detection: axle_counter}
  c03: {length_m: 50, detection: axle_counter}
  c05: {length_m: 50, detection: axle_counter}
  I: {length_m: 720, detection: axle_counter}
  II: {length_m: 620, detection: axle_counter}
  III: {length_m: 560, detection: axle_counter}
  IV: {length_m: 380, detection: axle_counter}
  c04: {length_m: 50, detection: axle_counter}
  c02: {length_m: 70, detection: axle_counter}
  a2: {length_m: 900, detection: axle_counter}
