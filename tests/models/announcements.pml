/*
 * The announcements of one robot to another, as in libcbfnet/protocol/receiver.cpp and
 * filter/share.cpp. The sender's command is held to the announcement that the receiver's command uses,
 * and to a bounded number of them. While the sender relies on the receiver, the receiver has one to use. The
 * other direction is the same with the roles swapped. Restarts are in incarnations.pml.
 *
 * Each robot steps at any moment, any number of times in a tick. Whatever has been sent may arrive at any
 * later time, any number of times, or never. The sender announces at most once in a tick, so an announcement
 * is named by its age, and runs of any length are covered.
 */

#define SHORT 3
#define CAP 6
#define ERROR 1          /* Of the receiver's estimate of an age. */
#define HOLD 1           /* A command ends at the next step, or at most this many ticks after its own. */
#define ANCIENT CAP      /* Greater ages are rounded down to this. */
#define NONE (ANCIENT + 1)
#define OLDER(n) ((n) < ANCIENT -> (n) + 1 : (n))
#define LEFT(n) (lifetime[n] - (n))
#define HAS(set, n) (((set) >> (n)) & 1)

/* The sender. */
byte lifetime[NONE]; /* By age. It is 0 where nothing was sent. */
byte acked = NONE;
byte held;           /* The set that its command is held to. */
byte relies_for;

/* The receiver. */
byte received = NONE;
byte used = NONE;    /* By its command. */
byte uses_for;

byte ack_sent = NONE; /* The newest on the network. */

hidden byte n;

#ifdef BUG_NEVER_DROPS_ITS_OWN
#define BELIEVED(n) (lifetime[n] > 0)
#else
#define BELIEVED(n) (LEFT(n) > 0)
#endif

/* The receiver may end it twice the error and one command early, and this command has to end before that. */
#ifdef BUG_RELIES_UNTIL_TWICE_THE_ERROR
#define LASTS(n) (LEFT(n) > 2 * ERROR)
#else
#define LASTS(n) (LEFT(n) > 2 * ERROR + 2 * HOLD)
#endif

inline command() {
  held = 0;
  relies_for = (acked != NONE && LASTS(acked) -> HOLD + 1 : 0);
  for (n : 0 .. ANCIENT) {
    if
    :: n <= acked && lifetime[n] > 0 ->
#ifdef BUG_HELD_TO_THE_NEWEST_ONLY
       held = (held == 0 -> BELIEVED(n) << n : held);
#else
       held = held | (BELIEVED(n) << n);
#endif
#ifdef BUG_RELIES_DESPITE_A_SHORTER_LIFETIME
       skip
#else
       relies_for = (LASTS(n) -> relies_for : 0)
#endif
    :: else
    fi
  }
  assert(!HAS(held, ANCIENT))
}

inline announce(length) {
#ifdef BUG_NOT_HELD_TO_WHAT_IT_SENDS
  command(); lifetime[0] = length
#else
  lifetime[0] = length; command()
#endif
}

#ifdef BUG_ACCEPTS_AN_OLDER_ONE
#define NEWER(m) true
#else
#define NEWER(m) ((m) < received)
#endif

#ifdef BUG_ACKNOWLEDGES_ON_RECEIPT
#define ACK received
#else
#define ACK used
#endif

/* The receiver's step, with its estimate of the age off by this much. */
inline use(off) {
  n = received + off + ERROR + HOLD; /* The greatest age that the command can see. */
#ifdef BUG_IGNORES_THE_CLOCK_ERROR
  n = n - ERROR;
#endif
#ifdef BUG_COMMAND_OUTLASTS_THE_LIFETIME
  n = n - HOLD;
#endif
#ifdef BUG_USES_ONE_PAST_EXPIRY
  n = 0;
#endif
  used = (received != NONE && n < lifetime[received] -> received : NONE);
  uses_for = (used != NONE -> HOLD + 1 : 0);
  assert(relies_for == 0 || used != NONE)
}

inline tick() {
  lifetime[ANCIENT] = (lifetime[ANCIENT - 1] > 0 -> SHORT : lifetime[ANCIENT]);
  for (n : 1 .. ANCIENT - 1) { lifetime[ANCIENT - n] = lifetime[ANCIENT - n - 1] }
  lifetime[0] = 0;
  held = (held << 1) & ((1 << NONE) - 1) | held & (1 << ANCIENT);
  acked = OLDER(acked);
  ack_sent = OLDER(ack_sent);
  received = OLDER(received);
  relies_for = (relies_for > 0 -> relies_for - 1 : 0);
  uses_for = (uses_for > 0 -> uses_for - 1 : 0);
  used = (uses_for > 0 -> OLDER(used) : NONE)
}

inline any_sent(m) {
  if
  :: lifetime[0] > 0 -> m = 0
  :: lifetime[1] > 0 -> m = 1
  :: lifetime[2] > 0 -> m = 2
  :: lifetime[3] > 0 -> m = 3
  :: lifetime[4] > 0 -> m = 4
  :: lifetime[5] > 0 -> m = 5
  :: lifetime[ANCIENT] > 0 -> m = ANCIENT
  fi
}

active proctype sender() {
  byte m;
  do
  :: d_step { command() }
  :: d_step { lifetime[0] == 0 -> announce(SHORT) }
  :: d_step { lifetime[0] == 0 -> announce(CAP) }
  :: atomic { any_sent(m); acked = (ack_sent <= m && m < acked -> m : acked); m = 0 }
  od
}

active proctype receiver() {
  byte m;
  do
  :: atomic { any_sent(m); received = (NEWER(m) -> m : received); m = 0 }
  :: d_step { use(-ERROR) }
  :: d_step { use(0) }
  :: d_step { use(ERROR) }
  :: d_step { ACK < ack_sent -> ack_sent = ACK }
  od
}

active proctype clock() {
  do
  :: d_step { tick() }
  :: assert(held == 0 || used == NONE || HAS(held, used))
  od
}
