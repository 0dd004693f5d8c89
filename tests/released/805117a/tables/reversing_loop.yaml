format: 1
name: test
layout:
  - west a <S2 b S1> 01.toe
  - 01.normal c S3> d 01.reverse
lines: {west: {}}
points: {01: {section: p}}
sections: {d: {length_m: 20}}
