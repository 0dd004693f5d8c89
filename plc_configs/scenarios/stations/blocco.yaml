# An illustrative layout, not a real place: automatic block, and a home signal with its distant.
format: 1
name: blocco
layout:
  - west a B1> k1 k2 B3> c1 D1> c2 S1> e1 e2 east
lines: {west: {}, east: {}}
signals:
  B1: {kind: block}
  B3: {kind: block}
  D1: {kind: distant}
sections:
  a: {length_m: 900}
  k2: {length_m: 900}
  c2: {length_m: 900}
