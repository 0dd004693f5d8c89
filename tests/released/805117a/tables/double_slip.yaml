format: 1
name: test
layout:
  - nw a S1> 01.normal
  - sw b S2> 01.reverse
  - 01.toe 02.toe
  - 02.normal <S3 c se
  - 02.reverse <S4 d ne
lines: {nw: {}, sw: {}, se: {}, ne: {}}
points: {01: {section: slip}, 02: {section: slip}}
