# A partition finds a thruster's stopping room already inside its neighbour's claim.
format: 1
rate: 50
duration: 5
max_rounds: 4
allocation: signed
guidance: steer
stopping_room: true
seed: 219
robots:
  - {id: "r0", model: planar_thruster, max_accel: 0.9422892227911099, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.46091108672839054, 1.5614730569474644], goal: [-2.1932915484508904, -1.5121534240743009]}
  - {id: "r1", model: planar_thruster, max_accel: 1.1433758818486905, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.7533876412051905, -1.1282896128416438], goal: [1.7013214177725309, 2.500451279018096]}
  - {id: "r2", model: double_integrator, max_accel: 1.4356039970571115, max_speed: 1, radius: 0.3, start: [-2.481182413030202, 1.6901252835135705], goal: [-0.3946646447508795, -1.3951809960798869]}
  - {id: "r3", model: planar_thruster, max_accel: 0.8833169681364755, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.64221868901494, 2.483071088461353], goal: [2.514161485666604, -1.7111770066249226]}
  - {id: "r4", model: planar_thruster, max_accel: 0.9554639529686948, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [2.0785959902861513, -2.2727532976645817], goal: [-0.353667724256018, -2.37326188588818]}
  - {id: "r5", model: planar_thruster, max_accel: 0.7135927670028331, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.7259506613782527, 0.6274971515580616], goal: [1.299457129789792, -2.3338279942627045]}
  - {id: "r6", model: double_integrator, max_accel: 0.5376101646419926, max_speed: 1, radius: 0.3, start: [-1.954046760078544, -2.0808773328164456], goal: [-1.6171367961340035, 1.9915586776237402]}
  - {id: "r7", model: planar_thruster, max_accel: 0.7356831082961849, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.21249523832150885, 2.521008782962497], goal: [-2.3958663926439883, 2.1497356729887334]}
  - {id: "r8", model: planar_thruster, max_accel: 0.45512364992526466, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.21011455428431258, -1.743871494080689], goal: [-0.19221562474511655, -0.08904353555452138]}
  - {id: "r9", model: planar_thruster, max_accel: 0.9582525990777341, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.8277839302130152, 0.9337397853876177], goal: [0.10498321423672063, -0.8210461316236546]}
  - {id: "r10", model: planar_thruster, max_accel: 1.1486691412250813, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.3596683449697693, 1.7721289677963434], goal: [-0.9187895475127581, 0.20401023646130323]}
  - {id: "r11", model: double_integrator, max_accel: 1.2712169297787208, max_speed: 1, radius: 0.3, start: [2.4400600559170145, -0.046864810728967754], goal: [2.160023607231865, -0.7281154677215451]}
faults:
  loss: 0
  duplicate: 0
  delay: [0, 0]
  events:
    - {at: 1.9456319093362437, partition: [["r0", "r1", "r2", "r3", "r4"]], for: 3}
