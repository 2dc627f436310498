# A robot is due to join just ahead of a unicycle with lag, whose state holds no speed.
format: 1
rate: 50
duration: 3
max_rounds: 4
position_error: 0.01
velocity_error: 0
heading_error: 0.01
turn_rate_error: 0.06
steering_error: 0
allocation: signed
guidance: steer
stopping_room: true
seed: 502967
robots:
  - {id: "r0", model: differential_drive, max_accel: 1.97, max_speed: 0.69, max_reverse_speed: 0.345, max_turn_rate: 2.52, max_turn_accel: 5.800000000000001, lag: 0.08, latency: 0.02, radius: 0.3, start: [1.6554687761853004, -0.5042858189742652], goal: [2.373722408188064, -2.0573846573680883]}
  - {id: "r1", model: unicycle, max_speed: 1, max_turn_rate: 6, lag: 0.17, latency: 0.05, radius: 0.3, start: [-2.118667811216054, 0.011696408661687308], goal: [1.4290381621925365, 0.24847640653893688]}
  - {id: "r2", model: planar_thruster, max_accel: 1.06, max_speed: 1, max_turn_rate: 6, lag: 0.12, latency: 0.04, radius: 0.3, start: [-2.129998677363539, -2.54963127872757], goal: [1.2603523944003934, 2.5012276226703762]}
  - {id: "r3", model: unicycle, max_speed: 1, max_turn_rate: 6, lag: 0.11, latency: 0.08, radius: 0.3, start: [-2.46300446844478, -0.9472247027436442], goal: [0.860507797412843, 0.9899072003825267]}
  - {id: "r4", model: differential_drive, max_accel: 1.89, max_speed: 0.8, max_reverse_speed: 0.8, max_turn_rate: 2.715, max_turn_accel: 3.95, lag: 0.2, latency: 0.07, radius: 0.3, start: [1.8386971886779366, 1.36543258980346], goal: [1.3538436946704389, -1.663616470056593]}
  - {id: "r5", model: holonomic, max_accel: 1.01, max_speed: 0.7, lag: 0.11, latency: 0.07, radius: 0.3, start: [1.2680570881850133, -1.7781344245869715], goal: [-2.3187633107645635, 2.273568813982538]}
  - {id: "r6", model: double_integrator, max_accel: 0.8, max_speed: 1, lag: 0.08, latency: 0.06, radius: 0.3, start: [-1.3923569250526713, 0.9491725265288085], goal: [-2.270723932560969, -0.018370691262677763]}
  - {id: "r7", model: car, max_accel: 1.85, max_speed: 0.64, max_reverse_speed: 0.32, wheelbase: 0.25, max_steering_angle: 0.518, max_steering_rate: 4.22, lag: 0.16, latency: 0.07, radius: 0.3, start: [0.1283627830641727, -0.04359872178026114], goal: [-1.1394146862735826, 2.0832958461650395]}
  - {id: "r8", model: unicycle, max_speed: 1, max_turn_rate: 6, lag: 0.09, latency: 0.07, radius: 0.3, start: [2.057650655014798, 2.0886387837385043], goal: [1.9971820353108138, 2.156479362523982]}
  - {id: "r9", model: unicycle, max_speed: 1, max_turn_rate: 6, lag: 0.11, latency: 0.07, radius: 0.3, start: [1.13467862973387, 2.2215261300463616], goal: [-0.2560861526313474, -1.8151273372159542]}
  - {id: "r10", model: differential_drive, max_accel: 1.06, max_speed: 0.95, max_reverse_speed: 0.475, max_turn_rate: 1.74, max_turn_accel: 6.7, lag: 0.17, latency: 0.05, radius: 0.3, start: [-0.47457112499991716, -0.6010153540005647], goal: [1.4963305959346918, -2.4314037903448935]}
faults:
  loss: 0.06
  duplicate: 0
  delay: [0, 0]
  noise: 1
  events:
    - {at: 0.15, kill: "r7"}
    - {at: 0.71, leave: "r1"}
    - {at: 1.79, leave: "r2"}
    - {at: 2.03, join: "r7"}
map:
  resolution: 0.1
  origin: [6.657260111254455, 2.383461308916157, 2.7]
  png:
    - "iVBORw0KGgoAAAANSUhEUgAAAGQAAABkAQAAAABYmaj5AAAATUlEQVQ4jWP4jwQ+MJDBq0fm/UOR+4vC+4zCe47CO4/Cm4/Cs0fm"
    - "/asn152Dh/d7ENlOY94PFN4/exSV9/GaQh3f0ofHP4jcMsobCjwAG1cE2NaZn8kAAAAASUVORK5CYII="
