format: 1
name: generated2
layout:
- line2 c2 S2> p1.toe
- line1 c1 S1> p2.normal
- p1.reverse p2.reverse
- p1.normal p3.toe
- p2.toe p4.normal
- p3.reverse p4.reverse
- p3.normal p5.toe
- p4.toe p6.normal
- p5.reverse p6.reverse
- p6.toe <S3 c9 S5> p7.toe
- p5.normal <S4 c10 S6> p8.normal
- p7.reverse p8.reverse
- p7.normal p9.toe
- p8.toe p10.normal
- p9.reverse p10.reverse
- p9.normal p11.toe
- p10.toe p12.normal
- p11.reverse p12.reverse
- p11.normal c17 <S7 c18 line3
- p12.toe c19 <S8 c20 line4
buffers: []
lines:
  line1: {}
  line2: {}
  line3: {}
  line4: {}
points:
  p1:
    section: c3
    speed_kmh: 100
  p2:
    section: c4
    speed_kmh: 60
    crossover: p1
  p3:
    section: c5
    speed_kmh: 30
    machine: so5
  p4:
    section: c6
    speed_kmh: 60
    machine: so5
    crossover: p3
  p5:
    section: c7
    speed_kmh: 30
  p6:
    section: c8
    speed_kmh: 30
  p7:
    section: c11
    speed_kmh: 60
  p8:
    section: c12
    speed_kmh: 100
    crossover: p7
  p9:
    section: c13
    speed_kmh: 100
  p10:
    section: c14
    speed_kmh: 100
    crossover: p9
  p11:
    section: c15
    speed_kmh: 100
  p12:
    section: c16
    speed_kmh: 30
    crossover: p11
derailers: {}
signals:
  S1:
    kind: both
  S2:
    kind: both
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
    kind: both
sections:
  c1:
    length_m: 400
  c2:
    length_m: 400
  c3:
    length_m: 30
  c4:
    length_m: 60
  c5:
    length_m: 40
  c6:
    length_m: 40
  c7:
    length_m: 60
  c8:
    length_m: 40
  c9:
    length_m: 650
  c10:
    length_m: 300
  c11:
    length_m: 60
  c12:
    length_m: 60
  c13:
    length_m: 40
  c14:
    length_m: 60
  c15:
    length_m: 30
  c16:
    length_m: 60
    detection: axle_counter
  c17:
    length_m: 25
  c18:
    length_m: 650
    detection: axle_counter
  c19:
    length_m: 25
  c20:
    length_m: 650
