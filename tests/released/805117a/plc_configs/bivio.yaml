# An illustrative layout, not a real place.
format: 1
name: bivio
description: A junction with shunt signals, and flank points that have Tcl keys
io_map: ../io_maps/bivio.yaml
layout:
  - ovest b1 S9> a1 S1> 01.toe
  - 01.normal <S4 I S3> 02.normal
  - 01.reverse 03.reverse
  - neck_end neck M1> 03.normal
  - 03.toe <S6 II S5> 04.toe
  - 04.normal <M2 siding siding_end
  - 04.reverse 02.reverse
  - 02.toe <M4 link 05.toe
  - 05.normal <S2 a2 <S10 b2 costa
  - 05.reverse <S8 a3 monti
lines: {ovest: {}, costa: {}, monti: {}}
buffers: [neck_end, siding_end]
points:
  01: {section: c01, speed_kmh: 60, magnet: true}
  02: {section: c02}
  03: {section: c03, speed_kmh: 60, tcl: true}
  04: {section: c04, tcl: true}
  05: {section: c05, speed_kmh: 100}
signals:
  S3: {kind: both}
  S5: {kind: both}
  S6: {kind: both}
  M1: {kind: shunt}
  M2: {kind: shunt}
  M4: {kind: shunt}
sections:
  b1: {length_m: 900}
  a1: {length_m: 1200}
  c01: {length_m: 70}
  c03: {length_m: 60}
  neck: {length_m: 180}
  I: {length_m: 620}
  II: {length_m: 540}
  c04: {length_m: 50}
  siding: {length_m: 220}
  c02: {length_m: 60}
  link: {length_m: 120}
  c05: {length_m: 90}
  a2: {length_m: 1200}
  b2: {length_m: 900}
  a3: {length_m: 800}
