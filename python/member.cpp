// A member of a real fleet, and the operator's orders.

#include <map>
#include <mutex>

#include "python/bindings.hpp"
#include "transport/operator_membership.hpp"

namespace cbfnet::python {
namespace {

using MaybePath = std::optional<std::filesystem::path>;
using Tracked = std::vector<TrackedBody>;

/// Its calls run without the GIL, so it takes a lock of its own.
class SharedMember {
 public:
  SharedMember(const Fleet& fleet, const std::string& id, const MaybePath& key_file, bool insecure,
               const MaybePath& state_dir, std::optional<double> goal_tolerance)
      : member_(
            fleet, id,
            Member::Options{key_file.value_or(""), insecure, [this](std::string_view line) { note(line); },
                            state_dir.value_or(""), goal_tolerance}),
        dimension_(fleet.robots[fleet.index_of(id)].model->traits().dimension) {
    // A program that never takes the log must still learn what the robot has assumed.
    constexpr std::string_view kWarning = "warning: ";
    std::unique_lock lock(log_mutex_);
    const std::vector<std::string> lines = log_;
    lock.unlock();
    for (const std::string& line : lines) {
      if (line.starts_with(kWarning))
        py::module_::import("warnings").attr("warn")(line.substr(kWarning.size()));
    }
  }

  /// Gives a copy of what the call returns.
  template <class Call>
  auto with(const Call& call) {
    const py::gil_scoped_release released;
    const std::scoped_lock lock(mutex_);
    return call(member_);
  }

  [[nodiscard]] int dimension() const { return dimension_; }

  std::vector<std::string> take_log() {
    const std::scoped_lock lock(log_mutex_);
    return std::exchange(log_, {});
  }

 private:
  void note(std::string_view line) {
    constexpr std::size_t kMaxLines = 1000;
    const std::scoped_lock lock(log_mutex_);
    if (log_.size() < kMaxLines) log_.emplace_back(line);
  }

  std::mutex mutex_, log_mutex_;
  std::vector<std::string> log_;
  Member member_;
  int dimension_;
};

/// `Aim` is the type of a nominal input, a goal or a path.
template <class Aim>
Aim aim_of(const py::object& given, int dimension) {
  if constexpr (std::is_same_v<Aim, Point>) {
    return goal_of(numbers(given, "goal"), dimension, "goal");
  } else if constexpr (std::is_same_v<Aim, PathView>) {
    return path_of(given, dimension);
  } else {
    return numbers(given, "nominal");
  }
}

// The captures below convert the arguments while the GIL is still held.

template <class Aim>
auto paced(const Decision& (Member::*step)(const Vector&, const Aim&, std::span<const TrackedBody>,
                                           const StepOptions&)) {
  return [step](SharedMember& self, const py::object& state, const py::object& aim, const Tracked& tracked,
                const py::kwargs& options) {
    return self.with([&, x = measurement(state), held = HeldOptions(options),
                      wanted = aim_of<Aim>(aim, self.dimension())](Member& member) {
      return (member.*step)(x, wanted, tracked, held.one());
    });
  };
}

template <class Aim>
auto timed(const Decision& (Member::*step)(StepTime, const Vector&, const Aim&, std::span<const TrackedBody>,
                                           const StepOptions&)) {
  return [step](SharedMember& self, double now_s, const py::object& state, const py::object& aim,
                const Tracked& tracked, std::optional<double> measured_s, const py::kwargs& options) {
    return self.with([&, x = measurement(state), held = HeldOptions(options),
                      wanted = aim_of<Aim>(aim, self.dimension())](Member& member) {
      return (member.*step)({now_s, measured_s}, x, wanted, tracked, held.one());
    });
  };
}

Decision brake_at(SharedMember& self, double now_s, const py::object& state, const std::string& reason,
                  const Tracked& tracked, std::optional<double> measured_s, const py::kwargs& options) {
  return self.with([&, x = measurement(state), held = HeldOptions(options)](Member& member) {
    return member.brake_at({now_s, measured_s}, x, reason, tracked, held.one());
  });
}

void close_member(SharedMember& self) { self.with(std::mem_fn(&Member::close)); }

using Ids = std::vector<std::string>;
using Edit = detail::RosterEdit::Kind;
/// By id: why the robot has not confirmed, or nothing if it has.
using Troubles = std::map<std::string, std::string>;

/// A robot that need not answer is left out.
template <class Command>
Troubles operate(double wait_s, const Command& command) {
  if (!(wait_s > 0)) throw BadInput("wait: expected a positive number of seconds");
  const py::gil_scoped_release released;
  Troubles troubles;
  for (const detail::Confirmation& answer : command()) {
    if (!answer.excused) troubles[answer.id] = answer.trouble;
  }
  return troubles;
}

Troubles stop_all(const Fleet& fleet, const MaybePath& key_file, double wait_s) {
  return operate(wait_s, [&] { return detail::give_order(fleet, key_file.value_or(""), true, wait_s); });
}

/// An empty list names nobody, and so must not lift a stop.
Troubles resume_some(const Fleet& fleet, const MaybePath& key_file, double wait_s,
                     const std::optional<Ids>& ids) {
  return operate(wait_s, [&] {
    return ids ? detail::end_alarms(fleet, key_file.value_or(""), *ids, wait_s)
               : detail::give_order(fleet, key_file.value_or(""), false, wait_s);
  });
}

Troubles edit_roster(const Fleet& fleet, const detail::RosterEdit& edit, const MaybePath& key_file,
                     double wait_s) {
  return operate(wait_s, [&] {
    detail::RosterChange change = detail::change_roster(fleet, key_file.value_or(""), edit, wait_s);
    if (!change.roster) throw MachineFailure("no robot of the fleet gave its roster, so nothing was changed");
    return change.robots;
  });
}

void bind_orders(py::module_& module) {
  const auto key = "key_file"_a = py::none();
  const auto wait = "wait"_a = 2.0;
  module
      .def("stop", &stop_all, "fleet"_a, key, wait,
           "Makes a running fleet brake until `resume`. Returns, by id, why that robot has not confirmed "
           "within `wait` seconds, or '' if it has stored the order.")
      .def("resume", &resume_some, "fleet"_a, key, wait, py::kw_only(), "ids"_a = py::none(),
           "Lifts a stop, and ends all measurement alarms. With `ids` it ends only those robots' alarms, and "
           "lifts no stop. Returns what `stop` does.")
      .def(
          "add",
          [](const Fleet& fleet, const Ids& ids, const MaybePath& key_file, double wait_s) {
            return edit_roster(fleet, {Edit::add, ids}, key_file, wait_s);
          },
          "fleet"_a, "ids"_a, key, wait,
          "Lets robots join a running fleet, as `fleet` describes them. Returns what `stop` does.")
      .def(
          "remove",
          [](const Fleet& fleet, const Ids& ids, const MaybePath& key_file, double wait_s, bool silent) {
            return edit_roster(fleet, {silent ? Edit::remove_silent : Edit::remove, ids}, key_file, wait_s);
          },
          "fleet"_a, "ids"_a = py::tuple(), key, wait, py::kw_only(), "silent"_a = false,
          "Says that these robots are off the floor, or with `silent` all that neither answer nor are "
          "placed. Returns what `stop` does.")
      .def(
          "place",
          [](const Fleet& fleet, const std::string& id, const Vector& position, const MaybePath& key_file,
             double wait_s) {
            return edit_roster(fleet, {Edit::place, {id}, point(position, "position")}, key_file, wait_s);
          },
          "fleet"_a, "id"_a, "position"_a, key, wait,
          "Says that this robot is switched off, and stands there. Raises BadInput if it runs, or the place "
          "is taken. Returns what `stop` does.");
}

void bind_outlook(py::module_& module) {
  py::class_<Outlook> outlook(module, "Outlook", "What one robot knew at a step, for display.");
  py::class_<Outlook::Robot>(
      outlook, "Robot", "A robot's stopping set: all within `radius` of the segment from `start` to `end`.")
      .def_readonly("id", &Outlook::Robot::id, "The robot's id.")
      .def_readonly("start", &Outlook::Robot::start, "One end of the segment.")
      .def_readonly("end", &Outlook::Robot::end, "The other end of the segment.")
      .def_readonly("radius", &Outlook::Robot::radius, "In metres.")
      .def_readonly("heard", &Outlook::Robot::heard,
                    "Whether its announcement is in use. Otherwise this is the last that is known of it.");
  py::class_<Outlook::Share>(outlook, "Share",
                             "This robot's row, share + g @ u >= 0, of a constraint between robots.")
      .def_readonly("constraint", &Outlook::Share::constraint, "The constraint's name.")
      .def_readonly("robots", &Outlook::Share::robots, "The ids of the robots that it binds.")
      .def_readonly("share", &Outlook::Share::share, "This robot's part of the constraint's constant.")
      .def_readonly("live", &Outlook::Share::live, "Whether some input would bring the row near its limit.")
      .def_readonly("met", &Outlook::Share::met, "Whether the chosen input meets it.");
  outlook
      .def_readonly("robots", &Outlook::robots,
                    "Itself, and then its peers. Empty until its first measurement.")
      .def_readonly("shares", &Outlook::shares, "Its rows of the constraints between robots.")
      .def_readonly("stopped", &Outlook::stopped, "Whether the operator's stop holds.");
}

}  // namespace

void bind_member(py::module_& module) {
  bind_outlook(module);
  const auto tracked = "tracked"_a = py::tuple();
  const auto measured = "measured"_a = py::none();
  py::class_<SharedMember>(
      module, "Member",
      "One robot's safety filter in a running fleet, over ZeroMQ, for your own control loop. Use it in "
      "`with`. Every robot needs an address, and a fleet with keys needs `key_file`. It keeps membership, a "
      "stop and alarms in `state_dir`, by default $XDG_STATE_HOME/cbfnet or ~/.local/state/cbfnet.")
      .def(py::init<const Fleet&, const std::string&, const MaybePath&, bool, const MaybePath&,
                    std::optional<double>>(),
           "fleet"_a, "id"_a, "key_file"_a = py::none(), "insecure"_a = false, "state_dir"_a = py::none(),
           "goal_tolerance"_a = py::none())
      .def("step", paced(&Member::step), "state"_a, "nominal"_a, tracked,
           "Filters a nominal input. It returns at the step's end whatever the peers do, and so paces the "
           "loop: apply the input, measure, and call it again. `state` is None if there is no measurement. "
           "It takes the keywords of `Node.step`.")
      .def("steer", paced(&Member::steer), "state"_a, "goal"_a, tracked,
           "As `step`, with a point to go to in place of a nominal input.")
      .def("follow", paced(&Member::follow), "state"_a, "path"_a, tracked,
           "As `step`, along a path: see `Node.follow`.")
      .def("filter", paced(&Member::filter), "state"_a, "nominal"_a, tracked,
           "As `step`, but it answers at once, for a loop that keeps the robot's rate itself.")
      .def("filter_at", timed(&Member::filter_at), "now"_a, "state"_a, "nominal"_a, tracked, measured,
           "As `filter`, on a clock of yours. `measured` is when the state was true, if before `now`. Do not "
           "mix it with `step`, `steer`, `follow` or `filter`.")
      .def("steer_at", timed(&Member::steer_at), "now"_a, "state"_a, "goal"_a, tracked, measured,
           "As `filter_at`, with a point to go to in place of a nominal input.")
      .def("follow_at", timed(&Member::follow_at), "now"_a, "state"_a, "path"_a, tracked, measured,
           "As `filter_at`, along a path: see `Node.follow`.")
      .def("brake_at", &brake_at, "now"_a, "state"_a, "reason"_a, tracked, measured,
           "As `filter_at`, with no nominal input: the robot stops, and gives this reason.")
      .def(
          "stop_fleet", [](SharedMember& self) { self.with(std::mem_fn(&Member::stop_fleet)); },
          "Gives the order of `cbfnet stop`, which spreads to the peers and holds until a resume.")
      .def(
          "retire", [](SharedMember& self) { self.with(std::mem_fn(&Member::retire)); },
          "Lets the others count without this robot, which should be at rest. It takes at most "
          "`timeouts.longest`, and any later step brakes.")
      .def_property_readonly(
          "progress", [](SharedMember& self) { return self.with(std::mem_fn(&Member::progress)); },
          "As of the last step.")
      .def_property_readonly(
          "outlook", [](SharedMember& self) { return self.with(std::mem_fn(&Member::outlook)); },
          "As of the last step.")
      .def("take_log", &SharedMember::take_log,
           "The lines since the last call, 1,000 at the most: refused peers and the like.")
      .def("close", &close_member, "Retires, and frees the port. A later step raises BadInput.")
      .def("__enter__", [](const py::object& self) { return self; })
      .def("__exit__", [](SharedMember& self, const py::args&) { close_member(self); });
  bind_orders(module);
}

}  // namespace cbfnet::python
