# A restarted robot creeps at the edge of its claim until it has learnt the bias of its velocity.
format: 1
rate: 50
duration: 60
margin_target: 1
max_rounds: 4
position_error: 0
velocity_error: 0.02
heading_error: 0.02
turn_rate_error: 0.1
steering_error: 0.02
allocation: signed
guidance: steer
stopping_room: true
seed: 2671
robots:
  - {id: "r0", model: double_integrator, max_accel: 1.72, max_speed: 1, lag: 0.16, latency: 0.06, radius: 0.3, start: [-1.895643141198605, 0.12006518126776422], goal: [-2.193901414414784, 1.4753335205649063]}
  - {id: "r1", model: double_integrator, max_accel: 1.05, max_speed: 1, lag: 0.03, latency: 0, radius: 0.3, start: [1.3678016586419819, 1.4080908232613756], goal: [2.07639302632624, 0.8980234465710346]}
  - {id: "r2", model: double_integrator, max_accel: 1.09, max_speed: 1, lag: 0.13, latency: 0.06, radius: 0.3, start: [2.4184491275930946, -2.2893603780364216], goal: [-2.5406252119406587, -2.0224203227768305]}
  - {id: "r3", model: double_integrator, max_accel: 1.87, max_speed: 1, lag: 0.06, latency: 0.01, radius: 0.3, start: [-1.7042260731073027, -1.2783738004445824], goal: [-1.473693017884951, -0.2547505262693939]}
  - {id: "r4", model: double_integrator, max_accel: 1.28, max_speed: 1, lag: 0.01, latency: 0.02, radius: 0.3, start: [0.0313738835496129, 0.25116415341598364], goal: [-2.167464901971921, 0.27376453607330165]}
  - {id: "r5", model: double_integrator, max_accel: 0.94, max_speed: 1, lag: 0.16, latency: 0.05, radius: 0.3, start: [-1.2832273823511153, 2.4520539264159953], goal: [0.870530232677043, -0.47013997806061614]}
  - {id: "r6", model: double_integrator, max_accel: 1.08, max_speed: 1, lag: 0.04, latency: 0.08, footprint: [[-0.19, -0.16], [0.25, -0.16], [0.25, 0.16], [-0.19, 0.16]], start: [-2.564096268991534, -2.2026483780781363], goal: [-0.16320541722427473, -1.1411456987679611]}
  - {id: "r7", model: double_integrator, max_accel: 0.66, max_speed: 1, lag: 0.12, latency: 0.03, radius: 0.3, start: [0.7141966102842221, -1.8520296914901664], goal: [-2.279256013511543, -0.5403711947189751]}
  - {id: "r8", model: double_integrator, max_accel: 1.06, max_speed: 1, lag: 0.13, latency: 0.02, radius: 0.3, start: [1.3828736167192477, -1.2508896767661024], goal: [1.0861166690325663, 2.44785103158682]}
faults:
  loss: 0.02
  duplicate: 0
  delay: [0.048600000000000004, 0.06]
  noise: 1
  events:
    - {at: 0.44, dead_spot: {type: sphere, center: [1.7575269108683238, 1.1275537660816881], radius: 0.93}, for: 9.2}
    - {at: 2.28, kill: "r3"}
    - {at: 2.69, restart: "r3"}
    - {at: 3.1, kill: "r0"}
    - {at: 3.1, kill: "r1"}
    - {at: 3.1, kill: "r2"}
    - {at: 3.1, kill: "r4"}
    - {at: 3.1, kill: "r6"}
    - {at: 3.1, kill: "r7"}
    - {at: 3.1, kill: "r8"}
    - {at: 3.2, restart: "r0"}
    - {at: 3.2, restart: "r1"}
    - {at: 3.2, restart: "r2"}
    - {at: 3.2, restart: "r4"}
    - {at: 3.2, restart: "r6"}
    - {at: 3.2, restart: "r7"}
    - {at: 3.2, restart: "r8"}
    - {at: 4.15, partition: [["r5", "r8"], ["r1", "r7", "r6", "r4", "r2", "r3", "r0"]], for: 3.45}
    - {at: 4.26, kill: "r5"}
    - {at: 5.74, place: "r5"}
