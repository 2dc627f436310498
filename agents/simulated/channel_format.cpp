#include "agents/simulated/channel_format.hpp"

#include <concepts>
#include <cstring>
#include <type_traits>

namespace cbfnet::detail {
namespace {

// Each structure lists its fields once, for the Packer and the Unpacker alike.

template <class T, class Plain>
concept Is = std::same_as<std::remove_const_t<T>, Plain>;

void fields(auto& visit, Is<Assignment> auto& it) {
  visit(it.self, it.fleet, it.peers, it.task, it.real_time, it.first_step, it.state, it.secret_key,
        it.public_keys, it.memory, it.stops_passed);
}
void fields(auto& visit, Is<FloorChange> auto& it) { visit(it.step, it.robot, it.kind, it.place); }
void fields(auto& visit, Is<Order> auto& it) {
  visit(it.until, it.epoch_s, it.gone, it.regroup_step, it.step, it.state, it.stops_passed, it.floor);
}
void fields(auto& visit, Is<InputSet::Definition> auto& it) { visit(it.kind, it.vector, it.matrix); }
void fields(auto& visit, Is<Constraint::Term> auto& it) { visit(it.robot, it.g); }
void fields(auto& visit, Is<std::pair<std::uint32_t, Constraint>> auto& it) {
  visit(it.first, it.second.name, it.second.b, it.second.terms);
}
/// All but the input set, which cannot be made empty and then filled.
void fields(auto& visit, Is<Brief> auto& it) {
  visit(it.self, it.robots, it.nominal, it.constraints, it.allocation, it.margin_target);
}
void fields(auto& visit, Is<Settlement> auto& it) {
  visit(it.shares, it.margin, it.witness, it.input, it.rounds, it.messages);
}
void fields(auto& visit, Is<HeldShare> auto& it) { visit(it.key.bits, it.share, it.live, it.met); }
void fields(auto& visit, Is<StepRecord> auto& it) {
  // The binding stops compiling when a field is added, so that none can be forgotten here.
  auto& [step, robot, state, next_state, position, velocity, heading, input, margin, status, uncertainty,
         doubts, held_back, mode, arrived, stops_passed, rounds, messages, bytes, rejected, missed_deadlines,
         shares, planned_state, planned_input, note, blocked_by, conflict, conflict_key, memory] = it;
  visit(step, robot, state, next_state, position, velocity, heading, input, margin, status, uncertainty,
        doubts, held_back, mode, arrived, stops_passed, rounds, messages, bytes, rejected, missed_deadlines,
        shares, planned_state, planned_input, note, blocked_by, conflict, conflict_key, memory);
}

template <class T>
concept Scalar = std::is_arithmetic_v<T> || std::is_enum_v<T>;
template <class T>
concept Dense = requires(T matrix) {
  matrix.rows();
};
template <class T>
concept List = requires(T list) {
  list.capacity();
};

/// The same on every processor, so that an agent may run under an emulator.
using Size = std::uint32_t;

class Packer {
 public:
  void operator()(const auto&... values) { (put(values), ...); }
  std::string take() { return std::move(bytes_); }

 private:
  template <class T>
  void put(const T& value) {
    if constexpr (Scalar<T>) {
      bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else if constexpr (Dense<T>) {
      (*this)(static_cast<Size>(value.rows()), static_cast<Size>(value.cols()));
      for (Eigen::Index at = 0; at < value.size(); ++at) put(value.data()[at]);
    } else if constexpr (List<T>) {
      put(static_cast<Size>(value.size()));
      for (const auto& item : value) put(item);
    } else {
      fields(*this, value);
    }
  }

  std::string bytes_;
};

class Unpacker {
 public:
  explicit Unpacker(std::string_view bytes) : rest_(bytes) {}
  void operator()(auto&... values) { (get(values), ...); }
  void finish() const { require(rest_.empty()); }

 private:
  static void require(bool holds) {
    if (!holds)
      throw MachineFailure("cbfnet and cbfnet-agent do not understand each other: use both from one build");
  }

  std::size_t get_size() {
    Size size = 0;
    get(size);
    require(size <= rest_.size() + 1);  // An empty vector still has one column.
    return size;
  }

  template <class T>
  void get(T& value) {
    if constexpr (Scalar<T>) {
      require(rest_.size() >= sizeof value);
      std::memcpy(&value, rest_.data(), sizeof value);
      rest_.remove_prefix(sizeof value);
    } else if constexpr (Dense<T>) {
      const std::size_t rows = get_size();
      const std::size_t columns = get_size();
      require(std::uint64_t{rows} * columns <= rest_.size());
      value.resize(static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(columns));
      for (Eigen::Index at = 0; at < value.size(); ++at) get(value.data()[at]);
    } else if constexpr (List<T>) {
      value.resize(get_size());
      for (auto& item : value) get(item);
    } else {
      fields(*this, value);
    }
  }

  std::string_view rest_;
};

std::string pack_all(const auto&... values) {
  Packer packer;
  packer(values...);
  return packer.take();
}

template <class T>
T unpack_rest(Unpacker unpacker, T value = {}) {
  unpacker(value);
  unpacker.finish();
  return value;
}

}  // namespace

std::string pack(const Assignment& assignment) { return pack_all(assignment); }
std::string pack(const Order& order) { return pack_all(order); }
std::string pack(const Brief& brief) { return pack_all(brief.input_set.definition(), brief); }
std::string pack(const Settlement& settlement) { return pack_all(settlement); }
std::string pack(const StepRecord& record) { return pack_all(record); }

Assignment unpack_assignment(std::string_view bytes) { return unpack_rest<Assignment>(Unpacker(bytes)); }
Order unpack_order(std::string_view bytes) { return unpack_rest<Order>(Unpacker(bytes)); }
Settlement unpack_settlement(std::string_view bytes) { return unpack_rest<Settlement>(Unpacker(bytes)); }

Brief unpack_brief(std::string_view bytes) {
  Unpacker unpacker(bytes);
  InputSet::Definition definition;
  unpacker(definition);
  return unpack_rest(unpacker, Brief{.input_set = InputSet::from_definition(definition)});
}

void unpack_record(std::string_view bytes, StepRecord& record) {
  record = unpack_rest(Unpacker(bytes), std::move(record));
}

}  // namespace cbfnet::detail
