# A thruster's stopping room overruns a corner as it turns to brake, and it then turns back.
format: 1
rate: 50
duration: 12.5
max_rounds: 4
allocation: signed
guidance: steer
stopping_room: true
seed: 864066
obstacles:
  - {type: polygon, vertices: [[2.2600000000000002, -1.84], [2.86, -1.84], [2.56, -1.54], [2.86, -1.24], [2.2600000000000002, -1.34]]}
robots:
  - {id: "r0", model: planar_thruster, max_accel: 1.282057835325089, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-2.2962104093781135, 1.6665547526390054], goal: [-0.8456623832429242, 0.23747863417935688]}
  - {id: "r1", model: double_integrator, max_accel: 1.9750019776432912, max_speed: 1, radius: 0.3, start: [-1.4815211606119745, 1.4282929261890769], goal: [1.6284240038638012, 2.04111389318097]}
  - {id: "r2", model: double_integrator, max_accel: 1.8579550166876277, max_speed: 1, radius: 0.3, start: [-1.392265704071109, -1.746664807971788], goal: [1.0982471619757574, -1.9885658530403383]}
  - {id: "r3", model: unicycle, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.7233387571707612, 0.1744186780853929], goal: [-0.9701468426190534, -1.0672739560026465]}
  - {id: "r4", model: unicycle, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.07203146285783868, -0.7990468886578881], goal: [-1.5260004193455066, 1.3382757300143266]}
  - {id: "r5", model: planar_thruster, max_accel: 0.7038090684160356, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-2.1886950958341886, 0.20565316752828755], goal: [-0.2327490816724862, -2.5230142141078566]}
  - {id: "r6", model: double_integrator, max_accel: 0.6586470651619654, max_speed: 1, radius: 0.3, start: [1.4095423945563046, 1.1273744787436195], goal: [0.6564010515140772, -1.0768820436956248]}
  - {id: "r7", model: double_integrator, max_accel: 0.9868152852738634, max_speed: 1, radius: 0.3, start: [-1.171764337175322, -2.4815237525188776], goal: [1.9147798102748532, 0.2980183891129933]}
  - {id: "r8", model: planar_thruster, max_accel: 0.6538000033154348, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [2.5476972056859544, 1.4019471651528517], goal: [-1.9638724075476084, -1.7738805678588445]}
faults:
  loss: 0.25
  duplicate: 0.03
  delay: [0.2436, 0.28]
  events:
    - {at: 0.31, join: "r7"}
    - {at: 0.8799999999999999, leave: "r7"}
    - {at: 1.28, leave: "r3"}
    - {at: 2.74, pause: "r7", for: 0.51}
    - {at: 2.85, kill: "r8"}
    - {at: 3.69, join: "r8"}
    - {at: 4.24, kill: "r4"}
    - {at: 4.54, burst: 0.59, for: 0.4}
    - {at: 5.07, join: "r3"}
    - {at: 5.390000000000001, restart: "r8"}
map:
  resolution: 0.1
  origin: [6.657260111254455, 2.383461308916157, 2.7]
  png:
    - "iVBORw0KGgoAAAANSUhEUgAAAGQAAABkAQAAAABYmaj5AAAATUlEQVQ4jWP4jwQ+MIzyiOPdR+G9R+F9R+H9RuH9ReH9QeH9q0ex"
    - "zx6FN5/WPhrl0YG3Hw/PHoVXj8z7h8r7j5v3Fw/vJy18NMojjwcA/M4FLTLKZywAAAAASUVORK5CYII="
