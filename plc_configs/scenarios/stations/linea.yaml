# An illustrative layout, not a real place: a single line with intermediate signals both ways.
format: 1
name: linea
layout:
  - west A SA> l1 <XA l2 IA> l3 l4 <IB l5 XB> l6 <SB B east
lines: {west: {}, east: {}}
