format: 1
name: generated3
layout:
- line1 c1 S1> p1.toe
- line2 c2 S2> p2.normal
- p1.reverse p2.reverse
- p1.normal p3.toe
- p2.toe p4.normal
- p3.reverse p4.reverse
- p4.toe p5.toe
- stop1 c3 S3> p6.normal
- p5.reverse p6.reverse
- p3.normal c10 <S4 c11 S7> p7.toe
- p5.normal <S5 c12 S8> p8.normal
- p7.reverse p8.reverse
- p6.toe c13 <S6 c14 S9> p9.toe
- p9.reverse sc1 <M1 c19 stop2
- p9.normal p10.toe
- p8.toe p11.normal
- p10.reverse p11.reverse
- p7.normal <S10 c22 line3
- p11.toe <S11 c23 line4
- p10.normal <S12 c24 stop3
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
    section: c4
    speed_kmh: 100
    machine: so5
  p2:
    section: c5
    speed_kmh: 100
    machine: so5
    crossover: p1
  p3:
    section: c6
    speed_kmh: 30
  p4:
    section: c7
    speed_kmh: 30
  p5:
    section: c8
    speed_kmh: 60
  p6:
    section: c9
    speed_kmh: 30
    magnet: true
  p7:
    section: c15
    speed_kmh: 60
  p8:
    section: c16
    speed_kmh: 30
  p9:
    section: c18
    speed_kmh: 30
  p10:
    section: c20
    speed_kmh: 30
    magnet: true
  p11:
    section: c21
    speed_kmh: 30
    crossover: p10
derailers:
  sc1:
    section: c17
signals:
  S1:
    kind: main
  S2:
    kind: main
  S3:
    kind: both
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
  c2:
    length_m: 400
  c3:
    length_m: 400
  c4:
    length_m: 40
  c5:
    length_m: 40
  c6:
    length_m: 60
  c7:
    length_m: 40
  c8:
    length_m: 40
  c9:
    length_m: 40
    detection: axle_counter
  c10:
    length_m: 80
  c11:
    length_m: 450
  c12:
    length_m: 650
  c13:
    length_m: 80
  c14:
    length_m: 450
  c15:
    length_m: 30
    detection: axle_counter
  c16:
    length_m: 40
  c17:
    length_m: 20
  c18:
    length_m: 30
  c19:
    length_m: 200
  c20:
    length_m: 40
    detection: axle_counter
  c21:
    length_m: 40
  c22:
    length_m: 450
  c23:
    length_m: 450
  c24:
    length_m: 650
