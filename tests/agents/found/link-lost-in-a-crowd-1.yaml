# A crowd loses a link at a bad moment.
format: 1
rate: 50
duration: 8
max_rounds: 4
allocation: signed
guidance: steer
stopping_room: true
seed: 2241
robots:
  - {id: "r0", model: planar_thruster, max_accel: 1.3021569611503465, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [2.1850261623823912, 2.27397637449805], goal: [1.2684084439170826, 2.5396076434289188]}
  - {id: "r1", model: planar_thruster, max_accel: 1.9597801967594388, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.9476309788483579, -0.8524418943339067], goal: [-0.9973118429679706, -2.32623846606524]}
  - {id: "r2", model: planar_thruster, max_accel: 1.724528100592859, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.4789468395188101, -0.7974078928375832], goal: [0.3052966529803429, 1.0718723304098043]}
  - {id: "r3", model: planar_thruster, max_accel: 1.9710598011981564, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.5311861523070545, 0.3614212656015998], goal: [2.148126704333675, 1.998130180061192]}
  - {id: "r4", model: planar_thruster, max_accel: 1.5642039142940554, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-2.3406796158183614, 0.019775280814828378], goal: [-1.7248406638149882, 1.6006222062021966]}
  - {id: "r5", model: planar_thruster, max_accel: 0.8286230785206034, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [2.1818100772913014, -1.7492383195335157], goal: [-2.163415388549163, -2.0735795479485373]}
  - {id: "r6", model: planar_thruster, max_accel: 0.8532230160226304, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.3068390033155244, -1.0711278315691397], goal: [1.0828288020371715, 0.6816019452027935]}
  - {id: "r7", model: planar_thruster, max_accel: 1.0776908263588791, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.8891124145197176, 2.459825989465204], goal: [1.5295327652834154, -2.2389160177213987]}
  - {id: "r8", model: planar_thruster, max_accel: 1.7113181746966544, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.1919851569381725, 0.33955499299481007], goal: [-1.9469624868290036, -0.15231038778456574]}
  - {id: "r9", model: planar_thruster, max_accel: 1.32440949267251, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.7780056510952913, 2.0788340837718136], goal: [-2.51271653287213, 1.346629894858204]}
  - {id: "r10", model: planar_thruster, max_accel: 1.0660908120867416, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-2.4886290961362496, 0.8021473032897122], goal: [0.9583343584825701, -0.4062747061647145]}
  - {id: "r11", model: planar_thruster, max_accel: 1.666389375824355, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.5165391594252609, 1.104626583227934], goal: [-0.015247154411972552, 2.513961169461329]}
faults:
  loss: 0
  duplicate: 0
  delay: [0.0072, 0.04]
  events:
    - {at: 0.03, partition: [["r10", "r9", "r0", "r8", "r4", "r6", "r3", "r2", "r1", "r5", "r11"], ["r7"]], for: 2.18}
    - {at: 2.49, partition: [["r4", "r11", "r6", "r0", "r1", "r5", "r10", "r9", "r8", "r2", "r3"], ["r7"]], for: 2.1}
    - {at: 3.72, kill: "r0"}
    - {at: 4.09, restart: "r0"}
    - {at: 4.13, pause: "r5", for: 2.62}
