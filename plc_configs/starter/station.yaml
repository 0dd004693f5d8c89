# A passing loop on a single line, to be changed into your own station.
format: 1
name: starter
description: A passing loop on a single line
layout:
  # Each entry is one unbranched stretch, from left to right. S1> is a signal for trains
  # that go right, <S4 is one for trains that go left, and any other word is a section.
  - west a1 S1> 01.toe
  - 01.normal <S4 I S3> 02.normal
  - 01.reverse <S6 II S5> 02.reverse
  - 02.toe <S2 a2 east
lines: {west: {}, east: {}}
points:
  01: {section: c01, speed_kmh: 60}
  02: {section: c02, speed_kmh: 60}
sections:
  a1: {length_m: 1200}
  c01: {length_m: 120}
  I: {length_m: 650}
  II: {length_m: 650}
  c02: {length_m: 120}
  a2: {length_m: 1200}
