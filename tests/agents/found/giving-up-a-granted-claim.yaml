# A robot has had no claim granted for so long that it gives up the one that it has.
format: 1
rate: 50
duration: 3.2
max_rounds: 4
allocation: signed
guidance: hostile
stopping_room: true
seed: 9001712
robots:
  - {id: "r0", model: planar_thruster, max_accel: 0.765690586277979, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.8686425073204997, 5.641183066119153], goal: [1.131862243513095, -2.936364810966096]}
  - {id: "r1", model: planar_thruster, max_accel: 1.0482276371821828, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [4.724618268795416, 0.5072623190393797], goal: [-3.6972753923449866, 1.3917258215968866]}
  - {id: "r2", model: planar_thruster, max_accel: 1.708357037041767, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-4.665200989969575, -3.2797856657104694], goal: [1.6547746767177802, 3.4113755928770253]}
  - {id: "r3", model: planar_thruster, max_accel: 0.9533102288769588, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.26566592000772626, -3.8783647519541242], goal: [6.152900387435583, -2.766669804825669]}
  - {id: "r4", model: planar_thruster, max_accel: 1.3836560824570505, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.8798296878646159, -3.2117886266328037], goal: [2.8728696261108517, -2.434878516864463]}
  - {id: "r5", model: planar_thruster, max_accel: 1.6731488532276808, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.1173363242068124, -4.396129165578329], goal: [3.5789629541773795, 1.6503020534614876]}
  - {id: "r6", model: planar_thruster, max_accel: 1.2129744583745812, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [2.504539874313439, 4.514079258523623], goal: [-4.50238314307685, -1.3266190676741996]}
  - {id: "r7", model: planar_thruster, max_accel: 0.6577320673943479, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-5.11775595069301, -1.650148851993773], goal: [5.738242548445616, 0.13011516386550603]}
  - {id: "r8", model: planar_thruster, max_accel: 1.9683510590895843, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.576939261224962, 2.0902361697236174], goal: [4.599746510506053, 3.353778498817327]}
  - {id: "r9", model: planar_thruster, max_accel: 1.2190445253487359, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [2.722472886560274, -0.16580809954856868], goal: [-2.4148001532469325, -3.4061877293854153]}
  - {id: "r10", model: planar_thruster, max_accel: 1.9015018124407255, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.8232646183601293, 1.7395104206500385], goal: [-0.380548584285771, 2.890225453097033]}
  - {id: "r11", model: planar_thruster, max_accel: 1.2694704108075507, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-3.0414587474752466, 5.446452398750321], goal: [-1.9329722316428812, 5.084016358750743]}
  - {id: "r12", model: planar_thruster, max_accel: 0.6205626173162868, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.5287332906660662, 3.651170774118153], goal: [-5.472817498168701, -0.911411650219045]}
  - {id: "r13", model: planar_thruster, max_accel: 1.585868458358751, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-5.115250481386731, -0.4125159862105887], goal: [-2.240951710687022, 3.9770125045200295]}
  - {id: "r14", model: planar_thruster, max_accel: 1.554807306357353, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-4.245520747682072, 3.737379608296786], goal: [1.9195021013157731, -4.842748527369252]}
  - {id: "r15", model: planar_thruster, max_accel: 1.3908611768031676, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.935827331691792, 3.6256360706987785], goal: [-5.623762740866702, -2.843209009808387]}
  - {id: "r16", model: planar_thruster, max_accel: 1.4383525015381204, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-2.8348176883110345, 0.3953864794701758], goal: [5.870694151171515, 1.5233812331270622]}
  - {id: "r17", model: planar_thruster, max_accel: 1.9020363497448765, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-2.228536532088415, -3.8147686432223304], goal: [5.354984083745043, -1.5348484821734223]}
  - {id: "r18", model: planar_thruster, max_accel: 1.4513471942005118, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.5782924913361791, -2.238461531433942], goal: [1.6910188498201073, 1.3349762049092826]}
  - {id: "r19", model: planar_thruster, max_accel: 1.0208644894389016, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [4.322848775365779, -5.855012727540467], goal: [-5.5084009589423015, 0.6236937221516001]}
  - {id: "r20", model: planar_thruster, max_accel: 1.7373656346241464, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [2.0750048098521336, -0.9115680829445347], goal: [1.5307052932090732, -1.1251099573035512]}
  - {id: "r21", model: planar_thruster, max_accel: 1.924083543259101, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [5.56437697996085, 0.7999263147000688], goal: [-3.5728781092417634, -1.3785722090255534]}
  - {id: "r22", model: planar_thruster, max_accel: 1.7526764786231128, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-3.2805412844322692, -5.541574978511274], goal: [1.9620970078613826, 6.08721619252457]}
  - {id: "r23", model: planar_thruster, max_accel: 0.8102292805873096, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-2.0294801403355525, -2.1473092567580805], goal: [-2.965352745486788, -2.872294934894309]}
  - {id: "r24", model: planar_thruster, max_accel: 0.6010178316463848, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [3.7073866924990924, 5.654379616534982], goal: [-1.1647771347411888, 1.8248903961207663]}
  - {id: "r25", model: planar_thruster, max_accel: 1.2219092705914165, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [4.492084722445885, 4.010521950337612], goal: [4.138597404823942, -4.055023481540751]}
  - {id: "r26", model: planar_thruster, max_accel: 1.4947757289111845, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-5.753566783106851, 5.532667870184751], goal: [-0.09483745737644256, -3.366846974493973]}
  - {id: "r27", model: planar_thruster, max_accel: 1.5722678194732254, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.0808441013343302, 1.8058837471066695], goal: [4.048518219613943, 4.363960796412279]}
  - {id: "r28", model: planar_thruster, max_accel: 1.911561063348021, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.8967064568973964, 3.6571455461318916], goal: [2.2260919078076213, 4.020461254479612]}
  - {id: "r29", model: planar_thruster, max_accel: 0.5336233645926234, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [3.2115327227394843, -2.1381358609578003], goal: [-0.35077639069587185, 4.131420362469273]}
  - {id: "r30", model: planar_thruster, max_accel: 1.138820302417379, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-4.092709468874972, 0.6494866309995588], goal: [-4.8711131069585045, 3.8728761931577633]}
  - {id: "r31", model: planar_thruster, max_accel: 1.5644820183452393, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.3379059847797246, -0.968741310665906], goal: [-4.53810174072901, 1.8046619729864126]}
  - {id: "r32", model: planar_thruster, max_accel: 1.7824439459314405, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [5.776569549765261, 4.289699981206294], goal: [-0.11111024135151304, -1.4042634054082033]}
  - {id: "r33", model: planar_thruster, max_accel: 0.900703545311506, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [4.026457905383255, -5.015796196421346], goal: [-1.9680538542038555, -5.564964030609938]}
  - {id: "r34", model: planar_thruster, max_accel: 1.7037086895469769, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [4.451900331751565, -2.4616083234356156], goal: [-1.0426805382456887, -2.5789255091125947]}
  - {id: "r35", model: planar_thruster, max_accel: 0.9054101302232651, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.2697073807233004, -2.7289714399040013], goal: [3.328561380438945, -4.312168651523009]}
  - {id: "r36", model: planar_thruster, max_accel: 1.6797703178626273, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.8085706069938192, -0.06796766627440487], goal: [4.243294526133575, -2.4599856579758996]}
  - {id: "r37", model: planar_thruster, max_accel: 1.222812196396397, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-3.5017594610872655, -0.4719544931755353], goal: [-0.47048052323633627, 5.2977348898592656]}
  - {id: "r38", model: planar_thruster, max_accel: 1.8131135723753884, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-6.005830122872669, -2.7244231773114804], goal: [-1.7333858507196709, -1.089837601102654]}
  - {id: "r39", model: planar_thruster, max_accel: 0.7918897692935669, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.7276942427330679, 4.337769264442091], goal: [4.2346879326375895, 2.033317514478096]}
  - {id: "r40", model: planar_thruster, max_accel: 1.834089830625111, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.0231468493423348, -5.359500755899632], goal: [-2.9122277110617047, 0.4244991022833462]}
  - {id: "r41", model: planar_thruster, max_accel: 1.0361740756415567, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.8053717987998992, -0.0018137640963651336], goal: [4.872676207036953, 2.5472969452512437]}
  - {id: "r42", model: planar_thruster, max_accel: 1.0442982645667591, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-2.179458583759013, -0.7196872475858198], goal: [5.3851152209165445, -0.6028052797515286]}
  - {id: "r43", model: planar_thruster, max_accel: 1.7812835809661407, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [2.632956966302114, -5.968687488084448], goal: [5.872274838123063, 4.847021333516254]}
  - {id: "r44", model: planar_thruster, max_accel: 0.5400618162960584, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [5.417751596115657, -1.264356358419092], goal: [0.3238874923215027, 0.5188688932537087]}
  - {id: "r45", model: planar_thruster, max_accel: 1.8852147890131474, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-4.695371617969982, 4.4297491226379435], goal: [4.96403308183168, 5.795171639345032]}
  - {id: "r46", model: planar_thruster, max_accel: 1.3288574464968725, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.208544173949849, -1.1511717948191933], goal: [-3.290899827980958, 2.8294587033959164]}
  - {id: "r47", model: planar_thruster, max_accel: 1.3137693267816162, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [4.655364191468433, -1.4386462543721432], goal: [-0.8935185514911064, -4.945419726780429]}
  - {id: "r48", model: planar_thruster, max_accel: 1.3586604920530219, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.7290888892077927, -4.353269539947151], goal: [6.040086415539275, 3.053726166632506]}
  - {id: "r49", model: planar_thruster, max_accel: 1.0239521960079219, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-2.5877022508811307, 1.3731564877965532], goal: [2.7946360379766286, -4.979167726573927]}
  - {id: "r50", model: planar_thruster, max_accel: 1.7660505505379471, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-5.990425630517947, -5.388436753888692], goal: [1.1545540986100988, -0.38678707029084247]}
  - {id: "r51", model: planar_thruster, max_accel: 1.0228816066363664, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [0.917096117729403, -5.730641153724113], goal: [1.14174477273927, 0.8219034361520334]}
  - {id: "r52", model: planar_thruster, max_accel: 0.8769352421109163, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-2.2766209413056493, -5.3516565187690555], goal: [5.190419673533748, 4.260964304134651]}
  - {id: "r53", model: planar_thruster, max_accel: 0.99390435078476, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-5.560995122624625, -3.79173266952149], goal: [5.920948600115333, -5.388310519712616]}
  - {id: "r54", model: planar_thruster, max_accel: 0.9382194877847979, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-3.3054110608108176, -2.6746878752217946], goal: [-1.2043967128350292, -4.18856469508912]}
  - {id: "r55", model: planar_thruster, max_accel: 0.5763431844210114, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.3286899622629038, 1.796539045784245], goal: [3.271347521712668, -6.0596378783352405]}
  - {id: "r56", model: planar_thruster, max_accel: 1.8411199497084652, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-5.891157356023589, 1.799377003719604], goal: [-2.4970851233461584, -1.0222379696408899]}
  - {id: "r57", model: planar_thruster, max_accel: 0.5417240008165516, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [6.042317123925404, -1.9229401184968493], goal: [-5.3186561851437775, 4.633439722360894]}
  - {id: "r58", model: planar_thruster, max_accel: 0.9958279851586027, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.7446878192938273, 5.428000313815778], goal: [2.963559426325263, 0.6154194130965962]}
  - {id: "r59", model: planar_thruster, max_accel: 1.198141455941249, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [5.504782312118595, -5.231616188013173], goal: [-4.083508731969488, -2.478535428833083]}
  - {id: "r60", model: planar_thruster, max_accel: 0.9163925610489836, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [1.7193945101770307, 0.5296104777000439], goal: [1.0210257551516984, -3.9743201961040753]}
  - {id: "r61", model: planar_thruster, max_accel: 1.9883760009241642, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [2.771284703099349, -4.736817478971329], goal: [-5.782583351423036, 3.473149047063062]}
  - {id: "r62", model: planar_thruster, max_accel: 1.992759321941092, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-5.280208587006467, 2.4891924023608585], goal: [2.1055210571611376, 4.76897005404186]}
  - {id: "r63", model: planar_thruster, max_accel: 0.9367635908527887, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-0.8009792944088172, 0.988013598569597], goal: [-1.8864051580722885, 0.3357212860948442]}
  - {id: "r64", model: planar_thruster, max_accel: 0.7948600929456182, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-4.562721997343324, -4.911184665772483], goal: [3.6290924077298943, 5.537187102537645]}
  - {id: "r65", model: planar_thruster, max_accel: 1.7949581715656262, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-4.382767479032804, 5.366085228147064], goal: [-4.105055941705247, -3.6536460296535402]}
  - {id: "r66", model: planar_thruster, max_accel: 1.1213022906165508, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-1.4400936610869444, 5.893001474655348], goal: [5.695918144379899, -3.9063718063466824]}
  - {id: "r67", model: planar_thruster, max_accel: 0.761584150059069, max_speed: 1, max_turn_rate: 6, radius: 0.3, start: [-3.7600945156772796, -4.302341804407714], goal: [-4.759308154436681, -5.842361906050605]}
faults:
  loss: 0.26
  duplicate: 0
  delay: [0.052500000000000005, 0.07]
  events:
    - {at: 0.37, cut: [["r28", "r64", "r23", "r41", "r31", "r30", "r42", "r19", "r34", "r24", "r25", "r45", "r8", "r4", "r49", "r15", "r20", "r51", "r53", "r29", "r22", "r55", "r12", "r58", "r56", "r67", "r60", "r57", "r18"], ["r3", "r36", "r65", "r26", "r59", "r40", "r39", "r14", "r10", "r61", "r35", "r1", "r37", "r66", "r2", "r5", "r43", "r62", "r16", "r11", "r9", "r54", "r13", "r38", "r33", "r27", "r50", "r46", "r52", "r63", "r44", "r17", "r32", "r7", "r47", "r48", "r6", "r21", "r0"]], for: 3.66}
