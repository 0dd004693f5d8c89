format: 1
name: generated1
layout:
- line2 c2 S2> p1.toe
- stop1 c3 S3> p2.toe
- p2.normal c8 p3.normal
- p1.reverse c4 p3.reverse
- p1.normal c7 p4.normal
- p2.reverse c4 p4.reverse
- line1 c1 S1> p5.toe
- p4.toe p6.normal
- p5.reverse p6.reverse
- p5.normal p7.toe
- p6.toe p8.normal
- p7.reverse p8.reverse
- p7.normal <S4 c15 S7> p9.toe
- p9.reverse sc1 <M1 c20 stop2
- p8.toe <S5 c16 S8> p10.toe
- p3.toe <S6 c17 S9> p11.normal
- p10.reverse p11.reverse
- p10.normal p12.toe
- p11.toe p13.normal
- p12.reverse p13.reverse
- p9.normal <S10 c25 line3
- p12.normal <S11 c26 line4
- p13.toe <S12 c27 stop3
buffers:
- stop1
- stop2
- stop3
lines:
  line1: {}
  line2: {}
  line3: {}
  line4: {}
points:
  p1:
    section: c5
    speed_kmh: 60
  p2:
    section: c6
    speed_kmh: 100
  p3:
    section: c9
    speed_kmh: 60
  p4:
    section: c10
    speed_kmh: 30
  p5:
    section: c11
    speed_kmh: 60
  p6:
    section: c12
    speed_kmh: 30
  p7:
    section: c13
    speed_kmh: 60
    machine: so5
  p8:
    section: c14
    speed_kmh: 100
    machine: so5
    crossover: p7
  p9:
    section: c19
    speed_kmh: 100
  p10:
    section: c21
    speed_kmh: 30
  p11:
    section: c22
    speed_kmh: 100
  p12:
    section: c23
    speed_kmh: 30
  p13:
    section: c24
    speed_kmh: 100
derailers:
  sc1:
    section: c18
signals:
  S1:
    kind: main
  S2:
    kind: main
  S3:
    kind: main
  S4:
    kind: main
  S5:
    kind: main
  S6:
    kind: main
  S7:
    kind: main
  S8:
    kind: main
  S9:
    kind: main
  M1:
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
    detection: axle_counter
  c2:
    length_m: 400
  c3:
    length_m: 400
  c4:
    length_m: 30
    detection: axle_counter
  c5:
    length_m: 40
  c6:
    length_m: 40
  c7:
    length_m: 30
  c8:
    length_m: 30
    detection: axle_counter
  c9:
    length_m: 30
    detection: axle_counter
  c10:
    length_m: 40
  c11:
    length_m: 30
  c12:
    length_m: 40
  c13:
    length_m: 60
  c14:
    length_m: 40
  c15:
    length_m: 450
  c16:
    length_m: 650
  c17:
    length_m: 650
  c18:
    length_m: 20
  c19:
    length_m: 40
  c20:
    length_m: 200
  c21:
    length_m: 30
  c22:
    length_m: 60
  c23:
    length_m: 40
  c24:
    length_m: 60
  c25:
    length_m: 300
  c26:
    length_m: 650
  c27:
    length_m: 300
