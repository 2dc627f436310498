/*
 * The lease of one of three robots, as in libcbfnet/protocol/membership/lease.cpp. While another robot holds
 * it fenced, it does not move, and has not moved since the time that the fence names.
 *
 * The other two are the voters of its quorum group, and by symmetry only the first of them judges. Any robot
 * may step at any moment, stall, and restart with no memory. Messages may be lost, repeated, delayed and
 * reordered. A voter may report a failure whenever the lease that it gave has run out, which is more often
 * than the code does. The order of a robot's lives is taken from incarnations.pml.
 *
 * Times count from the present tick, so runs of any length are covered. A time that is converted from another
 * robot's clock is off by up to ERROR, anew each time.
 */

#define CAP 4
#define FREEZE 4      /* At most the cap, and long enough for a report to count at the worst error. */
#define ERROR 1
#define HOLD 1        /* A command ends at the next step, or at most this many ticks after its own. */
#define LONG_AGO (-1) /* Earlier times are rounded up to this. */
#define UNFENCED 100
#define JUDGE 0
#define OTHER 1
#define MAX(x, y) ((x) > (y) -> (x) : (y))
#define MIN(x, y) ((x) < (y) -> (x) : (y))

#ifdef BUG_GRANTS_WHILE_FROZEN
#define THAWED(v) (waits_until[v] <= 0)
#else
#define THAWED(v) (waits_until[v] <= 0 && frozen_until[v] <= 0)
#endif

/* The judge's command has to end before the freeze does. */
#ifdef BUG_FENCE_OUTLASTS_THE_FREEZE
#define COUNTS(v) (held[v].frozen > 0)
#else
#define COUNTS(v) (held[v].frozen > HOLD)
#endif

typedef Report { short granted = LONG_AGO; short frozen; bool of_earlier_life }

/* The subject. One grant makes a majority, and any that was sent may arrive, so only the longest matters. */
short lease_until = 2;
short moves_until = LONG_AGO;

/* The voters. */
short granted_until[2] = 2;
short frozen_until[2];
short waits_until[2]; /* After a restart. Only the other's matters, as the judge's own reports die with it. */

/* The judge, and the life of the other voter that it takes as current. */
mtype = { none, none_since_its_restart, earlier, present };
mtype current = present;
Report held[2];
short fenced_since = UNFENCED;
short fenced_until;
bool judged = true; /* Since it last dropped reports. */

/* The network: a failure report that others can overtake, and an echo of the other voter's present life. */
Report sent;
bool echoed;

hidden byte k;

inline forget(report) { report.granted = LONG_AGO; report.frozen = 0; report.of_earlier_life = false }

inline age(report) {
  if
#ifdef BUG_KEEPS_EXPIRED_REPORTS
  :: report.frozen > 0
#else
  :: report.frozen > 1 -> report.frozen--; report.granted = MAX(report.granted - 1, LONG_AGO)
#endif
  :: else -> forget(report)
  fi
}

inline tick() {
  lease_until = MAX(lease_until - 1, 0);
  moves_until = MAX(moves_until - 1, LONG_AGO);
  fenced_until = MAX(fenced_until - 1, 0);
  fenced_since = (fenced_since == UNFENCED -> UNFENCED : MAX(fenced_since - 1, LONG_AGO));
#ifdef BUG_RENEWS_A_LAPSED_FENCE
#else
  fenced_since = (fenced_until > 0 -> fenced_since : UNFENCED);
#endif
  for (k : 0 .. 1) {
    granted_until[k] = MAX(granted_until[k] - 1, LONG_AGO);
    frozen_until[k] = MAX(frozen_until[k] - 1, 0);
    waits_until[k] = MAX(waits_until[k] - 1, 0);
    age(held[k])
  }
  age(sent)
}

inline judge() {
  judged = true;
  if
#ifdef BUG_TRUSTS_ONE_VOTER
  :: COUNTS(JUDGE) || COUNTS(OTHER) ->
#else
  :: COUNTS(JUDGE) && COUNTS(OTHER) ->
#endif
     fenced_since = MIN(fenced_since, MAX(held[JUDGE].granted, held[OTHER].granted));
     fenced_until = HOLD + 1
  :: else -> fenced_since = UNFENCED; fenced_until = 0
  fi
}

inline any_error(off) {
  if
  :: off = -ERROR
  :: off = 0
  :: off = ERROR
  fi
}

/* For a request of any age that asks for any length. */
inline grant(v, until, off) {
  lease_until = MAX(lease_until, until);
#ifdef BUG_VOTER_IGNORES_THE_CLOCK_ERROR
  granted_until[v] = MAX(granted_until[v], until + off)
#else
  granted_until[v] = MAX(granted_until[v], until + off + ERROR)
#endif
}

#ifdef BUG_TAKES_A_GRANT_TOO_EARLY
#define LATEST(time) (time)
#else
#define LATEST(time) ((time) + ERROR)
#endif

#ifdef BUG_TAKES_A_FREEZE_TOO_LATE
#define EARLIEST(time) (time)
#else
#define EARLIEST(time) ((time) - ERROR)
#endif

inline hold(v, its_granted, its_frozen) {
  if
  :: its_frozen > held[v].frozen -> held[v].granted = MAX(its_granted, LONG_AGO); held[v].frozen = its_frozen
  :: else
  fi
}

inline hear_report(its_granted, its_frozen) {
  any_error(off);
  hold(OTHER, LATEST(its_granted + off), EARLIEST(its_frozen + off));
  off = 0
}

/* Earlier lives are not told apart, so a report is dropped once the judge can never accept it. */
inline outlive() {
  if
  :: sent.of_earlier_life -> forget(sent)
  :: else
  fi
}

inline take(life) {
  current = life;
#ifdef BUG_KEEPS_AN_EARLIER_LIFES_REPORTS
#else
  forget(held[OTHER]);
#endif
#ifdef BUG_ECHOES_BEFORE_IT_JUDGES
#else
  judged = false
#endif
}

#ifdef BUG_GRANTS_ON_AN_UNPROVEN_ECHO
#define ECHOES (current != earlier)
#else
#define ECHOES (current == present)
#endif

inline restart(v) {
#ifdef BUG_RESTART_FORGETS_GRANTS
  granted_until[v] = LONG_AGO;
#else
  granted_until[v] = CAP;
#endif
  frozen_until[v] = 0;
  if
  :: v == JUDGE ->
     forget(held[JUDGE]); forget(held[OTHER]);
     fenced_since = UNFENCED; fenced_until = 0; judged = true;
     outlive();
     current = none_since_its_restart /* No life that has already ended can echo this one. */
  :: else ->
#ifdef BUG_RESTART_FORGETS_FREEZE
#else
     waits_until[v] = CAP;
#endif
     sent.of_earlier_life = (sent.frozen > 0);
     echoed = false;
     current = (current == present || current == earlier -> earlier : none)
  fi
}

active [2] proctype voter() {
  short until, off;
  do
  :: atomic {
       THAWED(_pid) ->
       if
       :: until = 1
       :: until = 2
       :: until = 3
       :: until = CAP
       fi;
       any_error(off); grant(_pid, until, off); until = 0; off = 0
     }
  :: atomic { /* It reports a failure. */
       granted_until[_pid] <= 0 ->
       frozen_until[_pid] = FREEZE;
       if
       :: _pid == JUDGE -> hold(JUDGE, granted_until[JUDGE], FREEZE)
       :: _pid == OTHER && current == present -> hear_report(granted_until[OTHER], FREEZE)
       :: _pid == OTHER ->
          sent.granted = granted_until[OTHER]; sent.frozen = FREEZE; sent.of_earlier_life = false
       :: skip
       fi
     }
  :: d_step { _pid == OTHER && echoed -> waits_until[OTHER] = 0 }
  :: d_step { restart(_pid) }
  od
}

active proctype judging() {
  short off;
  do
  :: d_step { judge() }
  :: atomic {
       sent.frozen > 0 && current == (sent.of_earlier_life -> earlier : present) ->
       hear_report(sent.granted, sent.frozen)
     }
  :: d_step { current == none || current == earlier -> take(earlier) }
  :: d_step { current != present -> take(present); outlive() }
  :: d_step { judged && ECHOES && waits_until[OTHER] > 0 -> echoed = true }
  od
}

active proctype subject() {
  do
#ifdef BUG_COMMAND_OUTLASTS_THE_LEASE
  :: d_step { lease_until > 0 -> moves_until = HOLD + 1 }
#else
  :: d_step { lease_until > HOLD -> moves_until = HOLD + 1 }
#endif
  :: d_step { /* It restarts, with a new clock. */
#ifdef BUG_USES_AN_EARLIER_LIFES_GRANT
       lease_until = CAP;
#else
       lease_until = 0;
#endif
#ifdef BUG_NEW_LIFE_ENDS_THE_FREEZE
       frozen_until[OTHER] = 0;
#endif
#ifdef BUG_NEW_LIFE_CLEARS_THE_GRANTS
       moves_until = MIN(moves_until, 0); granted_until[JUDGE] = LONG_AGO; granted_until[OTHER] = LONG_AGO
#endif
     }
  od
}

active proctype clock() {
  do
  :: d_step { tick() }
  :: assert(fenced_until == 0 || moves_until <= MIN(fenced_since, 0))
  od
}
