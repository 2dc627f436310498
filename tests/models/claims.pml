/*
 * One step of one constraint between three robots, as in libcbfnet/protocol/claims.hpp and step_filter.cpp.
 * The shares never sum to more than b.
 *
 * Whatever has been sent may arrive at any later time, any number of times, or never. That covers loss,
 * duplication, delay and reordering. A robot may claim anything, so the negotiation needs no model.
 */

#define N 3
#define NONE 100
#define MIN(x, y) ((x) < (y) -> (x) : (y))
#define PEER(k) ((self + 1 + (k)) % N)
#define AT(k) (2 * self + (k))

mtype = { absent, negotiating, claimed, committed };

short b;
mtype phase[N] = absent; /* Its description is on the network once it is no longer absent. */
short claim[N] = NONE;   /* On the network once it is made. */
bool described[2 * N];   /* For each robot and peer: that peer's description of this step has come. */
short heard[2 * N] = NONE;
short total;

inline any_share(share) {
  if
  :: share = -4
  :: share = -1
  :: share = 1
  :: share = 4
  fi
}

/* Post::believe and Claims::hear. */
inline hear(k, of_this_step, share) {
  if
#ifdef BUG_BELIEVES_OLD_CLAIMS
  :: heard[AT(k)] == NONE -> heard[AT(k)] = share
#else
  :: of_this_step && heard[AT(k)] == NONE -> heard[AT(k)] = share
#endif
  :: else
  fi
}

inline receive(k) {
  if
  :: phase[PEER(k)] != absent -> described[AT(k)] = true
  :: claim[PEER(k)] != NONE -> hear(k, true, claim[PEER(k)])
  :: any_share(value); hear(k, false, value); value = 0 /* Of an earlier step, on the same b. */
  fi
}

/* StepFilter::finish and Claims::commit. */
inline commit() {
  if
  :: !(described[AT(0)] && described[AT(1)]) -> /* The uniform share of a lower bound on b. */
     if
     :: value = b / N
     :: value = b / N - 1
     fi
  :: else ->
     if
     :: claim[self] == NONE -> value = b / N
     :: claim[self] != NONE && heard[AT(0)] != NONE && heard[AT(1)] != NONE ->
        value = MIN(claim[self], b - heard[AT(0)] - heard[AT(1)])
#ifdef BUG_IGNORES_A_MISSING_CLAIM
     :: else -> value = claim[self]
#else
     :: else -> value = MIN(claim[self], b / N)
#endif
     fi
  fi;
  total = total + value;
  phase[self] = committed;
  assert(phase[0] != committed || phase[1] != committed || phase[2] != committed || total <= b);
  /* Forgetting what is no longer read merges states. */
  value = 0;
  described[AT(0)] = false; described[AT(1)] = false;
  heard[AT(0)] = NONE; heard[AT(1)] = NONE
}

proctype robot(byte self) {
  short value;
  phase[self] = negotiating;
  do
  :: atomic { receive(0) }
  :: atomic { receive(1) }
  :: atomic { /* A constraint that is formed after this gets no claim. */
       phase[self] == negotiating ->
       if
       :: described[AT(0)] && described[AT(1)] -> any_share(claim[self])
       :: skip
       fi;
       phase[self] = claimed
     }
#ifdef BUG_CHANGES_ITS_CLAIM
  :: atomic { claim[self] != NONE -> any_share(claim[self]) }
#endif
  :: atomic { phase[self] == claimed -> commit(); break }
  od
}

init {
  atomic {
    if
    :: b = -3
    :: b = 0
    :: b = 3
    fi;
    run robot(0); run robot(1); run robot(2)
  }
}
