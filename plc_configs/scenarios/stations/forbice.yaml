# An illustrative layout, not a real place: a scissors crossover, a flat crossing and a foul joint.
format: 1
name: forbice
layout:
  - w1 a1 S1> 01.toe
  - 01.normal mid1 02.normal
  - 02.toe <S2 b1 S5> x d1 <S8 f1 e1
  - w2 a2 S3> 03.toe
  - 03.normal mid2 04.normal
  - 04.toe 05.toe
  - 05.normal <S4 b2 e2
  - 05.reverse <S6 dock dock_end
  - 01.reverse k 04.reverse
  - 03.reverse k 02.reverse
  - yard_end yard M1> sc1 link x <M2 quay quay_end
lines: {w1: {}, w2: {}, e1: {}, e2: {}}
buffers: [dock_end, yard_end, quay_end]
points:
  01: {section: c01}
  02: {section: c02}
  03: {section: c03}
  04: {section: c04}
  05: {section: c05}
derailers:
  sc1: {section: c30}
signals:
  M1: {kind: shunt}
  M2: {kind: shunt}
sections:
  dock: {fouls: [c05]}
  k: {length_m: 40}
  x: {length_m: 40}
