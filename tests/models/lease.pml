/*
 * The lease of one of three robots, as in libcbfnet/protocol/lease.cpp. While another robot holds it fenced,
 * it does not move, and has not moved since the step that the fence names.
 *
 * The other two are its witnesses, and by symmetry only the first of them judges. Any robot may skip steps,
 * and restart with no memory. Messages may be lost, repeated, delayed and reordered. A witness may testify
 * whenever the lease that it gave has run out, which is more often than the code does.
 *
 * All agree on the step. Times count from the present step, so runs of any length are covered.
 */

#define LONGEST 3
#define FREEZE 2
#define LONG_AGO (-1) /* Earlier times are rounded up to this. */
#define UNFENCED 100
#define JUDGE 0
#define OTHER 1
#define MAX(x, y) ((x) > (y) -> (x) : (y))
#define MIN(x, y) ((x) < (y) -> (x) : (y))

#ifdef BUG_ACKNOWLEDGES_WHILE_FROZEN
#define THAWED(w) true
#else
#define THAWED(w) (frozen_until[w] <= 0)
#endif

typedef Testimony { short acked = LONG_AGO; short frozen }

/* The subject. One acknowledgement makes a majority, so only the longest matters. */
short grants_until = 2;
short last_moved = LONG_AGO - 1;

/* The witnesses. */
bool begun[2]; /* It has begun this step. Until then it reads and sends nothing. */
short acked_until[2] = 2;
short frozen_until[2];
Testimony held[2]; /* By the judge. */
short fenced_since = UNFENCED;

/* The network: the longest grant ever sent, and two testimonies, which can overtake each other. */
short grant_sent;
Testimony sent[2];

inline forget(said) { said.acked = LONG_AGO; said.frozen = 0 }

inline age(said) {
  if
  :: said.frozen > 1 -> said.frozen--; said.acked = MAX(said.acked - 1, LONG_AGO)
#ifdef BUG_KEEPS_EXPIRED_TESTIMONY
  :: else
#else
  :: else -> forget(said)
#endif
  fi
}

inline next_step() {
  grants_until = MAX(grants_until - 1, 0);
  grant_sent = MAX(grant_sent - 1, 0);
  last_moved = MAX(last_moved - 1, LONG_AGO - 1);
  fenced_since = (fenced_since == UNFENCED -> UNFENCED : MAX(fenced_since - 1, LONG_AGO));
  for (k : 0 .. 1) {
    begun[k] = false;
    acked_until[k] = MAX(acked_until[k] - 1, LONG_AGO);
    frozen_until[k] = MAX(frozen_until[k] - 1, 0);
    age(held[k]);
    age(sent[k])
  }
  k = 0
}

/* Lease::judge. */
inline judge() {
  if
#ifdef BUG_TRUSTS_ONE_WITNESS
  :: held[JUDGE].frozen > 0 || held[OTHER].frozen > 0 ->
#else
  :: held[JUDGE].frozen > 0 && held[OTHER].frozen > 0 ->
#endif
     fenced_since = MIN(fenced_since, MAX(held[JUDGE].acked, held[OTHER].acked))
  :: else -> fenced_since = UNFENCED
  fi
}

/* Lease::hear, of a message of any age that asks for any length. */
inline hear(w, until) {
  acked_until[w] = (THAWED(w) -> MAX(acked_until[w], until) : acked_until[w])
}

/* Lease::hear_testimony. */
inline hear_testimony(w, its_acked, its_frozen) {
  if
  :: its_frozen > held[w].frozen -> held[w].acked = its_acked; held[w].frozen = its_frozen
  :: else
  fi
}

/* The constructor, for a robot that is no founder. */
inline restart(w) {
#ifdef BUG_RESTART_FORGETS_ACKS
  acked_until[w] = LONG_AGO;
#else
  acked_until[w] = LONGEST;
#endif
#ifdef BUG_RESTART_FORGETS_FREEZE
  frozen_until[w] = 0;
#else
  frozen_until[w] = FREEZE;
#endif
  begun[w] = false;
  if
  :: w == JUDGE -> forget(held[JUDGE]); forget(held[OTHER]); fenced_since = UNFENCED
  :: else
  fi
}

inline testify_into(said) { said.acked = acked_until[OTHER]; said.frozen = FREEZE }

active [2] proctype witness() {
  do
  :: d_step { !begun[_pid] -> begun[_pid] = true; if :: _pid == JUDGE -> judge() :: else fi }
  :: atomic { begun[_pid] -> if :: hear(_pid, 0) :: hear(_pid, 1) :: hear(_pid, 2) :: hear(_pid, LONGEST) fi }
  :: d_step { begun[_pid] && THAWED(_pid) -> grant_sent = MAX(grant_sent, acked_until[_pid]) } /* Post::write */
  :: atomic { /* Lease::testify. */
       begun[_pid] && acked_until[_pid] <= 0 ->
       frozen_until[_pid] = FREEZE;
       if
       :: _pid == JUDGE -> hear_testimony(JUDGE, acked_until[JUDGE], FREEZE)
       :: _pid == OTHER -> testify_into(sent[0])
       :: _pid == OTHER -> testify_into(sent[1])
       :: skip
       fi
     }
  :: d_step { _pid == JUDGE && begun[JUDGE] -> hear_testimony(OTHER, sent[0].acked, sent[0].frozen) }
  :: d_step { _pid == JUDGE && begun[JUDGE] -> hear_testimony(OTHER, sent[1].acked, sent[1].frozen) }
  :: d_step { restart(_pid) }
  od
}

active proctype subject() {
  do
  :: d_step { grants_until < grant_sent -> grants_until++ } /* Any grant that was sent arrives. */
  :: d_step { grants_until > 0 -> last_moved = 0 }          /* Lease::held. */
  :: grants_until = 0                                       /* It restarts. */
  od
}

active proctype clock() {
  byte k;
  do
  :: d_step { next_step(); skip }
  :: assert(!begun[JUDGE] || fenced_since == UNFENCED || (last_moved < 0 && last_moved < fenced_since))
  od
}
