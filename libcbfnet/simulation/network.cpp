#include "simulation/network.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "geometry/grid.hpp"
#include "solver/prefetch.hpp"

namespace cbfnet::detail {
namespace {

/// With fewer robots than this, a thread spends more time waking than working.
constexpr std::size_t kFewestRobotsInAShift = 48;
constexpr Step kStepsBetweenArrangements = 25;
constexpr std::size_t kLookAhead = 3;

std::size_t shift_count(std::size_t robots, int threads) {
  return std::clamp<std::size_t>(robots / kFewestRobotsInAShift, 1, std::max(threads, 1));
}

}  // namespace

Network::Network(const FaultSchedule& schedule, std::size_t robots, int exchanges, int threads)
    : schedule_(schedule),
      exchanges_(exchanges),
      slots_(robots),
      places_(robots),
      shifts_(shift_count(robots, threads)),
      exchange_done_(std::ssize(shifts_)),
      with_caller_(std::ssize(shifts_) + 1) {
  for (RobotIndex robot = 0; robot < robots; ++robot) slots_[robot].robot = places_[robot] = robot;
  for (std::size_t k = 0; k < shifts_.size(); ++k) {
    shifts_[k].first = static_cast<RobotIndex>(robots * k / shifts_.size());
    shifts_[k].end = static_cast<RobotIndex>(robots * (k + 1) / shifts_.size());
    if (shifts_.size() == 1) break;
    threads_.emplace_back([this, k] {
      for (with_caller_.arrive_and_wait(); hooks_ != nullptr; with_caller_.arrive_and_wait()) {
        work(shifts_[k]);
        with_caller_.arrive_and_wait();
      }
    });
  }
}

Network::~Network() {
  hooks_ = nullptr;
  if (!threads_.empty()) with_caller_.arrive_and_wait();
}

void Network::run_step(Step step, const Hooks& hooks, const std::function<void()>& meanwhile) {
  if (hooks.position && step % kStepsBetweenArrangements == 0) arrange(hooks.position);
  step_ = step;
  hooks_ = &hooks;
  if (!threads_.empty()) with_caller_.arrive_and_wait();
  std::exception_ptr failure;
  try {
    if (meanwhile) meanwhile();
  } catch (...) {
    failure = std::current_exception();
  }
  if (threads_.empty()) {
    work(shifts_[0]);
  } else {
    with_caller_.arrive_and_wait();
  }
  if (failure) std::rethrow_exception(failure);
  for (Shift& shift : shifts_) {
    if (shift.failure) std::rethrow_exception(std::exchange(shift.failure, nullptr));
  }
}

void Network::arrange(const std::function<Point(RobotIndex)>& position) {
  std::vector<Point> points;
  for (RobotIndex robot = 0; robot < places_.size(); ++robot) points.push_back(position(robot));
  const std::vector<std::uint32_t> keys = z_order(points);
  std::ranges::sort(slots_, {}, [&](const Slot& slot) { return keys[slot.robot]; });
  for (std::uint32_t place = 0; place < slots_.size(); ++place) places_[slots_[place].robot] = place;
}

void Network::work(Shift& shift) {
  for (int exchange = 0; exchange <= exchanges_; ++exchange) {
    try {
      if (!shift.failure) run_exchange(shift, exchange);
    } catch (...) {
      shift.failure = std::current_exception();
    }
    if (!threads_.empty()) exchange_done_.arrive_and_wait();
  }
}

/// The exchange after the last one is the commit.
void Network::run_exchange(Shift& shift, int exchange) {
  const Tick now = step_ * exchanges_ + exchange;
  if (exchange > 0) collect_messages(shift, now - 1);
  Batch& batch = shift.batches[now % 2];
  batch.outbox.clear();
  batch.senders.clear();
  list_visits(shift, exchange);
  for (std::span<const RobotIndex> left = shift.visits; !left.empty(); left = left.subspan(1)) {
    const std::uint32_t place = places_[left.front()];
    Slot& slot = slots_[place];
    if (hooks_->look_ahead) hooks_->look_ahead(exchange, left.first(std::min(left.size(), kLookAhead + 1)));
    if (exchange == 0) {
      slot.participant = hooks_->begin(slot.robot);
      slot.next_exchange = 0;
    } else {
      for (const Parcel& next : shift.inbox(places_[left[left.size() > 1 ? 1 : 0]])) prefetch(next.bytes);
      deliver(slot, shift.inbox(place), now);
    }
    if (exchange == exchanges_) {
      hooks_->finish(slot.robot);
    } else if (slot.participant != nullptr && exchange >= slot.next_exchange) {
      slot.participant->exchange(exchange, schedule_.clock_s(slot.robot, now), batch.outbox);
      slot.next_exchange = slot.participant->next_exchange(exchange);
      batch.senders.resize(batch.outbox.messages.size(), slot.robot);
    }
  }
}

void Network::list_visits(Shift& shift, int exchange) const {
  shift.visits.clear();
  for (std::uint32_t place = shift.first; place < shift.end; ++place) {
    const Slot& slot = slots_[place];
    if (exchange == 0 || exchange == exchanges_ || exchange >= slot.next_exchange ||
        !shift.inbox(place).empty() || !slot.delayed.empty())
      shift.visits.push_back(slot.robot);
  }
}

void Network::collect_messages(Shift& shift, Tick sent) {
  shift.unsorted.clear();
  for (const Shift& source : shifts_) {
    const Batch& batch = source.batches[sent % 2];
    for (std::size_t k = 0; k < batch.senders.size(); ++k) {
      const Outbox::Addressed& message = batch.outbox.messages[k];
      const std::uint32_t place = places_[message.to];
      if (place < shift.first || place >= shift.end) continue;
      const RobotIndex sender = batch.senders[k];
      const std::string_view bytes = batch.outbox.message(message);
      const FaultSchedule::Fate fate = schedule_.fate(sender, message.to, sent);
      for (int copy = 0; copy < fate.copies; ++copy) {
        if (fate.due[copy] == sent + 1) {
          shift.unsorted.push_back({place, sender, sent, bytes});
        } else {
          slots_[place].delayed.push_back({fate.due[copy], sent, sender, std::string(bytes)});
        }
      }
    }
  }
  sort_parcels(shift);
}

/// A counting sort by recipient.
void Network::sort_parcels(Shift& shift) {
  std::vector<std::uint32_t>& first = shift.first_parcel;
  first.assign(shift.end - shift.first + 1, 0);
  for (const Parcel& parcel : shift.unsorted) ++first[parcel.place - shift.first];
  std::partial_sum(first.begin(), first.end(), first.begin());
  shift.parcels.resize(shift.unsorted.size());
  for (const Parcel& parcel : shift.unsorted) shift.parcels[--first[parcel.place - shift.first]] = parcel;
}

void Network::deliver(Slot& slot, std::span<Parcel> inbox, Tick now) {
  if (!slot.delayed.empty()) {
    thread_local std::vector<Parcel> all;
    all.assign(inbox.begin(), inbox.end());
    for (const Delayed& delayed : slot.delayed) {
      if (delayed.due == now) all.push_back({0, delayed.sender, delayed.sent, delayed.bytes});
    }
    inbox = all;
  }
  if (!inbox.empty() && slot.participant != nullptr) {
    std::ranges::sort(inbox, {}, [](const Parcel& parcel) { return std::pair(parcel.sender, parcel.sent); });
    const double clock_s = schedule_.clock_s(slot.robot, now);
    for (const Parcel& parcel : inbox) slot.participant->receive(parcel.sender, parcel.bytes, clock_s);
    slot.next_exchange = 0;
  }
  std::erase_if(slot.delayed, [&](const Delayed& delayed) { return delayed.due <= now; });
}

}  // namespace cbfnet::detail
