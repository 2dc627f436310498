/*
 * Two robots that restart with no memory, as in libcbfnet/protocol/receiver.cpp and filter/share.cpp.
 * No life displaces a later one. Once a restarted sender moves, no command uses an announcement of its
 * earlier lives. Its command is held to the announcement that the receiver's command uses.
 *
 * Both robots shake hands, but only one announces: the other direction is the same with the roles swapped. A
 * message arrives at once, or is lost, or is the one in its direction that lingers, to arrive at any later
 * time and any number of times. Lifetimes are in announcements.pml. Here only the cap ends an announcement.
 *
 * Lives are numbered for the assertions, and the robots only test them for equality. A robot's clock is the
 * number of incarnations that it has taken as current, since an echoed time is only compared with those
 * moments.
 */

#define SENDER 0
#define RECEIVER 1
#define RESTARTS 2 /* Of both together. */
#define NUMBERS 2  /* Announcements in a life. */
#define NONE 0
#define MAX(x, y) ((x) > (y) -> (x) : (y))

/* The number is the sender's announcement, or the receiver's acknowledgement. */
typedef Message { byte from; byte time; byte echo; byte echo_time; byte number }

byte life[2] = 1;
byte now[2];
byte current[2];    /* The peer's incarnation. */
byte heard[2];      /* The one that it echoes: the current one, or else the last unproven one. */
byte heard_time[2];

/* The sender. */
byte newest;
byte oldest = 1;    /* That the receiver may believe. */
byte held_from;     /* Its command is held to those from here to the newest. */
byte held_for;      /* The receiver's life that its command was made with. */
bool standing;
byte expired;       /* The announcements of its lives up to this one have run out. */

/* The receiver. */
byte received;
byte ack;
byte used;          /* By its command, which outlasts what it forgets. */
byte used_life;

Message lingering[2]; /* By recipient. */
hidden Message fresh;

inline write(self, m) {
  m.from = life[self];
  m.time = now[self];
  m.echo = heard[self];
  m.echo_time = heard_time[self];
  m.number = (self == SENDER -> newest : ack)
}

#define ECHOES(self, m) (m.echo == life[self])

#ifdef BUG_NEEDS_NO_ROUND_TRIP
#define PROVES(self, m) true
#else
#ifdef BUG_ACCEPTS_AN_OLD_ROUND_TRIP
#define PROVES(self, m) ECHOES(self, m)
#else
#define PROVES(self, m) (ECHOES(self, m) && m.echo_time == now[self])
#endif
#endif

inline take(self, m) {
  assert(m.from > current[self]);
  current[self] = m.from;
  now[self]++;
  if
  :: self == RECEIVER -> received = NONE; ack = NONE
#ifdef BUG_FORGETS_WHAT_IT_SENT
  :: self == SENDER && now[self] > 1 -> oldest = MAX(newest, 1)
#endif
  :: else /* The new life may already use what was sent while it was unproven. */
  fi
}

inline hear_ack(m) {
  if
#ifdef BUG_TAKES_AN_EARLIER_LIFES_ACK
  :: m.number != NONE ->
#else
  :: m.number != NONE && ECHOES(SENDER, m) ->
#endif
     oldest = MAX(oldest, m.number);
     standing = false
#ifdef BUG_MOVES_ON_AN_ECHO
  :: m.number == NONE && ECHOES(SENDER, m) -> standing = false
#endif
  :: else
  fi
}

inline read(self, m) {
  if
  :: m.from != current[self] && PROVES(self, m) -> take(self, m)
  :: else
  fi;
  if
  :: m.from == current[self] ->
     heard_time[self] = (heard[self] == m.from -> MAX(heard_time[self], m.time) : m.time);
     heard[self] = m.from;
     if
     :: self == SENDER -> hear_ack(m)
     :: else -> received = MAX(received, m.number)
     fi
  :: current[self] == NONE -> heard[self] = m.from; heard_time[self] = m.time
  :: else
  fi
}

inline command() {
  held_for = (standing || oldest > newest -> NONE : current[SENDER]);
  held_from = (held_for == NONE -> NONE : oldest)
}

inline use() {
  used = (current[RECEIVER] > expired -> received : NONE);
  used_life = (used == NONE -> NONE : current[RECEIVER]);
  ack = used
}

/* By announcements.pml, no command outlasts the announcement that it uses. */
inline cap_passes() {
  expired = life[SENDER] - 1;
  standing = false;
  if
  :: used_life <= expired -> used = NONE; used_life = NONE
  :: else
  fi
}

inline restart(self) {
  life[self]++;
  now[self] = 0; current[self] = NONE; heard[self] = NONE; heard_time[self] = 0;
  if
  :: self == SENDER ->
     newest = NONE; oldest = 1; held_from = NONE; held_for = NONE;
#ifdef BUG_RESTART_DOES_NOT_STAND
     standing = false
#else
     standing = true
#endif
  :: else -> received = NONE; ack = NONE; used = NONE; used_life = NONE
  fi
}

active [2] proctype robot() {
  do
  :: d_step { write(_pid, fresh); read(1 - _pid, fresh) }
  :: d_step { write(_pid, lingering[1 - _pid]) }
  :: d_step { lingering[_pid].from != NONE -> read(_pid, lingering[_pid]) }
  :: d_step { _pid == SENDER -> command() }
  :: d_step { _pid == SENDER && newest < NUMBERS -> newest++; command() }
  :: d_step { _pid == RECEIVER -> use() }
  :: d_step { life[SENDER] + life[RECEIVER] < 2 + RESTARTS -> restart(_pid) }
  od
}

active proctype clock() {
  do
  :: d_step { cap_passes() }
  :: assert(standing || used == NONE || used_life == life[SENDER])
  :: assert(held_for != life[RECEIVER] || used == NONE || (held_from <= used && used <= newest))
  od
}
