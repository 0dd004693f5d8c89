format: 1
name: generated5
layout:
- line2 c2 S2> p1.toe
- line1 c1 S1> p2.normal
- p1.reverse p2.reverse
- p2.toe p3.toe
- p3.reverse sc1 <M1 c8 stop2
- p3.normal p4.toe
- p4.reverse sc2 <M2 c11 stop3
- stop1 c3 S3> c16 <S6 c17 S9> p5.toe
- p5.reverse sc3 <M3 c20 stop4
- p4.normal c12 <S4 c13 S7> p6.toe
- p1.normal c14 <S5 c15 S8> p7.normal
- p6.reverse p7.reverse
- p6.normal p8.toe
- p8.reverse sc4 <M4 c25 stop5
- p8.normal <S10 c26 line3
- p7.toe c27 <S11 c28 line4
- p5.normal <S12 c29 stop6
buffers:
- stop1
- stop2
- stop3
- stop4
- stop5
- stop6
lines:
  line1: {}
  line2: {}
  line3: {}
  line4: {}
points:
  p1:
    section: c4
    speed_kmh: 30
    machine: so5
  p2:
    section: c5
    speed_kmh: 30
    machine: so5
    crossover: p1
  p3:
    section: c7
    speed_kmh: 30
  p4:
    section: c10
    speed_kmh: 30
  p5:
    section: c19
    speed_kmh: 60
  p6:
    section: c21
    speed_kmh: 60
  p7:
    section: c22
    speed_kmh: 30
    crossover: p6
  p8:
    section: c24
    speed_kmh: 60
derailers:
  sc1:
    section: c6
  sc2:
    section: c9
  sc3:
    section: c18
  sc4:
    section: c23
signals:
  S1:
    kind: main
  S2:
    kind: main
  S3:
    kind: main
  M1:
    kind: shunt
  M2:
    kind: shunt
  S4:
    kind: main
  S5:
    kind: main
  S6:
    kind: both
  S7:
    kind: main
  S8:
    kind: main
  S9:
    kind: main
  M3:
    kind: shunt
  M4:
    kind: shunt
  S10:
    kind: main
  S11:
    kind: main
  S12:
    kind: main
sections:
  c1:
    length_m: 400
  c2:
    length_m: 400
  c3:
    length_m: 400
  c4:
    length_m: 30
  c5:
    length_m: 40
  c6:
    length_m: 20
  c7:
    length_m: 40
    detection: axle_counter
  c8:
    length_m: 200
    detection: axle_counter
  c9:
    length_m: 20
  c10:
    length_m: 30
  c11:
    length_m: 200
    detection: axle_counter
  c12:
    length_m: 80
  c13:
    length_m: 650
  c14:
    length_m: 25
  c15:
    length_m: 450
    detection: axle_counter
  c16:
    length_m: 80
    detection: axle_counter
  c17:
    length_m: 300
  c18:
    length_m: 20
  c19:
    length_m: 60
  c20:
    length_m: 200
  c21:
    length_m: 30
  c22:
    length_m: 40
    detection: axle_counter
  c23:
    length_m: 20
  c24:
    length_m: 40
  c25:
    length_m: 200
  c26:
    length_m: 450
  c27:
    length_m: 25
  c28:
    length_m: 450
  c29:
    length_m: 650
    detection: axle_counter
