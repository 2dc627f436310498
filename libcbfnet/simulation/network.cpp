#include "simulation/network.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "geometry/grid.hpp"

namespace cbfnet::detail {
namespace {

/// With fewer robots than this, a thread spends more time waking than working.
constexpr std::size_t kFewestRobotsInAShift = 48;
constexpr Step kStepsBetweenArrangements = 25;

std::size_t shift_count(std::size_t robots, int threads) {
  return std::clamp<std::size_t>(robots / kFewestRobotsInAShift, 1, std::max(threads, 1));
}

}  // namespace

Network::Network(const FaultSchedule& schedule, std::size_t robots, int threads)
    : schedule_(schedule),
      timeline_(schedule.timeline()),
      slots_(robots),
      places_(robots),
      shifts_(shift_count(robots, threads)),
      tick_done_(std::ssize(shifts_)),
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

Network::Network(const Network& other) : Network(other.schedule_, other.slots_.size(), 1) {
  assert(other.threads_.empty());
  slots_ = other.slots_;
  places_ = other.places_;
  shifts_[0].batches = other.shifts_[0].batches;
}

Network::~Network() {
  hooks_ = nullptr;
  if (!threads_.empty()) with_caller_.arrive_and_wait();
}

void Network::run_step(Step step, const Hooks& hooks, const std::function<void()>& meanwhile) {
  if (hooks.position && (step - timeline_.first_step()) % kStepsBetweenArrangements == 0)
    arrange(hooks.position);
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
  for (Tick now = timeline_.first_tick(step_); now < timeline_.first_tick(step_ + 1); ++now) {
    try {
      if (!shift.failure) run_tick(shift, now);
    } catch (...) {
      shift.failure = std::current_exception();
    }
    if (!threads_.empty()) tick_done_.arrive_and_wait();
  }
}

void Network::run_tick(Shift& shift, Tick now) {
  collect_messages(shift, now - 1);
  Batch& batch = shift.batches[now % 2];
  batch.outbox.clear();
  batch.senders.clear();
  for (std::uint32_t place = shift.first; place < shift.end; ++place) {
    Slot& slot = slots_[place];
    if (now == timeline_.first_tick(step_)) slot.participant = hooks_->begin(slot.robot);
    deliver(slot, shift.inbox(place), now);
    if (slot.participant != nullptr) slot.participant->tick(now, batch.outbox);
    batch.senders.resize(batch.outbox.messages.size(), slot.robot);
    if (now + 1 == timeline_.first_tick(step_ + 1)) hooks_->finish(slot.robot);
  }
}

void Network::collect_messages(Shift& shift, Tick sent) {
  shift.unsorted.clear();
  for (const Shift& source : shifts_) {
    const Batch& batch = source.batches[(sent + 2) % 2];
    for (std::size_t k = 0; k < batch.senders.size(); ++k) {
      const Outbox::Addressed& message = batch.outbox.messages[k];
      const std::uint32_t place = places_[message.to];
      if (place < shift.first || place >= shift.end) continue;
      const RobotIndex sender = batch.senders[k];
      const std::string_view bytes = batch.outbox.message(message);
      const FaultSchedule::Fate fate = schedule_.fate(sender, message.to, sent);
      for (int copy = 0; copy < fate.copies; ++copy) {
        const Tick due = timeline_.due(sent, fate.delay_s[copy]);
        const double arrival_s = timeline_.arrival_s(sent, fate.delay_s[copy]);
        if (due == sent + 1) {
          shift.unsorted.push_back({place, sender, sent, arrival_s, bytes});
        } else {
          slots_[place].delayed.push_back({due, sent, sender, arrival_s, std::string(bytes)});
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
      if (delayed.due == now)
        all.push_back({0, delayed.sender, delayed.sent, delayed.arrival_s, delayed.bytes});
    }
    inbox = all;
  }
  if (!inbox.empty() && slot.participant != nullptr) {
    std::ranges::sort(inbox, {}, [](const Parcel& parcel) {
      return std::tuple(parcel.arrival_s, parcel.sender, parcel.sent);
    });
    for (const Parcel& parcel : inbox)
      slot.participant->receive(parcel.sender, parcel.bytes, parcel.arrival_s);
  }
  std::erase_if(slot.delayed, [&](const Delayed& delayed) { return delayed.due <= now; });
}

}  // namespace cbfnet::detail
