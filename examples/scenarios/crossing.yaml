# Eight thrusters of unequal strength cross a circle, each to the far side.
format: 1
duration: 60
robots:
  - {id: ada, model: planar_thruster, radius: 0.3, max_accel: 2, max_speed: 1, start: [3, 0], goal: [-3, 0]}
  - {id: bo, model: planar_thruster, radius: 0.3, max_accel: 0.8, max_speed: 1, start: [2.1, 2.1], goal: [-2.1, -2.1]}
  - {id: cy, model: planar_thruster, radius: 0.3, max_accel: 1.5, max_speed: 1, start: [0, 3], goal: [0, -3]}
  - {id: dee, model: planar_thruster, radius: 0.3, max_accel: 1, max_speed: 1, start: [-2.1, 2.1], goal: [2.1, -2.1]}
  - {id: eli, model: planar_thruster, radius: 0.3, max_accel: 1.8, max_speed: 1, start: [-3, 0], goal: [3, 0]}
  - {id: fay, model: planar_thruster, radius: 0.3, max_accel: 0.7, max_speed: 1, start: [-2.1, -2.1], goal: [2.1, 2.1]}
  - {id: gus, model: planar_thruster, radius: 0.3, max_accel: 1.2, max_speed: 1, start: [0, -3], goal: [0, 3]}
  - {id: hal, model: planar_thruster, radius: 0.3, max_accel: 1.6, max_speed: 1, start: [2.1, -2.1], goal: [-2.1, 2.1]}
