/*
 * The rule of docs/explanation/guarantee.md, as in libcbfnet/membership/partnership.cpp, membership/grants.cpp and
 * node/constraint_builder.cpp. Two robots want one place, and a third only votes. No two stopping sets ever hold that place.
 *
 * Any message may arrive at any later time, any number of times, or never. Each carries an announcement and a claim
 * of the same number, and a robot's first is away from the place. There is no clock.
 * Restarts and changes of voters are in epochs.pml.
 */

#define self _pid
#define NUMBERS 3
#define OTHER (1 - self)
#define AT(robot, number) ((robot) * (NUMBERS + 1) + (number))

/* What a robot has sent. */
typedef Message {
  bool room;    /* Its stopping set held the place. */
  bool claim;   /* Its claim does. */
  bool names;   /* Its claim names the other as a partner. */
  byte acked    /* The other's announcement that it held, which is a vote too. */
}
Message sent[2 * (NUMBERS + 1)];
byte newest[2];

bool inside[2];      /* Its stopping set holds the place. */
byte held[2];        /* The other's announcement. */
byte known[2];       /* The other's claim, which may have been relayed. */
byte granted[2];
byte oldest[2] = 1;  /* Of its own announcements whose planes it remembers. */
byte keeps_from[2];

byte voter_holds[2];

hidden byte k;
hidden byte allowed;

#define ACKED sent[AT(OTHER, held[self])].acked
#define HAS_HISTORY (ACKED != 0 && oldest[self] == ACKED)
/* A plane lies between the two stopping sets, and otherwise gives the place to the robot whose announcement is later. */
#define OWN_SIDE(own, its) (sent[AT(self, own)].room || (!sent[AT(OTHER, its)].room && own >= its + self))

#ifdef BUG_ENTERS_A_CLAIM_THAT_DOES_NOT_NAME_IT
#define IS_NAMED true
#else
#define IS_NAMED sent[AT(OTHER, known[self])].names
#endif
#ifdef BUG_ENTERS_WITHOUT_THE_OLD_PLANES
#define MAY_ENTER (IS_NAMED && held[self] != 0)
#else
#define MAY_ENTER (IS_NAMED && HAS_HISTORY)
#endif
#ifdef BUG_NAMES_A_PARTNER_AT_ONCE
#define MAY_NAME (keeps_from[self] != 0 && HAS_HISTORY)
#else
#define MAY_NAME (keeps_from[self] != 0 && HAS_HISTORY && ACKED >= keeps_from[self])
#endif
#ifdef BUG_VOTER_RELAYS_NOTHING
#define MUST_RELAY(own, its) false
#else
#ifdef BUG_ONE_NAME_IS_ENOUGH
#define MUST_RELAY(own, its) (own.claim && its.claim && !its.names)
#else
#define MUST_RELAY(own, its) (own.claim && its.claim && !(own.names && its.names))
#endif
#endif

inline announce(claims, names_it) {
  newest[self]++;
  sent[AT(self, newest[self])].room = inside[self];
  sent[AT(self, newest[self])].claim = claims || inside[self];
  sent[AT(self, newest[self])].names = names_it && MAY_NAME;
  sent[AT(self, newest[self])].acked = held[self]
}

inline raise(number, to) {
  if
  :: to > number -> number = to
  :: else
  fi
}

inline receive(number) {
  /* What is never read again is cleared, so that fewer states differ. */
  for (k : 0 .. number - 1) { sent[AT(OTHER, k)].acked = 0 };
  held[self] = number;
  raise(known[self], number);
  raise(oldest[self], ACKED);
  raise(granted[self], ACKED)
}

inline take_the_place() {
  allowed = granted[self] != 0 && (MAY_ENTER || !sent[AT(OTHER, known[self])].claim);
#ifdef BUG_KEEPS_ONLY_ITS_GRANTED_CLAIM
  allowed = allowed && sent[AT(self, granted[self])].claim;
#else
  for (k : granted[self] .. newest[self]) { allowed = allowed && sent[AT(self, k)].claim };
#endif
  if
  :: keeps_from[self] != 0 || sent[AT(OTHER, known[self])].claim ->
#ifdef BUG_KEEPS_ONLY_ITS_NEWEST_PLANE
    allowed = allowed && OWN_SIDE(newest[self], held[self])
#else
    for (k : oldest[self] .. newest[self]) { allowed = allowed && OWN_SIDE(k, held[self]) }
#endif
  :: else
  fi;
  inside[self] = allowed;
  assert(!(inside[0] && inside[1]))
}

inline release() {
  allowed = true;
#ifdef BUG_IS_RELEASED_BEFORE_THE_GRANT
  allowed = !sent[AT(self, newest[self])].names;
#else
  for (k : granted[self] .. newest[self]) { allowed = allowed && !sent[AT(self, k)].names };
#endif
  keeps_from[self] = (allowed -> 0 : keeps_from[self])
}

/* The third robot hears of a claim, and its vote comes at once. One that came later would allow nothing more. */
inline take_vote(number) {
  voter_holds[self] = number;
  granted[self] = number;
  k = (MUST_RELAY(sent[AT(self, voter_holds[self])], sent[AT(OTHER, voter_holds[OTHER])]) -> voter_holds[OTHER] : 0);
  raise(known[self], k)
}

active [2] proctype robot() {
end:
  do
  :: d_step { newest[self] < NUMBERS -> announce(false, false) }
  :: d_step { newest[self] > 0 && newest[self] < NUMBERS -> announce(true, false) }
  :: d_step { newest[self] < NUMBERS && MAY_NAME -> announce(true, true) }
  :: d_step { held[self] < 1 && newest[OTHER] >= 1 -> receive(1) }
  :: d_step { held[self] < 2 && newest[OTHER] >= 2 -> receive(2) }
  :: d_step { held[self] < 3 && newest[OTHER] >= 3 -> receive(3) }
  :: d_step { voter_holds[self] < 1 && newest[self] >= 1 && granted[self] < 1 -> take_vote(1) }
  :: d_step { voter_holds[self] < 2 && newest[self] >= 2 && granted[self] < 2 -> take_vote(2) }
  :: d_step { voter_holds[self] < 3 && newest[self] >= 3 && granted[self] < 3 -> take_vote(3) }
  :: d_step { keeps_from[self] == 0 && held[self] != 0 && newest[self] < NUMBERS -> keeps_from[self] = newest[self] + 1 }
  :: d_step { keeps_from[self] != 0 && !inside[self] -> release() }
  :: d_step { keeps_from[self] == 0 && !inside[self] && oldest[self] <= newest[self] -> oldest[self] = newest[self] + 1 }
  :: d_step { !inside[self] -> take_the_place() }
  od
}
