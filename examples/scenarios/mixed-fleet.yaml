# Two robots of each stock model cross a walled yard, past a pillar and two crates.
format: 1
duration: 60
workspace: {min: [-4.5, -3.5], max: [4.5, 3.5]}
obstacles:
  - {type: sphere, center: [0, 0.2], radius: 0.5}
  - {type: box, center: [-1.5, -1.8], size: [1, 0.5]}
  - {type: box, center: [1.5, 1.8], size: [0.5, 1]}
robots:
  - {id: thruster-1, model: planar_thruster, radius: 0.3, max_accel: 1.5, max_speed: 1, start: [-4, 0], goal: [4, 0]}
  - {id: thruster-2, model: planar_thruster, radius: 0.3, max_accel: 0.8, max_speed: 1, start: [4, 1], goal: [-4, -1]}
  - {id: puck-1, model: double_integrator, radius: 0.25, max_accel: 1, max_speed: 1, start: [-4, 2], goal: [4, -2]}
  - {id: puck-2, model: double_integrator, radius: 0.25, max_accel: [1, 0.6], max_speed: 1, start: [4, -2], goal: [-4, 2]}
  - {id: omni-1, model: single_integrator, radius: 0.2, max_speed: 0.7, start: [0, -3], goal: [0, 3]}
  - {id: omni-2, model: single_integrator, radius: 0.2, max_speed: 0.5, start: [2, 3], goal: [-2, -3]}
  - {id: cart-1, model: unicycle, radius: 0.3, max_speed: 0.8, max_turn_rate: 3, start: [-2, -3], goal: [2, 3]}
  - {id: cart-2, model: unicycle, radius: 0.3, max_speed: 0.6, max_turn_rate: 2, start: [-2, 3], goal: [2, -3]}
