# 30 two-wheeled robots pick from the racks, deliver to a table, and park in another's bay.
# ../maps/make_warehouse.py writes this file and its map.
format: 1
map: ../maps/warehouse.yaml
rate: 20
duration: 900
goal_tolerance: 0.15
x-carrier: &carrier
  model: differential_drive
  radius: 0.3
  max_speed: 1
  max_accel: 1
  max_turn_rate: 2
  max_turn_accel: 4
  lag: 0.1
robots:
  - {<<: *carrier, id: r0, start: [12, 1.2], goals: [[21.3, 20.1], [27.85, 22.5], [5.5, 8], [1.2, 12.8]]}
  - {<<: *carrier, id: r1, start: [13.8, 1.2], goals: [[39, 11.75], [24.9, 24.9], [48, 27.5], [24.6, 1.2]]}
  - {<<: *carrier, id: r2, start: [15.6, 1.2], goals: [[24.9, 24.9], [5.5, 8], [12, 1.2]]}
  - {<<: *carrier, id: r3, start: [17.4, 1.2], goals: [[21.3, 9.5], [39, 20.1], [4.9, 27.5], [31.8, 1.2]]}
  - {<<: *carrier, id: r4, start: [19.2, 1.2], goals: [[39, 22.5], [15.4, 22.5], [5.5, 12], [28.2, 1.2]]}
  - {<<: *carrier, id: r5, start: [21, 1.2], goals: [[24.9, 9.5], [4.9, 27.5], [22.8, 1.2]]}
  - {<<: *carrier, id: r6, start: [22.8, 1.2], goals: [[24.9, 9.5], [30.15, 9.5], [48, 4], [13.8, 1.2]]}
  - {<<: *carrier, id: r7, start: [24.6, 1.2], goals: [[27.85, 24.9], [48, 17], [1.2, 14.6]]}
  - {<<: *carrier, id: r8, start: [26.4, 1.2], goals: [[33.1, 22.5], [33.1, 14], [5.5, 4], [35.4, 1.2]]}
  - {<<: *carrier, id: r9, start: [28.2, 1.2], goals: [[27.85, 20.1], [39, 20.1], [5.5, 4], [1.2, 5.6]]}
  - {<<: *carrier, id: r10, start: [30, 1.2], goals: [[39, 9.5], [21.3, 22.5], [5.5, 8], [39, 1.2]]}
  - {<<: *carrier, id: r11, start: [31.8, 1.2], goals: [[21.3, 24.9], [18.35, 22.5], [4.9, 27.5], [21, 1.2]]}
  - {<<: *carrier, id: r12, start: [33.6, 1.2], goals: [[21.3, 24.9], [30.15, 14], [5.5, 8], [33.6, 1.2]]}
  - {<<: *carrier, id: r13, start: [35.4, 1.2], goals: [[36.05, 22.5], [5.5, 4], [1.2, 16.4]]}
  - {<<: *carrier, id: r14, start: [37.2, 1.2], goals: [[21.3, 24.9], [48, 27.5], [1.2, 18.2]]}
  - {<<: *carrier, id: r15, start: [39, 1.2], goals: [[33.1, 11.75], [18.35, 22.5], [48, 27.5], [37.2, 1.2]]}
  - {<<: *carrier, id: r16, start: [40.8, 1.2], goals: [[24.9, 11.75], [48, 4], [44.4, 1.2]]}
  - {<<: *carrier, id: r17, start: [42.6, 1.2], goals: [[42.6, 11.75], [18.35, 20.1], [5.5, 8], [26.4, 1.2]]}
  - {<<: *carrier, id: r18, start: [44.4, 1.2], goals: [[24.9, 22.5], [39, 9.5], [5.5, 12], [1.2, 9.2]]}
  - {<<: *carrier, id: r19, start: [46.2, 1.2], goals: [[39, 20.1], [24.9, 22.5], [5.5, 4], [17.4, 1.2]]}
  - {<<: *carrier, id: r20, start: [1.2, 2], goals: [[15.4, 11.75], [27.85, 22.5], [48, 4], [40.8, 1.2]]}
  - {<<: *carrier, id: r21, start: [1.2, 3.8], goals: [[21.3, 20.1], [36.05, 24.9], [48, 17], [42.6, 1.2]]}
  - {<<: *carrier, id: r22, start: [1.2, 5.6], goals: [[21.3, 22.5], [48, 27.5], [15.6, 1.2]]}
  - {<<: *carrier, id: r23, start: [1.2, 7.4], goals: [[33.1, 24.9], [5.5, 8], [1.2, 7.4]]}
  - {<<: *carrier, id: r24, start: [1.2, 9.2], goals: [[15.4, 20.1], [5.5, 4], [1.2, 11]]}
  - {<<: *carrier, id: r25, start: [1.2, 11], goals: [[15.4, 9.5], [42.6, 14], [48, 4], [46.2, 1.2]]}
  - {<<: *carrier, id: r26, start: [1.2, 12.8], goals: [[24.9, 9.5], [5.5, 16], [1.2, 3.8]]}
  - {<<: *carrier, id: r27, start: [1.2, 14.6], goals: [[30.15, 24.9], [48, 4], [30, 1.2]]}
  - {<<: *carrier, id: r28, start: [1.2, 16.4], goals: [[30.15, 22.5], [21.3, 20.1], [5.5, 8], [1.2, 2]]}
  - {<<: *carrier, id: r29, start: [1.2, 18.2], goals: [[33.1, 11.75], [5.5, 8], [19.2, 1.2]]}
