# A holonomic robot wakes from a stall while its watchdog brakes it on a slant, as the campaign once drew it.
format: 1
rate: 20
duration: 5
max_rounds: 4
velocity_error: 0.02
heading_error: 0.04
turn_rate_error: 0.01
steering_error: 0.01
allocation: signed
guidance: steer
stopping_room: true
seed: 844066
robots:
  - {id: "r0", model: holonomic, max_accel: 0.63, max_speed: 0.69, lag: 0.12, latency: 0.09, footprint: [[-0.1, -0.13], [0.25, -0.13], [0.25, 0.13], [-0.1, 0.13]], start: [0.10504377812627252, 2.196974121955266], goal: [-1.573944386031419, 0.7220971268208518]}
  - {id: "r1", model: holonomic, max_accel: 1.84, max_speed: 0.9, lag: 0.11, latency: 0.03, radius: 0.3, start: [1.8762248208362542, 0.8897803729680924], goal: [-1.1161851178344686, -1.2743459931188221]}
  - {id: "r2", model: holonomic, max_accel: 1.74, max_speed: 0.67, lag: 0.11, latency: 0.02, radius: 0.3, start: [-0.4770960271129092, -0.8924352527745743], goal: [1.366455707613429, 0.9316242369582302]}
  - {id: "r3", model: holonomic, max_accel: 1.26, max_speed: 0.53, lag: 0.18, latency: 0.02, radius: 0.3, start: [-2.46823977831005, 0.7331314347508537], goal: [-2.0857552944455278, 0.06323430263165353]}
  - {id: "r4", model: holonomic, max_accel: 0.65, max_speed: 0.65, lag: 0.04, latency: 0.02, footprint: [[-0.18, -0.11], [0.25, -0.11], [0.25, 0.11], [-0.18, 0.11]], start: [-0.2489475459524506, 1.0475473941754072], goal: [0.8010963908048043, -0.6760233796161967]}
  - {id: "r5", model: holonomic, max_accel: 0.93, max_speed: 0.72, lag: 0.08, latency: 0.02, radius: 0.3, start: [1.0470854045459301, 0.5479797482347348], goal: [0.2587996515902944, -1.8541530046287023]}
  - {id: "r6", model: holonomic, max_accel: 0.58, max_speed: 0.94, lag: 0.02, latency: 0.09, radius: 0.3, start: [2.169316803856353, 2.0809706785610476], goal: [-0.17963417516687974, 0.4929918696353117]}
faults:
  loss: 0
  duplicate: 0.04
  delay: [0.013200000000000002, 0.02]
  noise: 1
  events:
    - {at: 1.84, join: "r0"}
    - {at: 2.17, pause: "r6", for: 0.14}
    - {at: 2.21, leave: "r4"}
    - {at: 2.37, kill: "r1"}
    - {at: 3.06, leave: "r2"}
