/*
 * Restarts with no memory, and changes of voters, as in libcbfnet/membership/epochs.cpp, recovery.cpp and
 * grants.cpp. Once a claim is granted, every quorum that could grant another has a robot that holds it.
 *
 * Four robots vote, and the last of them has made the claim. Any link may be down at any time, and a vote stays on its
 * way for as long as it likes. Sets of robots are bits. The groups follow one another in a fixed order;
 * one robot proposes them, and another settles them.
 */

#define self _pid
#define ROBOTS 4
#define CLAIMANT 3
#define RESTARTS 1
#define LAST_GROUP 2
#define BIT(robot) (1 << (robot))
#define EVERYONE 15
#define GROUP(number) (number == 0 -> 15 : (number == 1 -> 7 : 6))

#define COUNT(set) (((set) & 1) + ((set) >> 1 & 1) + ((set) >> 2 & 1) + ((set) >> 3 & 1))
#ifdef BUG_ANY_HALF_IS_A_MAJORITY
#define WINS_A_TIE(set, group) true
#else
#define WINS_A_TIE(set, group) (((set) & (group) & -(group)) != 0)
#endif
#define IS_MAJORITY(set, group) \
  (2 * COUNT((set) & (group)) > COUNT(group) || (2 * COUNT((set) & (group)) == COUNT(group) && WINS_A_TIE(set, group)))
#ifdef BUG_FORGETS_THE_OLD_GROUP
#define NEEDS(robot, number) (proposed[robot] == number)
#else
#define NEEDS(robot, number) (settled[robot] <= number && number <= proposed[robot])
#endif
#define MEETS(robot, set, number) (!NEEDS(robot, number) || IS_MAJORITY(set, GROUP(number)))
#define HAS_MAJORITIES(robot, set) (MEETS(robot, set, 0) && MEETS(robot, set, 1) && MEETS(robot, set, 2))

byte holders = BIT(CLAIMANT);
byte recovered = EVERYONE;
byte restarts;
bool granted;

/* Each robot's epoch. */
byte lives[ROBOTS];  /* The robots that it knows to have restarted. */
byte settled[ROBOTS];
byte proposed[ROBOTS];
#ifdef BUG_A_RESTART_BEGINS_NO_EPOCH
#define EPOCH(robot) (1 + 3 * settled[robot] + proposed[robot])
#else
#define EPOCH(robot) (1 + 9 * lives[robot] + 3 * settled[robot] + proposed[robot])
#endif
/* Whose state it has taken in that epoch, and which of those had recovered. */
byte has_state[ROBOTS];
byte has_whole_state[ROBOTS];

byte vote[ROBOTS];  /* The epoch of each robot's last vote for the claim; 0 for none. */

hidden byte k;
hidden byte set;
hidden byte before;

inline note_change() {
  if
  :: EPOCH(self) != before -> has_state[self] = 0; has_whole_state[self] = 0
  :: else
  fi
}

inline take_state_of(other) {
  before = EPOCH(self);
  lives[self] = lives[self] | lives[other];
  settled[self] = (settled[other] > settled[self] -> settled[other] : settled[self]);
  proposed[self] = (proposed[other] > proposed[self] -> proposed[other] : proposed[self]);
  note_change();
#ifdef BUG_TRANSFERS_NO_CLAIMS
  skip;
#else
  /* Without a change of voters, only a robot that recovers is sent the claims. */
  if
  :: (holders & BIT(other)) && (proposed[other] > 0 || !(recovered & BIT(self))) -> holders = holders | BIT(self)
  :: else
  fi;
#endif
  if
  :: EPOCH(self) == EPOCH(other) && (!(recovered & BIT(self)) || (self == 2 && settled[self] < proposed[self])) ->
    has_state[self] = has_state[self] | (~recovered & BIT(self) -> BIT(other) : 0);
    has_whole_state[self] = has_whole_state[self] | (recovered & BIT(other))
  :: else
  fi
}

inline count_votes() {
  set = BIT(CLAIMANT);
  for (k : 0 .. ROBOTS - 1) { set = set | (vote[k] == EPOCH(CLAIMANT) -> BIT(k) : 0) };
  granted = HAS_MAJORITIES(CLAIMANT, set);
  for (k : 0 .. ROBOTS - 1) { vote[k] = (granted -> 0 : vote[k]) };
  skip
}

/* Those that would vote for this robot now without telling it of the claim are no quorum. */
inline ask_for_votes() {
  set = 0;
  for (k : 0 .. ROBOTS - 1) { set = set | (EPOCH(k) == EPOCH(self) -> BIT(k) : 0) };
  set = set & recovered & ~holders;
  assert(!HAS_MAJORITIES(self, set))
}

#ifdef BUG_VOTES_WITHOUT_RECOVERING
#define MAY_RECOVER true
#else
#define MAY_RECOVER (HAS_MAJORITIES(self, has_whole_state[self]) || (has_state[self] | BIT(self)) == EVERYONE)
#endif

active [ROBOTS] proctype robot() {
#define HAS_RECOVERED (recovered & BIT(self))
end:
  do
  :: d_step { self != 0 -> take_state_of(0) }
  :: d_step { self != 1 -> take_state_of(1) }
  :: d_step { self != 2 -> take_state_of(2) }
  :: d_step { self != 3 -> take_state_of(3) }
  :: d_step { self != CLAIMANT && !granted && HAS_RECOVERED -> holders = holders | BIT(self); vote[self] = EPOCH(self) }
  :: d_step { self == CLAIMANT && !granted -> count_votes() }
  :: d_step { granted && HAS_RECOVERED && !(holders & BIT(self)) -> ask_for_votes() }
  :: d_step {
       self != CLAIMANT && restarts < RESTARTS && !(lives[self] & BIT(self)) ->
       restarts++; holders = holders & ~BIT(self); recovered = recovered & ~BIT(self);
       lives[self] = BIT(self); settled[self] = 0; proposed[self] = 0; has_state[self] = 0; has_whole_state[self] = 0
     }
  :: d_step { !HAS_RECOVERED && MAY_RECOVER -> recovered = recovered | BIT(self); has_state[self] = 0 }
  :: d_step {
       self == 1 && HAS_RECOVERED && settled[self] == proposed[self] && proposed[self] < LAST_GROUP ->
       before = EPOCH(self); proposed[self]++; note_change()
     }
  :: d_step {
       self == 2 && HAS_RECOVERED && settled[self] < proposed[self] && HAS_MAJORITIES(self, has_whole_state[self] | BIT(self)) ->
       before = EPOCH(self); settled[self] = proposed[self]; note_change()
     }
  od
}
