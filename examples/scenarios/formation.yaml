# A fast robot is tethered to a slow one, and must wait for it. Three guards change posts, a third of a turn,
# while their centroid stays on the spot; the quickest would otherwise drag it away.
format: 1
duration: 60
robots:
  - {id: scout, model: double_integrator, radius: 0.25, max_accel: 2, max_speed: 1.5, start: [-5, 1], goal: [5, 1]}
  - {id: tender, model: double_integrator, radius: 0.25, max_accel: 0.8, max_speed: 0.6, start: [-5, 0], goal: [5, 0]}
  - {id: guard-1, model: double_integrator, radius: 0.25, max_accel: 2, max_speed: 1.5, start: [0, 2], goal: [-1.7, -1]}
  - {id: guard-2, model: double_integrator, radius: 0.25, max_accel: 1, max_speed: 0.5, start: [-1.7, -1], goal: [1.7, -1]}
  - {id: guard-3, model: double_integrator, radius: 0.25, max_accel: 1, max_speed: 0.5, start: [1.7, -1], goal: [0, 2]}
barriers:
  - {type: max_distance, name: tether, robots: [scout, tender], distance: 2}
  - {type: centroid, name: guard, robots: [guard-1, guard-2, guard-3], center: [0, 0], radius: 0.3}
