# A crowd loses a link at a bad moment.
format: 1
rate: 50
duration: 8
margin_target: 1
max_rounds: 4
allocation: signed
guidance: steer
stopping_room: true
seed: 7118
robots:
  - {id: "r0", model: planar_thruster, max_accel: 1.7070824849814126, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.327968526638478, -2.44056906790836], goal: [-0.06791059651059239, 2.1853265009098704]}
  - {id: "r1", model: planar_thruster, max_accel: 0.9964065401462925, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.6471254123853969, -2.0413620570082998], goal: [-1.6029613127263866, 0.09334542026253256]}
  - {id: "r2", model: planar_thruster, max_accel: 0.5796904758523171, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.009214942735951581, -0.5812325852714268], goal: [1.3910478972515232, 0.8093933130745481]}
  - {id: "r3", model: planar_thruster, max_accel: 0.5611153707000597, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-2.330581924115511, -0.9146060793461286], goal: [1.2708813839299369, -0.41542347405208835]}
  - {id: "r4", model: planar_thruster, max_accel: 1.2081322095882228, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.2789274685544192, -1.8390718179263614], goal: [-2.009740615974956, 1.529414875101288]}
  - {id: "r5", model: planar_thruster, max_accel: 0.7618017871876581, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-2.3107604699803685, -2.0465626026470822], goal: [-1.456420059857233, -2.3251621215441522]}
  - {id: "r6", model: planar_thruster, max_accel: 1.2909066954034027, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.9601761536049387, 0.29786697799523143], goal: [-2.1108050957184474, -1.4371773754354997]}
  - {id: "r7", model: planar_thruster, max_accel: 1.5311305753567588, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.5965955468237878, 0.9412536696551199], goal: [0.15599933103137387, -2.402212787240985]}
  - {id: "r8", model: planar_thruster, max_accel: 0.928149282818396, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.7314614912092994, 1.5123368355028144], goal: [0.9546592228343957, 2.349606555593812]}
  - {id: "r9", model: planar_thruster, max_accel: 1.4303966788255706, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.1799435045145481, 2.1025660436720828], goal: [-0.4665561948049892, 0.32880022791387287]}
  - {id: "r10", model: planar_thruster, max_accel: 0.657480570941122, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.5989536874701051, 2.490019077349207], goal: [2.0377493082561284, -1.4569542732390377]}
  - {id: "r11", model: planar_thruster, max_accel: 0.9890176476250407, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.9316750772392477, -1.2119818994972797], goal: [0.3334719849347887, 0.4204174960391778]}
faults:
  loss: 0.06
  duplicate: 0.18
  delay: [0.034, 0.04]
  events:
    - {at: 0.42, kill: "r7"}
    - {at: 1.8699999999999999, restart: "r7"}
    - {at: 2.85, pause: "r10", for: 0.07}
    - {at: 3.88, partition: [["r2", "r8", "r3", "r10", "r9", "r11", "r4", "r1", "r0", "r6", "r5"], ["r7"]], for: 2.87}
    - {at: 4.08, partition: [["r5", "r1", "r10", "r0", "r11", "r6", "r2", "r8", "r3"], ["r9", "r4", "r7"]], for: 3.41}
